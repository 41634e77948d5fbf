"""Find plans that differ in their actions from those that are known."""

from aspplan.asp.whole_plans import WholePlans
from aspplan.options import Options
from aspplan.solving.engine import Incumbent, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.problem import Problem, Steps
from aspplan.support.work import Work

_EXTRA_STEPS = 4  # further plans may have twice the steps of the first, and this many more
_FIRST_CONFLICTS = 2_000  # for each turn; doubled while one horizon stays undecided


def most_steps(pool: PlanPool, options: Options) -> int:
    """The longest horizon at which to look for further plans."""
    return 2 * len(pool.plans[0]) + _EXTRA_STEPS if options.max_steps is None else options.max_steps


class FurtherPlans:
    """An engine that fills a pool, which has a first plan. It retires after its longest horizon."""

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, pool: PlanPool
    ) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor
        self._pool = pool

    def turns(self, incumbent: Incumbent) -> Turns:
        problem, pool = self._problem, self._pool
        plans = WholePlans(problem, self._options, self._monitor)
        longest = most_steps(pool, self._options)
        # Only under the user's rules must a plan fill its horizon.
        shortest = problem.first_goal_layer if problem.user_program else len(pool.plans[0])
        work: Work = 0
        for horizon in range(shortest, longest + 1):
            controller, conflicts = plans.controller(horizon), _FIRST_CONFLICTS
            excluded: list[Steps] = []
            found: list[Steps] = []  # the pool may pass over one that reads like another
            while True:
                for steps in (*pool.plans, *found):
                    if steps not in excluded:
                        plans.exclude(controller, len(excluded), steps)
                        excluded.append(steps)
                answer = plans.solve(controller, conflicts=conflicts)
                if answer.steps is not None:
                    found.append(answer.steps)
                    incumbent.offer(answer.steps, "clingo")
                    pool.add(answer.steps)
                elif answer.exhausted:
                    break
                else:
                    conflicts *= 2
                yield work + controller.work
            yield (work := work + controller.work)
