"""`aspplan.Planner` in the places where people run it."""

import logging
import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from helpers import COURIER, FERRY, INSTANCES, TOLLS, has_a_bound, task, time_runs_out, tour, towers

import aspplan
from aspplan.process.workers import POOL


def ferry_makespan():
    return aspplan.Planner(*FERRY).solve().plan.makespan


@pytest.mark.val
def test_a_result_and_its_plan(capfd):
    host = signal.getsignal(signal.SIGINT), list(logging.root.handlers), sys.getrecursionlimit()
    result = aspplan.Planner(*COURIER).solve(validate=True)
    assert (result.status, result.optimal, result.lower_bound) == ("solved", True, 5)
    assert list(result.plan) == [action for step in result.plan.steps for action in step]
    assert result.verdict.judge == "VAL"
    assert (signal.getsignal(signal.SIGINT), logging.root.handlers, sys.getrecursionlimit()) == host
    assert capfd.readouterr() == ("", "")


def test_no_path_changes_the_hosts_logging():
    """In an interpreter of its own, as pytest's handlers would hide a call of `basicConfig`."""
    script = f"""if True:
        import logging, aspplan
        files = {tuple(map(str, FERRY))}
        aspplan.Planner(*files).cover().plot()
        aspplan.validate(*files, aspplan.Planner(*files).solve(constraints="").plan)
        print(logging.root.handlers, logging.root.level)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (f"[] {logging.WARNING}\n", "")


def test_an_empty_plan_is_still_a_plan():
    plan = aspplan.Planner.from_text(task("", "(and)")).solve().plan
    assert plan and list(plan) == [] and str(plan) == "; cost = 0 (unit cost)\n"


def test_stages_are_computed_once():
    planner = aspplan.Planner(*FERRY)
    first, second = planner.solve(), planner.solve()
    assert "grounding" in first.stats["seconds"]
    assert not {"grounding", "mutexes", "cover"} & set(second.stats["seconds"])
    assert first.plan == second.plan
    assert planner.task is planner.task
    assert planner.mutex_graph() is planner.mutex_graph()
    assert planner.cover("nested") is planner.cover("nested")


def test_each_improvement_reaches_the_callback(tmp_path):
    seen = []
    result = aspplan.Planner(*TOLLS).solve("cost", on_plan=seen.append, plan_file=tmp_path / "plan")
    assert [improvement.plan.cost for improvement in seen] == [9.5, 0.8]
    assert (tmp_path / "plan").read_text() == str(result.plan)


def test_constraints_as_text_or_files():
    planner, path = aspplan.Planner(*COURIER), INSTANCES / "courier/rules.lp"
    forms = (path, str(path), path.read_text(), [path])
    assert {planner.solve(constraints=form).plan.makespan for form in forms} == {6}
    assert planner.solve().plan.makespan == 5


def test_the_time_limit_holds_in_grounding_and_in_search(monkeypatch):
    huge = task(
        "(:action a :parameters (?a ?b ?c ?d ?e ?f) :effect (p))",
        "(p)",
        objects=" ".join(f"o{number}" for number in range(60)),
    )
    POOL.clear()
    before = psutil.Process().children()
    for text, is_time, phase in (
        (huge, lambda run: run._progress.phase == "grounding", "grounding"),
        (towers(24), has_a_bound, "no plan has fewer than"),
    ):
        time_runs_out(monkeypatch, is_time)
        result = aspplan.Planner.from_text(text).solve()
        assert (result.status, result.plan) == ("timeout", None)
        assert phase in result.message
    assert psutil.Process().children() == before


@pytest.mark.parametrize(
    "options", [{"mode": "quick"}, {"threads": 0}, {"coverage": 90}, {"time_limit": -1}]
)
def test_bad_options(options):
    with pytest.raises(aspplan.UsageError):
        aspplan.Planner(*FERRY).solve(**options)


def test_from_a_script_without_a_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import aspplan\nprint(aspplan.Planner({str(FERRY[1])!r}).solve().plan.cost)"
    )
    assert subprocess.run([sys.executable, script], capture_output=True, text=True).stdout == "5\n"


def test_from_threads_and_pool_workers():
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(lambda _: ferry_makespan(), range(2))) == [5, 5]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(ferry_makespan) == 5


def test_html_keeps_names_as_data():
    text = task("(:action <script> :effect (p))", "(p)").replace(
        "(problem t)", "(problem <script>)"
    )
    planner = aspplan.Planner.from_text(text)
    result = planner.solve()
    for shown in (result, result.plan, planner.task):
        assert "&lt;script&gt;" in shown._repr_html_() and "<script>" not in shown._repr_html_()
    assert repr(result.plan) == "<Plan: 1 actions in 1 steps, cost 1>"
    assert "literals" in planner.cover()._repr_html_()


def test_the_public_names():
    assert all(getattr(aspplan, name).__name__ == name for name in aspplan.__all__)


def test_numpy_scalars_are_numbers():
    planner, share = aspplan.Planner(*FERRY), np.float32(0.9)
    counts = {"max_steps": np.int64(5), "threads": np.uint8(1), "seed": np.int32(3)}
    limits = {"time_limit": np.float32(60), "memory_limit": np.int16(999)}
    assert planner.solve(coverage=share, plans=np.intp(1), **counts, **limits).plan.makespan == 5
    assert planner.cover(coverage=share) is planner.cover(coverage=0.9)
    assert aspplan.find_cover(list(~np.eye(3, dtype=bool)), coverage=np.int8(1)).literals == 3
    with pytest.raises(aspplan.UsageError):
        planner.solve(threads=np.True_)


def test_an_action_is_a_string_with_parts():
    result = aspplan.Planner(*FERRY).solve()
    for action in (*result.plan, result.plan[0], result.plan.steps[-1][0]):
        assert action == f"({action.name} {' '.join(action.arguments)})"
    assert {type(action) for action in result.as_dict()["plan"]} == {str}


def test_cancelling_keeps_the_best_plan():
    cancel = threading.Event()
    planner = aspplan.Planner.from_text(tour())
    result = planner.solve("cost", cancel=cancel, on_plan=lambda best: cancel.set())
    assert (result.status, result.optimal) == ("solved", False)
    assert result.message.startswith("interrupted")
    assert aspplan.Planner.from_text(towers(24)).solve(cancel=cancel).status == "interrupted"
    with pytest.raises(aspplan.UsageError, match="Event"):
        planner.solve(cancel=True)


def test_validate_takes_pddl_text():
    plan, (domain, problem) = aspplan.Planner(*FERRY).solve().plan, FERRY
    texts = domain.read_text(), problem.read_text()
    for given in (texts, (domain, texts[1]), (texts[0].encode(), problem), ["".join(texts)]):
        assert aspplan.validate(*given, plan).valid
        assert not aspplan.validate(*given, str(plan[0])).valid
    with pytest.raises(aspplan.UsageError):
        aspplan.validate(*texts, None)
    with pytest.raises(aspplan.InputError, match="<problem>:1"):
        aspplan.validate(domain, "(define (problem", plan)


def test_the_default_reader_does_not_pay_for_importing_tarski():
    script = f"""if True:
        import sys, aspplan
        print(len(aspplan.Planner({str(FERRY[1])!r}).task.actions) > 0, "tarski" in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "True False\n"
