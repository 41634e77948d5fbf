"""The scheduler, on engines that only count."""

import math
from dataclasses import replace
from itertools import count, groupby

import pytest

from aspplan import InternalError
from aspplan.solving.engine import Incumbent, prepaid
from aspplan.solving.problem import Found, StepLimit
from aspplan.solving.scheduler import Entry, attempt, best_plan, take_turns


class Scripted:
    """Each turn takes one unit of work; `script` says what to do to the incumbent in which turn."""

    def __init__(self, name, log, script=None):
        self.name, self.log, self.script = name, log, script or {}
        self.closed = False

    def turns(self, incumbent):
        try:
            for turn in count(1):
                self.log.append(self.name)
                if self.script.get(turn) == "retire":
                    return
                self.script.get(turn, lambda incumbent: None)(incumbent)
                yield 1
        finally:
            self.closed = True


def offering(length):
    return lambda incumbent: incumbent.offer([[0]] * length, "test")


def order_of_turns(last_turn, **terms):
    log = []
    first, second = Scripted("a", log, {last_turn: offering(1)}), Scripted("b", log)
    best_plan(Incumbent.for_any_plan(), [Entry(first), Entry(second, **terms)])
    assert first.closed and second.closed
    return "".join(log)


def test_turns_follow_the_terms_of_each_share():
    assert order_of_turns(3) == "ababa"
    assert order_of_turns(3, weight=2) == "abbabba"
    assert order_of_turns(3, boost=lambda: 2) == "abbabba"
    assert order_of_turns(3, head_start=2) == "bbababa"
    assert order_of_turns(3, weight=math.inf, is_spent=lambda work: work >= 4) == "abbbbaa"


def test_an_engine_waits_until_it_is_due_and_then_catches_up():
    log = []
    late = Entry(Scripted("b", log), is_due=lambda: len(log) >= 3)
    best_plan(Incumbent.for_any_plan(), [Entry(Scripted("a", log, {4: offering(1)})), late])
    assert "".join(log) == "aaabbba"


def test_news_are_better_plans_and_higher_bounds_until_they_meet():
    plans = Scripted("a", [], {1: offering(3), 2: offering(4), 3: offering(2), 4: "retire"})
    bounds = {
        2: lambda incumbent: incumbent.raise_bound(1, "test"),
        9: lambda incumbent: incumbent.raise_bound(2, "test"),
    }
    news = take_turns(Incumbent(len), [Entry(plans), Entry(Scripted("b", [], bounds))])
    assert [replace(found, engine=None, proof=None) for found, _ in groupby(news)] == [
        Found([[0]] * 3, 0),
        Found(None, 0),
        Found(None, 1),
        Found([[0]] * 2, 1),
        Found(None, 1),
        Found(None, 2, optimal=True),
    ]


def test_no_answer_is_made_up_when_all_engines_retire():
    with pytest.raises(InternalError, match="retired"):
        best_plan(Incumbent(len), [Entry(Scripted("a", [], {1: offering(3), 2: "retire"}))])


def test_an_attempt_ends_at_a_plan_the_budget_or_the_step_limit():
    def too_long(incumbent):
        raise StepLimit.at(1)

    assert attempt(Scripted("a", [], {3: offering(1)}), budget=3) == [[0]]
    assert attempt(Scripted("a", [], {4: offering(1)}), budget=3) is None
    assert attempt(Scripted("a", [], {1: too_long, 2: offering(1)}), budget=3) is None


def test_the_last_complete_engine_is_never_spent():
    log, terms = [], {"is_spent": lambda work: work >= 2, "is_complete": True}
    first, second = Scripted("a", log), Scripted("b", log, {5: offering(1)})
    best_plan(Incumbent.for_any_plan(), [Entry(first, **terms), Entry(second, **terms)])
    assert "".join(log) == "ababbbb"


def test_work_that_was_paid_in_advance_is_not_charged_again_and_never_refunded():
    assert list(prepaid(5, (work for work in (2, 1, 4, 3)))) == [0, 0, 2, 3]
