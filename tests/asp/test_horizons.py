"""The driver of horizons, and the budget on every call to the solver."""

import clingo
import pytest
from helpers import COURIER, FERRY, solve, sources

from aspplan.asp import judge
from aspplan.asp.horizons import HorizonSearch, SolverOutcome
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import StepLimit

# Eight pigeons in seven holes: no plan obeys it, and that takes many conflicts to see.
PIGEONS = "1 { in(P, 1..7) } 1 :- P = 1..8, last(5). :- in(P, H), in(Q, H), P < Q."


class Scripted(HorizonSearch):
    def __init__(self, outcomes, max_steps):
        problem = Pipeline(sources(*FERRY)).problem_after_h2(Options())
        super().__init__(problem, Options(max_steps=max_steps), Monitor())
        self.outcomes, self.calls = iter(outcomes.split()), []

    def _set_up(self, incumbent):
        self._lowest = 2
        yield

    def _ask(self, horizon, conflicts, incumbent):
        self.calls.append((horizon, conflicts))
        return SolverOutcome[next(self.outcomes)]


def test_the_budget_doubles_while_a_horizon_is_undecided():
    search = Scripted("UNDECIDED UNDECIDED PROGRESS EXHAUSTED DONE", max_steps=None)
    list(search.turns(None))
    assert search.calls == [(2, 2_000), (2, 4_000), (2, 8_000), (2, 8_000), (3, 2_000)]


def test_the_step_limit_is_the_last_horizon():
    search = Scripted("EXHAUSTED EXHAUSTED", max_steps=3)
    with pytest.raises(StepLimit, match="3 steps"):
        list(search.turns(None))
    assert [horizon for horizon, _ in search.calls] == [2, 3]


@pytest.mark.parametrize("mode", ["steps", "fast", "cost"])
def test_no_call_to_the_solver_is_without_a_budget(monkeypatch, mode):
    limits, real = [], clingo.Control.solve

    def watched(control, *arguments, **keywords):
        if "on_model" in keywords:  # grounding calls it too, on a program without choices
            limits.append(control.configuration.solve.solve_limit)
        return real(control, *arguments, **keywords)

    monkeypatch.setattr(clingo.Control, "solve", watched)
    rules = ':- last(T), T < 7. :~ occurs(A, T), name(A, "ride"). [1, A, T]'
    assert len(solve(*COURIER, mode=mode, rules=rules, plans=2, max_steps=7).plans) == 2
    assert limits and not any(limit.startswith("umax") for limit in limits)


def test_a_plan_that_takes_too_long_to_judge_is_not_taken(monkeypatch):
    monkeypatch.setattr(judge, "_CONFLICTS", 5)
    result = solve(*FERRY, rules=PIGEONS)
    assert (result.plan.makespan, result.optimal) == (6, True)
