"""Durative actions and timed literals, as people write them."""

import pytest
from helpers import durative, solve, task, timed

import aspplan

ONE_ACTION = "(:durative-action a :parameters (?o -thing) {})"
TWO = ":duration (= ?duration 2)"
MAKE_P = ":effect (at end (p))"
HABITS = {
    "no spaces": ":duration(=?duration 2) :condition(and(at start(at ?o))) :effect(at end(p))",
    "an operator without a space": f":duration (= ?duration (*4 0.5)) {MAKE_P}",
    "no condition": f"{TWO} {MAKE_P}",
    "keys in any order": f"{MAKE_P} :condition () :duration (= 2 ?duration)",
    "a tag around and": f"{TWO} :effect (at end (and (p) (q)))",
    "not around a tag": f"{TWO} :condition (not (at start (p))) {MAKE_P}",
    "or around tags": f"{TWO} :condition (or (at start (q)) (at start (at ?o))) {MAKE_P}",
    "forall around tags": f"{TWO} :condition (forall (?k - thing) (and (at start (at ?k)) "
    "(over all (not (q))))) :effect (forall (?k - thing) (at end (p)))",
    "tags on the duration": ":duration (and (at start (>= ?duration 2)) (at end (<= ?duration 9)))"
    f" {MAKE_P}",
    "the duration in a condition": f"{TWO} :condition (at start (= ?duration 2)) {MAKE_P}",
    "tags inside and outside when": f"{TWO} :effect (at end (when (at start (at ?o)) (p)))",
}


def with_action(keys):
    return task(
        ONE_ACTION.format(keys),
        "(p)",
        "(p) (q) (at ?o)",
        "(at start)",
        "start - thing",
        "(:types thing)",
    )


@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_is_read(habit):
    plan = solve(with_action(HABITS[habit]), mode="fast").plan
    assert plan.schedule == [{"action": "(a start)", "start": 0, "duration": 2}]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            ":duration (= ?duration 2)\n:condition (and (at start (q)) (p))",
            "'(p ...)' needs a time",
        ),
        (":duration (= ?duration 2)\n:effect (and (not (p)))", "inside 'at start' or 'at end'"),
        (":duration (= ?duration 2)\n:effect (when (q) (at end (p)))", "'(q ...)' needs a time"),
        (":duration (= ?duration 2)\n:effect (over all (p))", "not 'over all'"),
        (":duration (= ?duration 2)\n:effect (at ned (p))", "found 'at ned'"),
        (":duration (= ?duration 2)\n:effect (at end (p) (q))", "is an 'and' missing?"),
        (":duration (= ?duration 2)\n:effect (when (at end (q)) (at start (p)))", "only later"),
        (":duration (= ?duration 2)\n:precondition (at start (q))", "has a :condition"),
        ("\n:duration (= ?time 2)", "expected a duration such as"),
        ("\n:duration (= ?duration (tiem))", "undeclared function 'tiem'"),
    ],
)
def test_a_slip_is_named_on_its_line(keys, cause):
    with pytest.raises(aspplan.InputError) as caught:
        solve(with_action(keys), mode="fast")
    assert cause in caught.value.cause and caught.value.line == 3


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("(:durative-action a :effect (at end (p)))", "has no :duration"),
        ("(:action a :duration (= ?duration 1))", "belongs in a :durative-action"),
        ("(:action a :effect (at end (p)))", "belongs in a :durative-action"),
    ],
)
def test_an_action_of_the_wrong_kind_is_named(action, cause):
    with pytest.raises(aspplan.InputError, match=cause):
        solve(task(action, "(p)"))


@pytest.mark.parametrize(
    ("condition", "effect", "feature"),
    [
        ("", "(increase (x) (* #t 2))", "continuous"),
        ("(or (S (p)) (E (q)))", "", "several instants"),
        ("(preference calm (O (p)))", "", "preferences 'over all'"),
    ],
)
def test_what_is_left_out_is_refused_by_name(condition, effect, feature):
    with pytest.raises(aspplan.UnsupportedError, match=feature):
        solve(timed(durative("a", 1, condition, effect), goal="(p)"), mode="fast")


def test_literals_before_time_zero_have_happened_in_their_order():
    init = "(at -1 (p)) (at -2 (not (p))) (at -0.5 (= (x) 3)) (= (x) 9)"
    plan = solve(
        timed(durative("a", "(x)", "(S (p))", "(E (q))"), goal="(q)", init=init), mode="fast"
    ).plan
    assert str(plan) == "0.000: (a) [3.000]\n; makespan = 3.000\n"


def test_timed_literals_that_contradict_each_other_are_an_error():
    with pytest.raises(aspplan.InputError, match="both true and false"):
        solve(timed(goal="(p)", init="(at 2 (p)) (at 2.0 (not (p)))"), mode="fast")
