"""Look for a plan before grounding, where grounding may never end."""

import math
from functools import partial

from aspplan.grounding.estimates import largest_rule
from aspplan.grounding.relaxation import relax
from aspplan.model.forms import room_for_nesting
from aspplan.model.lifted import LiftedTask
from aspplan.pipeline.context import Context
from aspplan.plan import Plan
from aspplan.portfolios.classical import BEFORE_GROUNDING
from aspplan.solving.engine import FunctionEngine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.support.work import MILLISECOND, Work
from aspplan.validation.simulator import Score, scored

# The estimate of an action's instances can be far too high, so the search gets its work by degrees:
# none at first, and more with each digit.
_FIRST_DIGITS, _WORK_PER_DIGIT = 12, 1_000 * MILLISECOND
_MOST_ACTIONS_TO_SHORTEN = 100  # each trial runs the whole plan


def before_grounding(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    """Turns that may give the incumbent a plan, with one action in each step."""
    task, monitor = context.lifted, context.monitor
    if context.options.needs_values or not monitor.team.is_ours(0):
        return
    if digits := _excess_digits(task):
        row = BEFORE_GROUNDING["lifted-search"]
        search = partial(_lifted_search, context.for_group(row), _WORK_PER_DIGIT * digits)
        yield from context.portfolio(BEFORE_GROUNDING, {row.name: FunctionEngine(search)}).turns(
            incumbent
        )


def _lifted_search(context: Context, budget: Work, incumbent: Incumbent[Plan]) -> Turns:
    from aspplan.search.lifted.best_first import search_lifted  # few tasks need it
    from aspplan.search.lifted.space import has_plain_conditions

    if not has_plain_conditions(task := context.lifted):
        return
    actions = yield from search_lifted(task, context.monitor, budget, context.megabytes * 2**20)
    if actions is not None and (plan := _shortened(task, actions)) is not None:
        incumbent.offer(plan)


@room_for_nesting()
def _excess_digits(task: LiftedTask) -> float:
    least = 10**_FIRST_DIGITS
    sizes = (
        math.prod(len(task.objects.of(types)) for _, types in schema.parameters)
        for schema in task.schemas
    )
    largest = max(sizes, default=0) > least and largest_rule(task, relax(task), least)
    return math.log10(largest[1] / least) if largest else 0


def _shortened(task: LiftedTask, actions: list[str]) -> Plan | None:
    """The plan without each action that it can spare. None if a cost or a static goal bars it."""
    if not isinstance(score := scored(task, actions), Score):
        return None
    if len(actions) <= _MOST_ACTIONS_TO_SHORTEN:
        for position in reversed(range(len(actions))):
            fewer = actions[:position] + actions[position + 1 :]
            if isinstance(trial := scored(task, fewer), Score):
                actions, score = fewer, trial
    cost = score.cost if task.has_cost else None
    return Plan([[action] for action in actions], cost, task.has_metric, *score[1:])
