"""Improve a plan by asking for any plan whose metric passes a threshold.

The threshold is one more goal, so the heuristics lead towards whatever earns a reward.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from aspplan.model.expressions import functions_in
from aspplan.model.formulas import Comparison, join
from aspplan.model.lifted import IS_VIOLATED, TOTAL_TIME, LiftedTask
from aspplan.pipeline.context import Context
from aspplan.pipeline.numeric.modes import solve_with_numbers
from aspplan.plan import Plan
from aspplan.solving.engine import Turns, limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Unsolvable
from aspplan.solving.reformulation import Reformulation, Via
from aspplan.support.work import MILLISECOND, Work

_FIRST_BUDGET = 200 * MILLISECOND  # of one search; it doubles with each that fails
_WORK_PER_ACTION: Work = 150  # to ground the task anew


def can_be_a_goal(task: LiftedTask) -> bool:
    """Whether the metric reads only numbers of the state."""
    terms = functions_in(task.metric.expression) if task.metric else ()
    return not task.has_cost and all(
        term.function not in (IS_VIOLATED, TOTAL_TIME) for term in terms
    )


def on_thresholds(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    """Ask for any better plan; after each success, for one that gains twice as much."""
    margin, budget = Fraction(0), _FIRST_BUDGET
    set_up = 5 * MILLISECOND + _WORK_PER_ACTION * len(context.pipeline.grounding.task.actions)
    while not isinstance(best := incumbent.upper_bound, float):
        yield set_up
        below = _BelowThreshold(context.lifted, Fraction(best - margin))
        search = partial(solve_with_numbers, context.aside(below.task).in_mode("fast"))
        via = Via(below, search, is_optional=True)
        yield from limited(budget + set_up, via.turns(incumbent))
        if via.inner.plan is not None:
            margin = 2 * Fraction(best - incumbent.value(via.inner.plan))
        elif margin:
            margin = Fraction(0)
        elif via.is_over and not isinstance(via.withheld, Unsolvable):
            return  # more work would not help
        else:
            budget *= 2


class _BelowThreshold(Reformulation[Plan, Plan]):
    """The task whose plans are those with a value below a threshold."""

    is_complete = False

    def __init__(self, task: LiftedTask, threshold: Fraction) -> None:
        assert task.metric
        sign = task.metric.sign
        is_better = Comparison("<" if sign > 0 else ">", task.metric.expression, sign * threshold)
        self.task = replace(task, goal=join(True, [task.goal, is_better]))
        self.bound_if_unsolvable = threshold

    def plan_back(self, plan: Plan) -> Plan:
        return plan
