"""Solve a lifted task without time: the user's own, or one that a temporal task has become."""

from functools import partial

from aspplan.objective import OBJECTIVE_OF_MODE, MetricValue
from aspplan.pipeline.classical.search import ground_and_search
from aspplan.pipeline.context import Context
from aspplan.pipeline.grounded import check_initial_state
from aspplan.pipeline.own_parts import check_own_parts
from aspplan.pipeline.ungrounded import before_grounding
from aspplan.plan import Plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.reformulation import first_plan


def untimed_incumbent(context: Context) -> Incumbent[Plan]:
    """An empty incumbent under the objective of the mode."""
    task, mode = context.lifted, context.options.mode
    if mode == "cost" and task.metric and not task.has_cost:
        return Incumbent.for_user(MetricValue(is_negated=task.metric.sign < 0))
    return Incumbent.for_user(OBJECTIVE_OF_MODE[mode])


def solve_untimed(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    """The turns of all engines. They end with an answer, or raise `Unsolvable` or `Incomplete`."""
    check_initial_state(context.lifted)
    check_own_parts(context.pipeline, context.options)
    yield from before_grounding(context, incumbent)
    if incumbent.is_settled:
        return
    if context.options.mode != "cost" or _has_plain_costs(context):
        yield from solve_by_grounding(context, incumbent)
        return
    from aspplan.pipeline.metric.modes import best_value, check_options  # few tasks need it

    # Mode `fast` ignores the metric and the preferences.
    check_options(context.options)
    yield from first_plan(partial(solve_by_grounding, context.in_mode("fast")), incumbent)
    yield from best_value(context, incumbent)


def solve_by_grounding(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    if context.lifted.has_numeric_state:
        from aspplan.pipeline.numeric.modes import (
            solve_with_numbers,  # other tasks need not load it
        )

        return (yield from solve_with_numbers(context, incumbent))
    if not (context.rules or context.options.keep_irrelevant):
        context = context.on(context.pipeline.without_idle_instances())
    yield from ground_and_search(context).turns(incumbent)


def _has_plain_costs(context: Context) -> bool:
    """Whether a plan's value is a sum of action costs, none of which is negative."""
    lifted = context.lifted
    if lifted.has_cost and lifted.may_have_negative_costs:
        return min(context.pipeline.grounding.task.costs, default=0) >= 0
    return lifted.has_cost
