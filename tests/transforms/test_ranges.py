"""The compiled task alone, where its numbers may outgrow their ranges."""

import pytest
from helpers import counting, run_json, solve, write

import aspplan
from aspplan.options import MODES, Options

UP = {"up": ("", "(increase (x) 2)")}


@pytest.fixture(autouse=True)
def without_the_search_on_numbers(monkeypatch):
    monkeypatch.setattr(Options, "needs_values", True)


@pytest.mark.parametrize("mode", MODES)
def test_proofs_that_hold_beyond_the_range(mode):
    for goal in ("(= (x) 5)", "(and (> (x) 5) (p))"):
        result = solve(counting(UP, goal), mode=mode)
        assert result.status == "unsolvable" and "beyond" in result.message
    result = solve(counting(UP, "(> (x) 5)"), mode=mode)
    assert (len(result.plan), result.optimal) == (3, mode != "fast")
    assert "(x) at" in result.message


@pytest.mark.parametrize("mode", MODES)
def test_a_range_widens_until_it_has_a_plan(mode):
    actions = {"up": ("", "(increase (x) 1)"), "square": ("(p)", "(assign (y) 1)")}
    actions["far"] = ("(> (* (x) (x)) 4900)", "(p)")
    result = solve(counting(actions, "(p)"), mode=mode)
    assert (len(result.plan), result.stats["range_width"]) == (72, 4)


def test_a_cheaper_plan_beyond_the_range_is_found():
    actions = {
        "up": ("", "(increase (x) 1) (increase (total-cost) 1)"),
        "far": ("(> (* (x) (x)) 4900)", "(p)"),
        "near": ("", "(p) (increase (total-cost) 100)"),
    }
    seen = []
    text = counting(actions, "(p)", problem="(:metric minimize (total-cost))")
    result = solve(text, mode="cost", watch=lambda progress: seen.append(progress.result))
    assert (result.plan.cost, result.optimal) == (71, True)
    assert max(report.lower_bound or 0 for report in seen) == 71
    assert not any(report.optimal and report.plan.cost != 71 for report in seen)


@pytest.mark.parametrize(
    ("options", "is_kept"),
    [
        ({"mode": "cost"}, True),
        ({"mode": "cost", "plans": 2}, True),
        ({"mode": "cost", "max_steps": 2}, False),
        ({"mode": "cost", "rules": ":- occurs(_, 1)."}, False),
        ({"mode": "steps", "encoding": "aspplan"}, True),
    ],
)
def test_the_plan_that_chose_the_range_outlasts_a_limit_if_it_is_an_answer(
    monkeypatch, options, is_kept
):
    def cut_short(*_):
        raise TimeoutError

    monkeypatch.setattr("aspplan.pipeline.numeric.widening.Widening._best_plan", cut_short)
    seen = []
    with pytest.raises(TimeoutError):
        solve(counting(UP, "(= (x) 6)"), watch=seen.append, **options)
    last = seen[-1].result
    assert (list(last.plan or ()), last.optimal) == (["(up)"] * 3 * is_kept, False)


def test_too_many_values_are_refused_by_name(tmp_path):
    (path,) = write(tmp_path, far=counting(UP, "(= (x) 1000000000)"))
    code, report = run_json("solve", path, "--mode", "fast", "--engine", "clingo")
    assert code == 34 and "(x)" in report["message"] and "4,096" in report["message"]
    assert "--mode fast" in report["message"]


def test_a_wider_range_leaves_nothing_in_the_planner():
    actions = {"up": ("", "(increase (x) 1)"), "far": ("(> (* (x) (x)) 4900)", "(p)")}
    fresh, used = (aspplan.Planner.from_text(counting(actions, "(p)")) for _ in range(2))
    assert used.solve("fast", engine="clingo").stats["range_width"] == 4
    assert used.mutex_graph().vertices == fresh.mutex_graph().vertices


def test_further_plans_are_said_to_be_missing_only_within_the_ranges():
    actions = {"up": ("", "(increase (x) 1)"), "far": ("(> (* (x) (x)) 4900)", "(p)")}
    result = solve(counting(actions | {"easy": ("", "(p)")}, "(p)"), mode="cost", plans=2)
    assert result.optimal and "within the ranges, found 1 of 2 plans" in result.message


@pytest.mark.parametrize("mode", MODES)
def test_bans_count_beyond_the_range(mode):
    actions = {"up": ("(q)", "(increase (x) 1)"), "start": ("", "(q)")}
    actions["look"] = ("", "(when (> (x) 2) (p))")
    planner = aspplan.Planner.from_text(counting(actions, "(p)"))
    result = planner.solve(mode, constraints=':- occurs(A, _), name(A, "start").')
    assert result.status == "unsolvable" and "beyond" in result.message


@pytest.mark.parametrize("mode", MODES)
def test_a_battery_with_too_many_values_is_rounded(mode):
    uses = ("0.1013", "0.3301", "0.7717", "1.3003", "2.9009")
    actions = {
        f"idle{number}": (f"(>= (x) {use})", f"(decrease (x) {use})")
        for number, use in enumerate(uses)
    }
    for before, after in ("", "(q)"), ("(q)", "(r)"), ("(r)", "(p)"):
        actions[f"to-{after[1]}"] = (f"{before} (>= (x) 30.07)", f"{after} (decrease (x) 30.07)")
    result = solve(counting(actions, "(p)", "(= (x) 100)"), mode=mode)
    assert (len(result.plan), result.optimal) == (3, mode != "fast")
    assert solve(counting(actions, "(p)", "(= (x) 85)"), mode=mode).status == "unsolvable"


def test_an_exported_program_names_its_ranges(tmp_path):
    (path,) = write(tmp_path, up=counting(UP, "(> (x) 5)"))
    program = run_json("export", path)[1]["program"]
    assert program.startswith("% This program keeps (x) at ")
