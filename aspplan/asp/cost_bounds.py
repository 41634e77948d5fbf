"""The engines that close in on the cheapest plan: from above, and from below."""

from aspplan.asp.cost_program import CostProgram
from aspplan.plans.action_elimination import tidied
from aspplan.solving.engine import Incumbent, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, StepLimit, Steps
from aspplan.support.work import Work

_LANDMARK_WORK_PER_ENTRY: Work = 3
_FIRST_CONFLICTS = 2_000
_HORIZON_GROWTH = 1.35
# Cores are lost between calls, so a budget that proved too small grows by much.
_BUDGET_GROWTH = 3
_DESCENT_SHARE = 4  # branch and bound gets one conflict for this many of the cores


class LandmarkBound:
    """Gives the bound of LM-cut, from which both solvers start, and retires."""

    megabytes = 0.0

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem = problem
        self._monitor = monitor

    def turns(self, incumbent: Incumbent) -> Turns:
        yield _LANDMARK_WORK_PER_ENTRY * self._problem.entries
        self._monitor.begin("analysis")
        incumbent.raise_bound(self._problem.landmark_bound, "landmarks")


class CheaperPlans:
    """Minimises over real plans, by cores and by descent in turn, at a growing horizon."""

    def __init__(self, program: CostProgram) -> None:
        self._program = program
        self.megabytes = 0.0

    def turns(self, incumbent: Incumbent) -> Turns:
        program, limit = self._program, self._program.options.max_steps
        horizon, conflicts, by_cores = len(incumbent.plan or ()), _FIRST_CONFLICTS, True
        self.megabytes = program.megabytes(horizon)
        yield program.price(horizon)
        plans = program.solver(with_suffix=False)
        # No step is empty, so each costs at least this.
        cheapest_step = min(program.problem.task.costs)
        while True:
            upper = int(incumbent.upper_bound)
            if cheapest_step:
                horizon = min(horizon, (upper - 1) // cheapest_step)
            budget = conflicts if by_cores else conflicts // _DESCENT_SHARE
            outcome = plans.minimise(horizon, upper, budget, by_cores)
            improved = _offer(program, incumbent, outcome.steps)
            incumbent.raise_bound(
                min(outcome.lower_bound, (horizon + 1) * cheapest_step), "horizons"
            )
            self.megabytes = program.megabytes(_longer(horizon))
            yield max(plans.work, program.price(_longer(horizon)))
            if outcome.finished and horizon == limit:
                raise StepLimit.on_cost(horizon)
            if outcome.finished:
                horizon = min(_longer(horizon), limit or _longer(horizon))
            elif not improved:
                conflicts *= _BUDGET_GROWTH if by_cores else 1
                by_cores = not by_cores


class PrefixBounds:
    """Minimises over prefixes of growing length, each followed by a relaxed suffix."""

    def __init__(self, program: CostProgram) -> None:
        self._program = program
        self.megabytes = 0.0

    def turns(self, incumbent: Incumbent) -> Turns:
        program = self._program
        self.megabytes = program.megabytes(1)
        yield program.price(1)
        bounds = program.solver(with_suffix=True)
        horizon, conflicts = 0, _FIRST_CONFLICTS
        while True:
            outcome = bounds.minimise(horizon, int(incumbent.upper_bound), conflicts)
            _offer(program, incumbent, outcome.steps)
            incumbent.raise_bound(outcome.lower_bound, "relaxed suffix")
            if outcome.finished:
                horizon = _longer(horizon)
            else:
                conflicts *= _BUDGET_GROWTH
            self.megabytes = program.megabytes(horizon)
            yield max(bounds.work, program.price(horizon))


def _longer(horizon: int) -> int:
    return max(horizon + 1, round(horizon * _HORIZON_GROWTH))


def _offer(program: CostProgram, incumbent: Incumbent, model: Steps | None) -> bool:
    """Offer a model if it is within the step limit; True if it is the cheapest yet."""
    if model is None:
        return False
    limit = program.options.max_steps
    steps = tidied(program.problem, model, limit)
    return (limit is None or len(steps) <= limit) and incumbent.offer(steps, "clingo")
