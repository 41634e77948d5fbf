"""Trajectory constraints: the reports of the validator, and what stays refused."""

import pytest
from helpers import solve, task

import aspplan

SWITCHES = """(:action on :parameters () :effect (p)) (:action off :parameters () :effect (not (p)))
    (:action mark :parameters () :effect (q))"""


def constrained(constraints, goal="(and)"):
    return task(SWITCHES, goal, problem=f"(:constraints {constraints})")


@pytest.mark.val
@pytest.mark.parametrize(
    ("constraint", "plan", "step"),
    [
        ("(always (not (p)))", "(mark) (on) (off)", 2),
        ("(always (p))", "(on)", None),
        ("(sometime (p))", "(mark)", None),
        ("(at end (p))", "(on) (off)", None),
        ("(at-most-once (p))", "(on) (on) (off) (on)", 4),
        ("(sometime-before (p) (q))", "(on) (mark)", 1),
        ("(sometime-after (q) (p))", "(on) (off) (mark)", None),
    ],
)
def test_an_invalid_plan_names_the_constraint(constraint, plan, step):
    verdict = aspplan.validate(constrained(constraint), plan.split())
    assert (verdict.valid, verdict.condition, verdict.step) == (False, constraint, step)
    assert constraint in verdict.message and verdict.judge == "VAL"


def test_before_is_strict():
    plan = solve(constrained("(sometime-before (p) (q))", "(and (p) (q))")).plan
    assert plan.steps == [["(mark)"], ["(on)"]]


def test_a_domain_may_have_them_too():
    text = task(SWITCHES, "(not (p))", domain="(:constraints (sometime (p)))")
    assert list(solve(text, mode="fast").plan) == ["(on)", "(off)"]


def test_an_unsolvable_task_names_the_constraint():
    message = solve(constrained("(always (p))")).message
    assert message.startswith("the initial state breaks the constraint (always (p))")


def test_explain_blames_the_constraints_for_what_they_block():
    found = aspplan.Planner.from_text(constrained("(always (not (q)))", "(q)")).explain()
    assert found.dead_actions == (("mark", ("a next state that keeps the constraints",)),)
    assert "comes from" not in found.message


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ("(preference nice (within 3 (p)))", "timed constraints"),
        ("(within 3 (p))", "timed constraints"),
        ("(always (sometime (p)))", "inside one another"),
        ("(or (always (p)) (always (q)))", "under 'or'"),
    ],
)
def test_the_rest_is_refused_by_name(constraint, words):
    with pytest.raises(aspplan.UnsupportedError, match=words):
        solve(constrained(constraint))


def test_a_bare_condition_is_no_constraint():
    with pytest.raises(aspplan.InputError, match="is an 'always' missing"):
        solve(constrained("(p)"))
