"""Find plans that differ in their actions from those that are known."""

from collections.abc import Iterator

from aspplan.asp.horizons import HorizonSearch, SolverOutcome
from aspplan.asp.whole_plans import WholePlans
from aspplan.options import Options
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.problem import Problem
from aspplan.task import Steps

_EXTRA_STEPS = 4  # further plans may have twice the steps of the first, and this many more


def most_steps(pool: PlanPool, options: Options) -> int:
    """The longest horizon at which to look for further plans."""
    return 2 * len(pool.plans[0]) + _EXTRA_STEPS if options.max_steps is None else options.max_steps


class FurtherPlans(HorizonSearch):
    """An engine that adds different plans to a pool which already has a first one.

    It retires once its longest horizon has no further plan.
    """

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, pool: PlanPool
    ) -> None:
        super().__init__(problem, options, monitor)
        self._pool = pool
        self._found: list[Steps] = []  # the pool may pass over one that reads like another

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        problem, pool = self._problem, self._pool
        self._plans = WholePlans(problem, self._options, self._monitor, self._meter)
        self._longest = most_steps(pool, self._options)
        # Only under the user's rules must a plan fill its horizon.
        self._lowest = problem.first_goal_layer if problem.user_program else len(pool.plans[0])
        yield

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> SolverOutcome:
        solver = self._plans.solver(horizon)
        self._plans.exclude([*self._pool.plans, *self._found])
        answer = self._plans.solve(solver, conflicts)
        if answer.steps is not None:
            self._found.append(answer.steps)
            incumbent.offer(answer.steps)
            self._pool.follow()
            self._pool.add(answer.steps)
            return SolverOutcome.PROGRESS
        if not answer.exhausted:
            return SolverOutcome.UNDECIDED
        self._found.clear()
        return SolverOutcome.EXHAUSTED

    def _at_limit(self) -> None:
        """Fewer plans than were asked for are no failure."""
        self._pool.has_all_short_plans = True
