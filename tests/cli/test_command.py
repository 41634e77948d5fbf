"""`aspplan solve` from outside: output, exit codes, limits and signals."""

import json
import os
import pty
import signal
import subprocess
import sys

import psutil
import pytest
from helpers import (
    COMMAND,
    COURIER,
    FERRY,
    TOLLS,
    run,
    run_json,
    task,
    time_runs_out,
    tour,
    towers,
    wait_until,
    write,
)

import aspplan
from aspplan.options import MODES


@pytest.fixture
def endless(tmp_path):
    return write(tmp_path, towers=towers(16))[0]


def start(*arguments):
    """The running command, and its worker."""
    command = [*COMMAND, "solve", *map(str, arguments), "--json"]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    (worker,) = wait_until(psutil.Process(process.pid).children)
    wait_until(lambda: worker.cpu_times().user > 0.5)
    return process, worker


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_plan_is_all_that_is_printed_or_written(tmp_path):
    done = run("solve", *FERRY, cwd=tmp_path)
    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (0, "", [])
    assert done.stdout.splitlines()[:2] == ["; step 1", "(sail a b)"]
    assert done.stdout.endswith("; step 5\n(debark van c)\n; cost = 5 (unit cost)\n")


@pytest.mark.val
def test_json():
    code, report = run_json("solve", COURIER[0], "--validate", COURIER[1])
    assert code == 0
    assert report["plan"] == [action for step in report["steps"] for action in step]
    assert (report["makespan"], report["lower_bound"], report["optimal"]) == (5, 5, True)
    assert report["validation"]["judge"] == "VAL"
    assert {"seconds", "peak_memory_mb", "task", "graph", "program"} <= set(report["stats"])


@pytest.mark.parametrize("mode", MODES)
def test_two_runs_agree(mode):
    environments = (os.environ | {"PYTHONHASHSEED": seed} for seed in "12")
    first, second = (
        run("solve", *COURIER, "--mode", mode, env=environment) for environment in environments
    )
    assert first.stdout == second.stdout
    assert aspplan.validate(*COURIER, first.stdout).valid


@pytest.mark.parametrize("mode", MODES)
def test_threads_and_seed_keep_the_optimum(mode):
    flags = "--threads 2 --seed 7 --mutex lazy --validate"
    code, report = run_json("solve", *COURIER, "--mode", mode, *flags.split())
    assert (code, report["optimal"], report["validation"]["valid"]) == (0, mode != "fast", True)
    assert mode != "steps" or report["makespan"] == report["lower_bound"] == 5
    assert mode != "cost" or report["cost"] == report["lower_bound"] == 9


@pytest.mark.parametrize(
    ("number", "status", "code"),
    [
        (signal.SIGINT, "interrupted", 130),
        (signal.SIGTERM, "timeout", 23),
        (signal.SIGXCPU, "timeout", 23),
    ],
)
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_signals_end_cleanly(endless, send, number, status, code):
    process, worker = start(endless)
    send(process.pid, number)
    output, errors = process.communicate(timeout=30)
    assert (process.returncode, json.loads(output)["status"], errors) == (code, status, "")
    assert has_ended(worker)


def test_a_killed_command_leaves_no_orphan(endless):
    process, worker = start(endless)
    process.kill()
    process.communicate()
    assert wait_until(lambda: has_ended(worker), seconds=20)


def test_a_crashed_worker_is_our_own_bug(endless):
    process, worker = start(endless)
    worker.send_signal(signal.SIGUSR1)
    assert json.loads(process.communicate(timeout=30)[0])["status"] == "error"
    assert process.returncode == 32


def test_an_interrupt_returns_the_best_plan_so_far(tmp_path):
    (path,) = write(tmp_path, tour=tour())
    process, _ = start(path, "--mode", "cost", "--plan-file", tmp_path / "plan")
    wait_until((tmp_path / "plan").exists)
    assert aspplan.validate(path, path, tmp_path / "plan").valid
    process.send_signal(signal.SIGINT)
    report = json.loads(process.communicate(timeout=30)[0])
    assert (process.returncode, report["status"], report["optimal"]) == (0, "solved", False)
    assert (
        report["lower_bound"]
        < report["cost"]
        == aspplan.validate(path, path, tmp_path / "plan").cost
    )


def test_a_closed_pipe(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "solve", *FERRY, "--plan-file", tmp_path / "plan"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert aspplan.validate(*FERRY, tmp_path / "plan").valid


def test_progress_shows_on_a_terminal(endless):
    master, slave = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "solve", endless], stderr=slave, env=os.environ | {"TERM": "xterm"}
    )
    os.close(slave)
    shown = b""
    while b"horizon" not in shown:
        shown += os.read(master, 4096)
    process.terminate()
    assert process.wait(30) == 23
    assert b"lower bound" in shown
    os.close(master)


def test_verbose_logs_the_phases():
    assert all(
        word in run("solve", *FERRY, "-v").stderr for word in ("grounding", "edges", "horizon 5")
    )


def test_the_command_itself_loads_no_heavy_library():
    script = (
        "import sys; from aspplan.cli.main import main; main(sys.argv[1:]);"
        "print(sorted({'rich', 'numpy', 'clingo', 'tarski'} & set(sys.modules)))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "solve", *FERRY], capture_output=True, text=True
    )
    assert done.stdout.endswith("(unit cost)\n[]\n")


def test_version_and_help():
    assert run("--version").stdout == f"aspplan {aspplan.__version__}\n"
    for command in ("solve", "validate", "mutex", "cover", "export", "batch"):
        assert f"  aspplan {command} " in run(command, "--help").stdout.partition("examples:")[2]
    assert run().returncode == 36


def test_a_mode_that_ignores_the_metric_says_so():
    assert "; this mode ignores the metric" in run("solve", *TOLLS, "--mode", "fast").stdout
    assert "mode cost" in aspplan.Planner(*TOLLS).solve().warnings[0]
    assert (
        "metric" not in run("solve", *TOLLS, "--mode", "cost").stdout + run("solve", *FERRY).stdout
    )


def test_the_text_gives_the_penalty_of_weak_constraints(tmp_path):
    (tmp_path / "r.lp").write_text(':~ occurs(action("sail",A,B),T). [3@2,T]')
    output = run("solve", *FERRY, "--constraints", tmp_path / "r.lp").stdout
    assert "; penalty of the weak constraints: 6 at level 2 (the least)\n" in output


@pytest.mark.parametrize("limit", [{"max_steps": 8}, {}])
def test_a_limit_speaks_of_rules_that_may_forbid_every_plan(monkeypatch, limit):
    if not limit:
        time_runs_out(
            monkeypatch, lambda run: len(run._progress.result.stats.get("horizons", ())) > 5
        )
    result = aspplan.Planner(*FERRY).solve(constraints=":- step(1).", **limit)
    assert result.message.endswith("unless the constraints allow no plan at all")


@pytest.mark.parametrize(
    "command", [["solve"], ["solve", "--json"], ["batch"], ["explain"], ["validate"]]
)
def test_warnings_reach_a_pipe_unless_it_is_quiet(tmp_path, command):
    (path,) = write(tmp_path, task=task("", "(p)", init="(p)", domain="(:requirements :stirps)"))
    arguments = [*command, path, *["-"] * (command == ["validate"])]
    done = run(*arguments, input="")
    assert (done.returncode, done.stderr.count("warning: "), "stirps" in done.stderr) == (
        0,
        1,
        True,
    )
    assert run(*arguments, "-q", input="").stderr == ""
