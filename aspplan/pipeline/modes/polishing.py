"""Mode `fast` to its end: any plan, and then a short look for a cheaper one near it."""

from aspplan.objective import ANY_PLAN, COST
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.modes.any_plan import any_plan
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.neighbourhood import Neighbourhood
from aspplan.solving.engine import Turns, limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.reformulation import Crossing
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps
from aspplan.transforms.variants import OtherObjective

# The look takes this share of the work that the plan took, and at most so much.
_SHARE, _MOST_WORK = 0.1, 300 * MILLISECOND


def polished_plan(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    """Meanwhile the first plan is a draft, which a limit does not lose."""
    problem, monitor = context.problem, context.monitor
    if not _is_worth_it(context):
        return (yield from any_plan(context).turns(incumbent))
    cheapest, spent = Incumbent.on_task(problem.task, COST), Work(0)
    cheapest.on_draft = incumbent.on_draft
    first = Crossing(OtherObjective(problem, ANY_PLAN), cheapest)
    for work in first.turns(any_plan(context).turns):
        spent += work
        yield work
        if incumbent.is_settled:  # by another engine or worker
            return None
    if cheapest.plan is not None and not cheapest.is_settled:
        incumbent.draft(lambda: cheapest.plan)
        search = Neighbourhood(Evaluators(problem), monitor, context.options.seed or 0)
        yield from limited(min(_SHARE * spent, _MOST_WORK), search.turns(cheapest))
    if cheapest.plan is not None:
        incumbent.offer(cheapest.plan, first.inner.finder)
    return None


def _is_worth_it(context: GroundContext) -> bool:
    """Not where the plan must be clingo's, or where other engines wait for it to go on."""
    task, lifted = context.problem.task, context.pipeline.lifted
    is_final = context.monitor.is_on_users_task and not task.has_counters
    has_plain_costs = lifted.has_cost and min(task.costs, default=0) >= 0
    return is_final and has_plain_costs and not context.options.needs_clingo
