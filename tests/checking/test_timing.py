"""Slips in models with time: `check` names each, and `solve` proves what it can."""

import pytest
from helpers import durative, solve, timed

import aspplan
from aspplan.checking import reach

DRIVE = "(S (u ?o)) (S (>= (n ?o) 1))", "(S (decrease (n ?o) 1)) (E (w ?o))", "?o"
CHARGE = durative("charge", 1, "(S (< (n ?o) 9))", "(E (assign (n ?o) 9))", "?o")
# A counter and doors that open and close keep a search from running out of states.
BUSY = durative("tick", 1, "(S (< (x) 1000000)) (S (s))", "(E (increase (x) 1))")
DOORS = " ".join(
    f"(at {10 * opening} (s)) (at {10 * opening + 5} (not (s)))" for opening in range(1, 9)
)


def fleet(*actions, goal, init="(= (n a) 1) (= (n b) 1)"):
    init = f"(u a) (u b) (p) (= (x) 0) {DOORS} {init}"
    return timed(*actions, BUSY, goal=goal, init=init, objects="a b")


SLIPS = {
    "invariant": (
        fleet(durative("go", 2, "(O (p))", "(S (not (p))) (E (q))"), goal="(q)"),
        "'go' needs (p) over all, but its own start makes that false, so it can never run",
    ),
    "end": (
        fleet(durative("go", 2, "(E (p))", "(S (not (p))) (E (q)) (E (p))"), goal="(q)"),
        "'go' needs (p) at end, but its own start makes that false",
    ),
    "end, with a restorer that comes too late": (
        fleet(
            durative("go", 2, "(E (p))", "(S (not (p))) (E (q))"),
            durative("back", 2, "(S (q))", "(E (p))"),
            goal="(q)",
        ),
        "it can end only if something else restores that meanwhile",
    ),
    "goal": (
        fleet(durative("go", 2, effect="(E (q))"), goal="(and (q) (s))"),
        "a timed literal takes away the goal (s) at 85",
    ),
    "battery": (
        fleet(durative("go", 2, *DRIVE), CHARGE, goal="(w b)", init="(= (n a) 1)"),
        "(n b) has no value, so (go b) never applies",
    ),
    "speed": (
        fleet(
            durative("go", "(/ 6 (n ?o))", "(S (u ?o))", "(E (w ?o))", "?o"),
            goal="(w b)",
            init="(= (n a) 1) (= (n b) 0)",
        ),
        "the duration of (go b) divides by zero, as (n b) is 0",
    ),
    "negative duration": (
        fleet(durative("go", "(- (n ?o) 2)", "(S (u ?o))", "(E (w ?o))", "?o"), goal="(w b)"),
        "is below zero",
    ),
}


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("slip", SLIPS)
def test_check_names_the_slip(monkeypatch, slip, is_large):
    if is_large:
        monkeypatch.setattr(reach, "_MOST_RULES", 0)
    text, cause = SLIPS[slip]
    assert [cause in diagnostic.message for diagnostic in aspplan.check(text)] == [True]


@pytest.mark.parametrize("slip", SLIPS)
def test_solve_proves_it_and_names_it(slip):
    text, cause = SLIPS[slip]
    result = solve(text, mode="fast")
    assert result.status == "unsolvable"
    assert cause in " ".join([result.message, *result.warnings])


def test_a_goal_that_an_action_brings_back_is_no_slip():
    text = fleet(durative("prop", 2, effect="(E (s))"), goal="(s)")
    assert aspplan.check(text) == []
    assert solve(text, mode="fast").plan.makespan > 85


def test_explain_speaks_of_the_duration():
    text = SLIPS["speed"][0].replace("(= (n a) 1)", "(= (n a) 0)")
    (dead,) = aspplan.Planner.from_text(text).explain().dead_actions
    assert (dead.action, ["a duration" in need for need in dead.blocked_by]) == ("go", [True])
