"""`validate` and `explain` under the user's rules."""

import json

import pytest
from helpers import COURIER, FERRY, INSTANCES, run_json, task, time_runs_out

import aspplan

ONE_AT_A_TIME = "% first\n:- occurs(A,T), occurs(B,T),\n   A < B."


def test_the_steps_of_a_file_are_those_that_the_rules_see():
    result = aspplan.Planner(*COURIER).solve()
    timed = "\n".join(f"{at}: {each}" for at, step in enumerate(result.plan.steps) for each in step)
    for plan in (result.plan, json.dumps(result.as_dict()), timed):
        verdict = aspplan.validate(*COURIER, plan, constraints=ONE_AT_A_TIME)
        assert (verdict.valid, verdict.judge) == (False, "clingo")
        assert verdict.condition == "<constraints>:2, :- occurs(A,T), occurs(B,T), A < B."
    assert aspplan.validate(*COURIER, list(result.plan), constraints=ONE_AT_A_TIME).valid


@pytest.mark.parametrize(
    ("rules", "is_obeyed"),
    [
        (':- not holds(fluent("d"),1).', True),
        (':- holds(fluent("d"),0). :- not holds(fluent("r"),0).', True),
        (':- last(T), holds(fluent("p"),T).', False),
        (':- action(A), name(A,"idle"), not occurs(A,_).', False),
        ("{ x }. :- x. :~ step(T). [1]", True),
        ("x :- not x, step(1).", False),
    ],
)
def test_the_whole_vocabulary(tmp_path, rules, is_obeyed):
    actions = "(:action a :effect (p)) (:action idle :effect (q)) (:derived (d) (p))"
    (tmp_path / "t.pddl").write_text(task(actions, "(p)", "(p) (q) (r) (d)", "(r)"))
    (tmp_path / "plan").write_text("(a)")
    (tmp_path / "r.lp").write_text(rules)
    files = [tmp_path / name for name in ("t.pddl", "plan")]
    code, report = run_json("validate", *files, "--constraints", tmp_path / "r.lp")
    assert (code, report["valid"]) == (0 if is_obeyed else 1, is_obeyed)


def test_our_own_plans_under_rules_pass():
    rules = INSTANCES / "courier/rules.lp"
    plan = aspplan.Planner(*COURIER).solve("fast", constraints=rules).plan
    assert aspplan.validate(*COURIER, plan, constraints=rules).judge == "VAL"


def test_explain_names_the_ban_that_leaves_no_plan():
    found = aspplan.Planner(*FERRY).explain(constraints=':- occurs(action("sail",_,"c"),_).')
    assert (found.status, found.conflict) == ("unsolvable", ("(car-at van c)",))
    assert "plan of length 5, which breaks <constraints>:1" in found.message
    assert not any(
        each.name == "sail" and each.arguments[1] == "c"
        for _, plan in found.repairs
        for each in plan
    )


def test_explain_finds_a_plan_under_rules_or_says_what_stands_in_the_way(monkeypatch):
    planner = aspplan.Planner(*FERRY)
    assert planner.explain(constraints=":- not step(6).").status == "solved"
    time_runs_out(monkeypatch, lambda run: run.product and run.product.message)
    found = planner.explain(constraints=":- step(1).")
    assert (
        found.status == "timeout" and "which breaks <constraints>:1, :- step(1)." in found.message
    )


def test_no_state_hides_from_the_rules_within_a_step():
    text = task(
        "(:action a :effect (p)) (:action b :precondition (p) :effect (and (q) (not (p))))", "(q)"
    )
    rules = ["#const n=1.", '#const n=1. :- holds(fluent("p"),_).']
    assert "any order" in aspplan.validate(text, "0: (a)\n0: (b)", constraints=rules).message
    assert "it breaks" in aspplan.validate(text, "0: (a)\n1: (b)", constraints=rules).message
