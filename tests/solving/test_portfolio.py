"""The scheduler, on engines that only count."""

import math
import weakref
from itertools import count, groupby

import pytest

from aspplan.objective import ANY_PLAN, MAKESPAN
from aspplan.solving import memory
from aspplan.solving.engine import prepaid
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.pace import Pace
from aspplan.solving.portfolio import Entry, Portfolio, attempt
from aspplan.solving.problem import StepLimit


class Scripted:
    """Each turn takes one unit of work and memory. `script` says what it does in which turn."""

    def __init__(self, name, log, script=None, work=1):
        self.name, self.log, self.script, self.work = name, log, script or {}, work
        self.closed, self.megabytes = False, 0

    def turns(self, incumbent):
        try:
            for self.megabytes in count(1):
                self.log.append(self.name)
                if (event := self.script.get(self.megabytes)) == "retire":
                    return
                if event:
                    event(incumbent)
                yield self.work
        finally:
            self.closed = True


def offering(length):
    return lambda incumbent: incumbent.offer([[0]] * length, "test")


def run(*entries, objective=ANY_PLAN):
    incumbent = Incumbent.on_task(None, objective)
    turns = Portfolio(entries, megabytes=10).turns(incumbent)
    return [(incumbent.upper_bound, incumbent.lower_bound, incumbent.is_settled) for _ in turns]


def order_of_turns(last_turn, **terms):
    log = []
    first, second = Scripted("a", log, {last_turn: offering(1)}), Scripted("b", log)
    run(Entry(first), Entry(second, **terms))
    assert first.closed and second.closed == ("b" in log)
    return "".join(log)


def test_turns_follow_the_terms_of_each_entry():
    assert order_of_turns(3) == "ababa"
    assert order_of_turns(3, when=False) == "aaa"
    assert order_of_turns(3, weight=2) == "abbabba"
    assert order_of_turns(3, boost=lambda _: 2) == "abbabba"
    assert order_of_turns(3, delay=-2) == "bbababa"
    assert order_of_turns(4, delay=2) == "aaaba"
    assert order_of_turns(5, memory=0.1) == "ababaaa"
    assert order_of_turns(3, weight=math.inf, most_work=lambda _: 4) == "abbbbaa"


def test_an_engine_waits_until_it_is_due_and_then_catches_up():
    log = []
    late = Entry(Scripted("b", log), is_due=lambda _: len(log) >= 3)
    run(Entry(Scripted("a", log, {4: offering(1)})), late)
    assert "".join(log) == "aaabbba"


def test_plans_get_better_and_bounds_higher_until_they_meet():
    plans = Scripted("a", [], {1: offering(3), 2: offering(4), 3: offering(2), 4: "retire"})
    bounds = {
        2: lambda incumbent: incumbent.raise_bound(1, "test"),
        9: lambda incumbent: incumbent.raise_bound(2, "test"),
    }
    seen = run(Entry(plans), Entry(Scripted("b", [], bounds)), objective=MAKESPAN)
    assert [each for each, _ in groupby(seen)] == [
        (3, 0, False),
        (3, 1, False),
        (2, 1, False),
        (2, 2, True),
    ]


def test_no_proof_is_made_up_when_all_engines_retire():
    last = Entry(Scripted("a", [], {1: offering(3), 2: "retire"}))
    assert run(last, objective=MAKESPAN)[-1] == (3, 0, False)


def test_an_attempt_ends_at_a_plan_the_budget_or_the_step_limit():
    def too_long(incumbent):
        raise StepLimit.at(1)

    assert attempt(Scripted("a", [], {3: offering(1)}), budget=3) == [[0]]
    assert attempt(Scripted("a", [], {4: offering(1)}), budget=3) is None
    assert attempt(Scripted("a", [], {1: too_long, 2: offering(1)}), budget=3) is None


def test_the_last_complete_engine_never_retires_for_memory():
    log, terms = [], {"memory": 0.1, "is_complete": True}
    run(Entry(Scripted("a", log), **terms), Entry(Scripted("b", log, {5: offering(1)}), **terms))
    assert "".join(log) == "ababbbb"


def test_an_engine_is_freed_as_soon_as_it_retires():
    entries = [Entry(Scripted("a", [], {1: "retire"})), Entry(Scripted("b", []))]
    first = weakref.ref(entries[0].engine)
    turns = Portfolio(entries).turns(Incumbent.on_task(None, ANY_PLAN))
    del entries
    assert (next(turns), first()) == (0, None)


def test_work_never_runs_backward():
    assert list(prepaid(5, (work for work in (2, 1, 4, 3)))) == [0, 0, 2, 3]
    with pytest.raises(AssertionError):
        run(Entry(Scripted("a", [], work=-1)))


@pytest.mark.parametrize(("last_gain", "least", "most"), [(700, 90, 130), (100, 500, 560)])
def test_an_engine_gets_most_of_the_work_while_it_advances(last_gain, least, most):
    log, pace = [], Pace()
    script = {turn: lambda _, left=700 - turn: pace.note(left) for turn in range(1, last_gain)}
    advancing = Scripted("a", log, script | {700: offering(1)})
    run(Entry(advancing, pace=pace), Entry(Scripted("b", log), pace=Pace()))
    assert least < log.count("b") < most


def test_the_largest_engine_retires_when_the_process_nears_its_limit(monkeypatch):
    log, monitor = [], Monitor()
    small = Scripted("a", log, {40: offering(1)}, work=3)
    large = Scripted("b", log)
    monkeypatch.setattr(memory, "_FIRST_LOOK", 0)
    monkeypatch.setattr(memory, "_BETWEEN_LOOKS", 0)
    monkeypatch.setattr(memory, "_resident_megabytes", lambda: 45 + large.megabytes)
    monitor.memory = memory.MemoryWatch(100)
    incumbent = Incumbent.on_task(None, ANY_PLAN)
    list(Portfolio([Entry(small), Entry(large)], monitor=monitor).turns(incumbent))
    assert (log.count("a"), log.count("b"), large.closed) == (40, 31, True)
