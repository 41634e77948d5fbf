"""Mode `cost`: ever cheaper plans from above and ever higher bounds from below, until they meet."""

from collections.abc import Iterator
from itertools import chain

from aspplan.asp.cost_program import CostProgram
from aspplan.modes.any_plan import any_steps
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, StepLimit, Steps
from aspplan.solving.shortening import tidy_sequence, without_redundant
from aspplan.states.exhaustion import Exhaustion

_FIRST_CONFLICTS = 2_000
_HORIZON_GROWTH = 1.35
# Cores are lost between calls, so a budget that proved too small grows by much.
_BUDGET_GROWTH = 3
_EXHAUSTION_SHARE = 0.15


def cheapest(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    steps = any_steps(problem, options, monitor)
    yield Found(steps, lower_bound=0)
    if problem.cost_of(steps):
        monitor.begin("analysis")
        yield from _Search(problem, options, monitor, steps).run()
    yield Found(optimal=True)


def _longer(horizon: int) -> int:
    return max(horizon + 1, round(horizon * _HORIZON_GROWTH))


class _Search:
    def __init__(self, problem: Problem, options: Options, monitor: Monitor, steps: Steps) -> None:
        self._problem = problem
        self._limit = options.max_steps
        self._program = CostProgram(problem, options, monitor)
        self._best = steps
        self._upper = problem.cost_of(steps)
        self._lower = self._program.base_cost

    def run(self) -> Iterator[Found]:
        """The side that has done less work so far takes the next turn."""
        work = {self._improve(): 0.0, self._raise_bound(): 0.0}
        exhaustion = Exhaustion(self._problem.task)
        yield Found(lower_bound=self._lower)
        while self._lower < self._upper:
            before, side = self._upper, min(work, key=work.__getitem__)
            spent = next(side) - work[side]
            work[side] += spent
            exhaustion.advance(_EXHAUSTION_SHARE * spent)
            self._lower = max(self._lower, exhaustion.lower_bound)
            yield Found(self._best if self._upper < before else None, self._lower)

    def _offer(self, steps: Steps | None) -> bool:
        """Keep a plan if it is cheaper and within the step limit."""
        if steps is None:
            return False
        if self._limit is None:
            steps = tidy_sequence(self._problem, list(chain.from_iterable(steps)))
        elif len(steps := without_redundant(self._problem, steps)) > self._limit:
            return False
        if is_cheaper := self._problem.cost_of(steps) < self._upper:
            self._best, self._upper = steps, self._problem.cost_of(steps)
        return is_cheaper

    def _raise_bound(self) -> Iterator[float]:
        """Minimise over prefixes of growing length, each followed by a relaxed suffix."""
        bounds = self._program.solver(with_suffix=True)
        horizon, conflicts = 0, _FIRST_CONFLICTS
        while True:
            outcome = bounds.minimise(horizon, self._upper, conflicts)
            self._offer(outcome.steps)
            self._lower = max(self._lower, outcome.lower_bound)
            if outcome.finished:
                horizon = _longer(horizon)
            else:
                conflicts *= _BUDGET_GROWTH
            yield bounds.work

    def _improve(self) -> Iterator[float]:
        """Minimise over real plans, by cores and by descent in turn, at a growing horizon."""
        plans = self._program.solver(with_suffix=False)
        # No step is empty, so each costs at least this.
        cheapest_step = min(self._problem.task.costs)
        horizon, conflicts, by_cores = len(self._best), _FIRST_CONFLICTS, True
        while True:
            if cheapest_step:
                horizon = min(horizon, (self._upper - 1) // cheapest_step)
            budget = conflicts if by_cores else conflicts // 4
            outcome = plans.minimise(horizon, self._upper, budget, by_cores)
            improved = self._offer(outcome.steps)
            self._lower = max(self._lower, min(outcome.lower_bound, (horizon + 1) * cheapest_step))
            yield plans.work
            if outcome.finished and horizon == self._limit:
                raise StepLimit.on_cost(horizon)
            if outcome.finished:
                horizon = min(_longer(horizon), self._limit or _longer(horizon))
            elif not improved:
                conflicts *= _BUDGET_GROWTH if by_cores else 1
                by_cores = not by_cores
