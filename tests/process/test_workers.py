"""The workers that stay warm between runs."""

import _thread
import contextlib
import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from helpers import COURIER, FERRY, PROBLEMS, towers, wait_until

import aspplan
from aspplan.process import workers
from aspplan.process.machine import cores


@pytest.fixture(autouse=True)
def cold_start():
    workers.POOL.clear()


def running():
    children = psutil.Process().children()
    alive = (child for child in children if child.status() != psutil.STATUS_ZOMBIE)
    return {child.pid for child in alive if "aspplan.process.worker" in " ".join(child.cmdline())}


def makespan(files=FERRY, **options):
    return aspplan.Planner(*files).solve(**options).plan.makespan


def test_one_worker_serves_every_task_and_outlives_bad_input():
    makespan()
    (first,) = running()
    with pytest.raises(aspplan.InputError):
        makespan(constraints=":- occurs(.")
    assert makespan(COURIER, mode="cost") > 0
    assert running() == {first}


def test_a_worker_that_starts_ahead_takes_the_first_request():
    workers.POOL.warm_up()
    workers.POOL.warm_up()
    (early,) = wait_until(running)
    assert makespan() == 5
    assert running() == {early}


def test_a_warm_worker_gives_the_plans_of_a_new_one():
    def plan(problem, mode):
        return aspplan.Planner(problem).solve(mode).plan

    runs = list(zip(PROBLEMS, ["steps", "fast", "cost"] * 2, strict=False))
    cold = [workers.POOL.clear() or plan(*run) for run in runs]
    assert [plan(*run) for run in reversed(runs)] == cold[::-1]


def test_a_worker_is_replaced_after_a_limit():
    assert aspplan.Planner.from_text(towers(24)).solve(time_limit=0.5).status == "timeout"
    assert running() == set()
    assert makespan() == 5


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGTERM, signal.SIGSTOP])
def test_a_signal_to_an_idle_worker_does_not_reach_the_next_run(sent):
    planner = aspplan.Planner(*FERRY)
    planner.solve()
    (idle,) = running()
    psutil.Process(idle).send_signal(sent)
    assert planner.solve(time_limit=30).status == "solved"
    assert idle not in running()


def test_a_worker_that_has_grown_retires(monkeypatch):
    monkeypatch.setattr(workers, "_MOST_IDLE_MEGABYTES", 10)
    assert makespan() == 5
    assert running() == set()


def test_a_worker_does_not_outlive_the_environment_that_it_inherited(monkeypatch):
    makespan()
    before = running()
    monkeypatch.setenv("TMPDIR", "/tmp/.")
    makespan()
    assert len(running()) == 1 and running() != before


def test_threads_get_their_own_answers_and_leave_few_workers():
    heights = [1, 2, 3, 4] * 3
    with ThreadPoolExecutor(cores() + 1) as threads:
        results = threads.map(
            lambda height: aspplan.Planner.from_text(towers(height)).solve(), heights
        )
        assert [len(result.plan) for result in results] == [2**height - 1 for height in heights]
    assert 0 < len(running()) <= cores()


@pytest.mark.filterwarnings("ignore:This process")
def test_a_forked_process_leaves_its_parent_the_worker():
    makespan()
    before = running()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(makespan) == 5
    assert makespan() == 5
    assert running() == before


@pytest.mark.parametrize("ending", ["pass", "os._exit(0)", "os.kill(os.getpid(), 9)"])
def test_no_worker_outlives_its_program(ending):
    script = f"""if True:
        import os, psutil, aspplan
        aspplan.Planner({str(FERRY[1])!r}).solve()
        print(psutil.Process().children()[0].pid, flush=True)
        {ending}"""
    command = [sys.executable, "-W", "error", "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.stderr == ""

    def is_gone():
        try:
            return psutil.Process(int(done.stdout)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert wait_until(is_gone)


@pytest.mark.parametrize("step", ["take", "start"])
def test_an_interrupt_while_a_run_starts_leaves_no_search_behind(monkeypatch, step):
    taken, take, start = [], workers.POOL.take, threading.Thread.start

    def taking(megabytes):
        taken.append(take(megabytes))
        if step == "take":
            _thread.interrupt_main()
        return taken[0]

    def starting(thread):
        start(thread)
        if step == "start" and threading.current_thread() is threading.main_thread():
            assert wait_until(lambda: taken)
            raise KeyboardInterrupt

    planner = aspplan.Planner.from_text(towers(16))
    monkeypatch.setattr(workers.POOL, "take", taking)
    monkeypatch.setattr(threading.Thread, "start", starting)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        planner.solve(paper=True)
    signal.signal(signal.SIGINT, before)
    assert taken[0].process.returncode == -signal.SIGKILL, "gone by the time the call has ended"
