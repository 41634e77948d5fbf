"""Numbers with too many values to compile: what each mode does, and what rounding may not."""

import subprocess
import sys
from pathlib import Path

import pytest
from helpers import counting, run, run_json, solve, sources, write

import aspplan
from aspplan.pipeline.requests import ExplainRequest
from aspplan.queries.explain import diagnose
from aspplan.result import RAN_IN_MODE_FAST
from aspplan.solving.monitor import Monitor

ROOMS = 20


def patrol(charge="87.3", full="100"):
    """A robot visits rooms along a corridor, and charges at its start. All gaps differ."""
    rooms = [f"r{number}" for number in range(ROOMS)]
    gaps = " ".join(
        f"(= (gap {one} {other}) {abs(row - to) * 2.03 + (row * 31 + to * 17) % 97 / 1009:.6f})"
        for row, one in enumerate(rooms)
        for to, other in enumerate(rooms)
        if row != to
    )
    return f"""
    (define (domain ward) (:constants r0) (:predicates (in ?r) (seen ?r))
      (:functions (charge) (gap ?a ?b))
      (:action go :parameters (?a ?b) :precondition (and (in ?a) (>= (charge) (gap ?a ?b)))
        :effect (and (not (in ?a)) (in ?b) (decrease (charge) (gap ?a ?b))))
      (:action look :parameters (?r) :precondition (and (in ?r) (>= (charge) 3.1))
        :effect (and (seen ?r) (decrease (charge) 3.1)))
      (:action plug :parameters () :precondition (in r0) :effect (assign (charge) {full})))
    (define (problem night) (:domain ward) (:objects {" ".join(rooms[1:])})
      (:init (in r0) (= (charge) {charge}) {gaps}) (:goal (forall (?r) (seen ?r))))"""


@pytest.mark.val
def test_without_a_mode_it_runs_in_mode_fast_and_says_so(tmp_path):
    (path,) = write(tmp_path, patrol=patrol())
    code, report = run_json("solve", path, "--validate")
    assert (code, report["optimal"], report["lower_bound"]) == (0, False, None)
    assert report["warnings"] == [RAN_IN_MODE_FAST] and report["validation"]["judge"] == "VAL"
    assert run("solve", path).stdout.startswith(f"; {RAN_IN_MODE_FAST}\n")


@pytest.mark.parametrize(
    "flags",
    [("solve", "--mode", "steps"), ("solve", "--engine", "clingo"), ("export",), ("mutex",)],
)
def test_what_needs_the_values_names_the_way_out(tmp_path, flags):
    code, report = run_json(flags[0], *write(tmp_path, patrol=patrol()), *flags[1:])
    assert code == 34 and "(charge)" in report["message"] and "--mode fast" in report["message"]


def test_a_plan_beyond_all_ranges_is_not_lost_in_mode_steps():
    text = counting({"up": ("", "(increase (x) 1)")}, "(> (* (x) (x)) 4900)")
    result = solve(text, mode="steps", without=["ranges-4", "ranges-16", "ranges-64"])
    assert (len(result.plan), result.optimal) == (71, False) and "beyond" in result.message


def test_the_planner_replans_and_lists_states():
    planner = aspplan.Planner.from_text(patrol())
    plan = planner.solve().plan
    states = planner.states(plan)
    assert "(= (charge) 87.3)" in states[0] and len(states) == len(plan) + 1
    later = planner.replace(state=states[5])
    assert aspplan.validate(patrol(), [*plan[:5], *later.solve("fast").plan]).valid
    stranded = planner.replace(state=["(in r9)", "(= (charge) 1.9)"])
    assert stranded.solve().status == "unsolvable"


def test_explain_finds_what_the_numbers_put_out_of_reach(monkeypatch):
    assert aspplan.Planner.from_text(patrol()).explain().status == "solved"
    monkeypatch.setattr("aspplan.explaining.repairs._MOST_TRIES_WITH_NUMBERS", 1)
    monkeypatch.setattr("aspplan.transforms.numbers.value_sets.MOST_CASES", 0)
    seen = []
    diagnose(ExplainRequest(sources(patrol(charge="3.05", full="3.09"))), Monitor(), seen.append)
    found = seen[-1]
    assert found.status == "unsolvable"
    assert list(found.dead_actions) == [("look", ("(>= (charge) 3.1)",))]


def test_a_batch_takes_the_task_and_records_the_default_mode(tmp_path):
    (path,) = write(tmp_path, patrol=patrol())
    output = tmp_path / "results.jsonl"
    assert run("batch", path, "--output", output).returncode == 0
    assert '"status": "solved"' in output.read_text() and '"mode": "steps"' in output.read_text()
    assert "is_mode_omitted" not in output.read_text()


def test_mode_cost_proves_the_fewest_actions():
    actions = {
        "far": ("", "(increase (x) 1.3701) (increase (y) 1)"),
        "back": ("(> (y) 0)", "(decrease (x) 0.5253) (scale-up (z) 1.5)"),
    }
    init = "(= (x) 0) (= (y) 0) (= (z) 1)"
    result = solve(counting(actions, "(= (x) 5.2746)", init), mode="cost")
    assert (sorted(result.plan), result.optimal) == (["(back)"] * 3 + ["(far)"] * 5, True)


THIRDS = {"third": ("(> (z) 0.001)", "(scale-down (z) 3)")}  # leaves z without a unit


@pytest.mark.parametrize(
    ("goal", "length"),
    [("(= (z) 0.3)", 3), ("(> (z) 0.3)", 4), ("(not (< (z) 0.3))", 3), ("(> (z) 0.30000001)", 4)],
)
def test_tenths_add_up_where_numbers_are_rounded_too(goal, length):
    actions = THIRDS | {"drip": ("", "(increase (z) 0.1)")}
    result = solve(counting(actions, goal, "(= (z) 0)"), mode="cost", watch=_enough(length))
    assert len(result.plan) == length


def _enough(length):
    def watch(progress):
        assert not (progress.result.plan and len(progress.result.plan) < length)

    return watch


def test_a_plan_that_only_rounding_allows_is_dropped():
    actions = THIRDS | {"near": ("(>= (z) 1.0000000000001)", "(p)"), "one": ("", "(q)")}
    actions["two"] = ("(q)", "(r)")
    actions["three"] = ("(r)", "(p)")
    result = solve(counting(actions, "(p)", "(= (z) 1)"), mode="fast")
    assert list(result.plan) == ["(one)", "(two)", "(three)"] and result.stats["dropped_plans"]


def test_rounded_numbers_give_no_proof():
    with pytest.raises(aspplan.UnsupportedError, match="no proof"):
        solve(counting(THIRDS, "(= (z) 0.2)", "(= (z) 1)"), mode="fast", without="value-fluents")


def test_overflow_gives_no_plan_and_no_proof():
    actions = {"square": ("", "(assign (x) (* (x) (x)))")}
    huge = f"(* {' '.join(['1e99'] * 4)})"
    with pytest.raises(aspplan.UnsupportedError, match="no proof"):
        solve(
            counting(actions, f"(> (x) {huge})", "(= (x) 2)"), mode="fast", without="value-fluents"
        )


def test_whole_numbers_beyond_a_float_give_no_proof():
    actions = {
        "grow": ("(not (p))", "(p) (assign (x) (* (x) (x)))"),
        "one": ("(p) (not (q))", "(q) (increase (x) 1)"),
    }
    text = counting(actions, f"(= (x) {10**24 + 1})", f"(= (x) {10**12})")
    assert list(solve(text, mode="fast", without="value-fluents").plan) == ["(grow)", "(one)"]


def test_a_division_by_zero_bars_the_action_and_fails_the_comparison():
    actions = {"share": ("", "(p) (assign (y) (/ 1.5 (x)))"), "add": ("", "(increase (x) 0.37)")}
    assert list(solve(counting(actions, "(and (p) (> (y) 0))"), mode="fast").plan) == [
        "(add)",
        "(share)",
    ]
    assert len(solve(counting(actions, "(> (/ 1 (x)) 0)"), mode="fast").plan) == 1


def test_intervals_prove_what_rounded_states_cannot():
    actions = THIRDS | {"fill": ("(< (z) 5)", "(increase (z) 1.7)")}
    result = solve(
        counting(actions, "(> (z) 6.8)", "(= (z) 1)"), mode="fast", without="value-fluents"
    )
    assert (result.status, result.stats["proof"]) == ("unsolvable", "intervals")


def test_a_metric_that_is_no_cost_is_reported():
    actions = {"buy": ("(< (x) 3)", "(increase (x) 1) (increase (y) (* 2.5 (x)))")}
    text = counting(actions, "(= (x) 3)", problem="(:metric minimize (+ 1 (y)))")
    result = solve(text, mode="fast")
    assert (result.plan.cost, result.plan.metric, result.as_dict()["metric"]) == (None, 8.5, 8.5)
    assert str(result.plan).endswith("(buy)\n; metric = 8.5\n")


def test_a_classical_task_loads_nothing_for_numbers():
    code = (
        "import sys; from helpers import solve, COURIER; solve(*COURIER, mode='fast'); "
        "sys.exit(any('search.numeric' in name for name in sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1]).returncode == 0
    )
