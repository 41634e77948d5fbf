"""Look for a plan before grounding, where grounding may never end."""

import math

from aspplan.grounding.estimates import largest_rule
from aspplan.grounding.relaxation import relax
from aspplan.model.forms import room_for_nesting
from aspplan.model.lifted import LiftedTask
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.support.work import MILLISECOND
from aspplan.validation.simulator import Score, scored

# The estimate of an action's instances can be far too high, so the search gets its work by degrees:
# none at first, and more with each digit.
_FIRST_DIGITS, _WORK_PER_DIGIT = 12, 1_000 * MILLISECOND
_MEMORY = 0.3  # of the limit
_MOST_ACTIONS_TO_SHORTEN = 100  # each trial runs the whole plan


def before_grounding(
    pipeline: Pipeline, options: Options, megabytes: float, incumbent: Incumbent[Plan]
) -> Turns:
    """Turns that may give the incumbent a plan, with one action in each step."""
    task, monitor = pipeline.lifted, pipeline.monitor
    if options.needs_values or not monitor.team.is_ours(0) or not (digits := _excess_digits(task)):
        return
    from aspplan.search.lifted.best_first import search_lifted  # few tasks need it
    from aspplan.search.lifted.space import has_plain_conditions

    if not has_plain_conditions(task):
        return
    most_bytes = _MEMORY * megabytes * 2**20
    actions = yield from search_lifted(task, monitor, _WORK_PER_DIGIT * digits, most_bytes)
    if actions is not None and (plan := _shortened(task, actions)) is not None:
        incumbent.offer(plan, "states")
        yield 0


@room_for_nesting()
def _excess_digits(task: LiftedTask) -> float:
    least = 10**_FIRST_DIGITS
    sizes = (math.prod(len(task.objects.of(t)) for _, t in s.parameters) for s in task.schemas)
    largest = max(sizes, default=0) > least and largest_rule(task, relax(task), least)
    return math.log10(largest[1] / least) if largest else 0


def _shortened(task: LiftedTask, actions: list[str]) -> Plan | None:
    """The plan without each action that it can spare. None if a cost or a static goal bars it."""
    if not isinstance(score := scored(task, actions), Score):
        return None
    for at in reversed(range(len(actions) * (len(actions) <= _MOST_ACTIONS_TO_SHORTEN))):
        if isinstance(trial := scored(task, fewer := actions[:at] + actions[at + 1 :]), Score):
            actions, score = fewer, trial
    cost = score.cost if task.has_cost else None
    return Plan([[action] for action in actions], cost, task.has_metric, *score[1:])
