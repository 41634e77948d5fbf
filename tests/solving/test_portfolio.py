"""Portfolios, on engines that only count."""

import math
import weakref
from itertools import count, groupby

import pytest

from aspplan.objective import ANY_PLAN, MAKESPAN
from aspplan.options import Options
from aspplan.portfolios.table import Row, Setting, Table
from aspplan.solving import memory
from aspplan.solving.engine import Engine, prepaid
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.pace import Pace
from aspplan.solving.portfolio import Adaptive, Portfolio, attempt
from aspplan.solving.roster import Roster


class Scripted(Engine):
    """Each turn takes one unit of work and memory. `script` says what it does in which turn."""

    def __init__(self, name, log, script=None, work=1):
        self.name, self.log, self.script, self.work = name, log, script or {}, work
        self.closed, self.pace = False, Pace()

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
    return lambda incumbent: incumbent.offer([[0]] * length)


def portfolio(first, second, monitor=None, a=None, b=None):
    """Two engines under the names "a" and "b", with the terms of their rows."""
    table = Table("test", Row("a", **a or {}), Row("b", **b or {}))
    return Portfolio(table, {"a": first, "b": second}, Options("fast"), monitor or Monitor(), 10)


def run(*engines, objective=ANY_PLAN, **terms):
    incumbent = Incumbent.on_task(None, objective)
    turns = portfolio(*engines, **terms).turns(incumbent)
    return [(incumbent.upper_bound, incumbent.lower_bound, incumbent.is_settled) for _ in turns]


def order_of_turns(last_turn, reweigh=lambda weight: weight, **terms):
    log = []
    first, second = Scripted("a", log, {last_turn: offering(1)}), Scripted("b", log)
    run(first, Adaptive(second, reweigh=reweigh), b=terms)
    assert first.closed and second.closed == ("b" in log)
    return "".join(log)


def test_turns_follow_the_terms_of_each_row():
    assert order_of_turns(3) == "ababa"
    assert order_of_turns(3, when=Setting.CLINGO) == "aaa"
    assert order_of_turns(3, needs_plan=True) == "aaa"
    assert order_of_turns(3, weight=2) == "abbabba"
    assert order_of_turns(3, reweigh=lambda weight: 2 * weight) == "abbabba"
    assert order_of_turns(3, delay=-0.002) == "bbababa"
    assert order_of_turns(4, delay=0.002) == "aaaba"
    assert order_of_turns(5, memory=0.1) == "ababaaa"
    assert order_of_turns(3, weight=math.inf, memory=0.3) == "abbbbaa"


def test_a_weight_can_change_with_the_first_plan():
    log = []
    first = Scripted("a", log, {2: offering(2), 5: offering(0)})
    run(first, Scripted("b", log), objective=MAKESPAN, b={"weight_with_plan": 0})
    assert "".join(log) == "abaaaa"


def test_an_engine_waits_until_it_is_due_and_then_catches_up():
    log = []
    late = Adaptive(Scripted("b", log), is_due=lambda: len(log) >= 3)
    run(Scripted("a", log, {4: offering(1)}), late)
    assert "".join(log) == "aaabbba"


def test_plans_get_better_and_bounds_higher_until_they_meet():
    plans = Scripted("a", [], {1: offering(3), 2: offering(4), 3: offering(2), 4: "retire"})
    bounds = {
        2: lambda incumbent: incumbent.raise_bound(1, "test"),
        9: lambda incumbent: incumbent.raise_bound(2, "test"),
    }
    monitor = Monitor()
    seen = run(plans, Scripted("b", [], bounds, work=2), objective=MAKESPAN, monitor=monitor)
    assert [state for state, _ in groupby(seen)] == [
        (3, 0, False),
        (2, 0, False),
        (2, 1, False),
        (2, 2, True),
    ]
    figures = monitor.result.stats["engines"]
    assert [(f["work"], f["plans"], f["bounds"]) for f in figures.values()] == [
        (3, 2, 0),
        (18, 0, 2),
    ]


def test_no_proof_is_made_up_when_all_engines_retire():
    last = Scripted("a", [], {1: offering(3), 2: "retire"})
    assert run(last, None, objective=MAKESPAN)[-1] == (3, 0, False)


def test_an_attempt_ends_at_a_plan_or_the_budget():
    assert attempt(Scripted("a", [], {3: offering(1)}), budget=3) == [[0]]
    assert attempt(Scripted("a", [], {4: offering(1)}), budget=3) is None


def test_the_last_complete_engine_never_retires_for_memory():
    log, terms = [], {"memory": 0.1, "is_complete": True}
    run(Scripted("a", log), Scripted("b", log, {5: offering(1)}), a=terms, b=terms)
    assert "".join(log) == "ababbbb"


def test_an_engine_is_freed_as_soon_as_it_retires():
    engine = Scripted("a", [], {1: "retire"})
    reference = weakref.ref(engine)
    turns = portfolio(engine, Scripted("b", [])).turns(Incumbent.on_task(None, ANY_PLAN))
    del engine
    assert (next(turns), reference()) == (0, None)


def test_work_never_runs_backward():
    assert list(prepaid(5, (work for work in (2, 1, 4, 3)))) == [0, 0, 2, 3]
    with pytest.raises(AssertionError):
        run(Scripted("a", [], work=-1), None)


@pytest.mark.parametrize(("last_gain", "least", "most"), [(700, 90, 130), (100, 500, 560)])
def test_an_engine_gets_most_of_the_work_while_it_advances(last_gain, least, most):
    log, paced = [], {"is_paced": True}
    script = {
        turn: lambda _, left=700 - turn: advancing.pace.note(left) for turn in range(1, last_gain)
    }
    advancing = Scripted("a", log, script | {700: offering(1)})
    run(advancing, Scripted("b", log), a=paced, b=paced)
    assert least < log.count("b") < most


def nested(search, other, monitor):
    """A portfolio of the group "a" and the engine "b". Within the group is only "search"."""
    inner = Table("inner", Row("search"))
    group = Portfolio(inner, {"search": search}, Options("fast"), monitor)
    return portfolio(group, other, monitor, a={"within": (inner,)})


def test_the_largest_engine_of_any_portfolio_retires_when_the_process_nears_its_limit(monkeypatch):
    log, monitor = [], Monitor()
    large, small = Scripted("large", log), Scripted("small", log, {40: offering(1)}, work=3)
    monkeypatch.setattr(memory, "_FIRST_LOOK", 0)
    monkeypatch.setattr(memory, "_BETWEEN_LOOKS", 0)
    monkeypatch.setattr(memory, "_resident_megabytes", lambda: 45 + large.megabytes)
    monitor.memory = memory.MemoryWatch(100)
    list(nested(large, small, monitor).turns(Incumbent.on_task(None, ANY_PLAN)))
    assert (log.count("small"), log.count("large"), large.closed) == (40, 31, True)
    assert not monitor.memory.engines


@pytest.mark.parametrize(
    ("selection", "work", "finder"),
    [
        ({}, {"a": 0, "search": 3, "b": 2}, "search"),
        ({"only": ["search"]}, {"search": 3}, "search"),
        ({"only": ["a"]}, {"a": 3}, "a"),
        ({"only": ["b"]}, {"b": 9}, "b"),
        ({"without": ["a"]}, {"b": 9}, "b"),
        ({"without": ["search"]}, {"a": 0, "b": 9}, "b"),
    ],
)
def test_a_selection_reaches_into_groups_and_the_figures_list_only_what_it_names(
    selection, work, finder
):
    monitor, incumbent = Monitor(), Incumbent.on_task(None, ANY_PLAN)
    monitor.roster = Roster(**selection)
    search, other = Scripted("s", [], {3: offering(1)}), Scripted("b", [], {9: offering(1)})
    list(nested(search, other, monitor).turns(incumbent))
    figures = monitor.result.stats["engines"]
    assert {name: figures[name]["work"] for name in figures} == work
    assert (incumbent.finder.name, figures[finder]["plans"]) == (finder, 1)
