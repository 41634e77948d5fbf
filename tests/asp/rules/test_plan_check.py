"""`validate` and `explain` under the user's rules."""

import json
import re

import pytest
from helpers import COURIER, FERRY, INSTANCES, run_json, solve, task, time_runs_out

import aspplan

ONE_AT_A_TIME = "% first\n:- occurs(A,T), occurs(B,T),\n   A < B."


def test_the_steps_of_a_file_are_those_that_the_rules_see():
    result = aspplan.Planner(*COURIER).solve()
    timed = "\n".join(
        f"{time}: {action}" for time, step in enumerate(result.plan.steps) for action in step
    )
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


@pytest.mark.val
def test_our_own_plans_under_rules_pass():
    rules = INSTANCES / "courier/rules.lp"
    plan = aspplan.Planner(*COURIER).solve("fast", constraints=rules).plan
    assert aspplan.validate(*COURIER, plan, constraints=rules).judge == "VAL"


def test_explain_names_the_ban_that_leaves_no_plan():
    found = aspplan.Planner(*FERRY).explain(constraints=':- occurs(action("sail",_,"c"),_).')
    assert (found.status, found.conflict) == ("unsolvable", ("(car-at van c)",))
    assert "plan of length 5, which breaks <constraints>:1" in found.message
    assert not any(
        action.name == "sail" and action.arguments[1] == "c"
        for _, plan in found.repairs
        for action in plan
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


BRIDGE = task(
    "(:action a :effect (p)) (:action b :precondition (p) :effect (q))"
    "(:action c :precondition (q) :effect (r))",
    "(r)",
)
# Each allows the plan of three actions only if its number, 3 * 10^9 or more, wraps round.
WRAPPING = [
    "spent(S) :- S = #sum { 1000000000, A, T : occurs(A, T) }.\n:- spent(S), S > 2000000000.",
    "n(N) :- N = #count { A, T : occurs(A, T) }.\n:- n(N), N * 1000000000 > 2000000000.",
    "price(1500000000).\n:- occurs(A, 3), price(P), P + P > 2000000000.",
    "#const big = 2 ** 31.\n:- occurs(A, 3), big > 0.",
    ":- occurs(A, T), T * 1000 * 1000 * 1000 > 2000000000.",
    "price(2147483000).\n:- occurs(A, 3), price(P), P + 1000 > 0.",
    "price(1500000000).\n:- price(P), step(2 * K), P * 2 > K.",
]


@pytest.mark.parametrize("rules", WRAPPING)
def test_a_number_beyond_clingos_integers_is_an_error(rules):
    with pytest.raises(aspplan.InputError, match=r"<constraints>:\d:\d+: .*2147483647"):
        aspplan.validate(BRIDGE, ["(a)", "(b)", "(c)"], constraints=rules)
    with pytest.raises(aspplan.InputError, match=r"rules.lp:\d:\d+: .*2147483647"):
        solve(BRIDGE, rules=rules, max_steps=4)


def test_a_large_sum_that_is_only_compared_is_judged_truly():
    rules = ":- #sum { 1000000000, A, T : occurs(A, T) } > 2000000000."
    assert not aspplan.validate(BRIDGE, ["(a)", "(b)", "(c)"], constraints=rules).valid


@pytest.mark.parametrize(
    "rules",
    [
        "spent(T, S) :- step(T), S = #sum { 300000000, A, U : occurs(A, U), U <= T }.\n"
        ":- spent(_, S), S > 900000000.",
        "n(1..3). :- n(2 * _), last(9).",
        "half(X) :- step(T), 2 * X = T. :- half(X), X * X > 1. :- 2 ** -1 > 0. :- (-1) ** 99 > 0.",
    ],
)
def test_arithmetic_within_the_integers_is_as_clingos(rules):
    assert len(solve(BRIDGE, rules=rules, max_steps=3).plan) == 3
    assert aspplan.validate(BRIDGE, ["(a)", "(b)", "(c)"], constraints=rules).valid
    assert "@" not in re.sub(
        "%.*", "", aspplan.Planner.from_text(BRIDGE).export(3, constraints=rules)
    )
