"""Mode `fast` to its end: any plan, and then a short look for a cheaper one near it."""

from aspplan.objective import COST
from aspplan.pipeline.classical.any_plan import any_plan
from aspplan.pipeline.context import GroundContext
from aspplan.portfolios.classical import POLISHING
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.neighbourhood import Neighbourhood
from aspplan.solving.engine import Turns, limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.reformulation import first_plan
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps

# The look takes this share of the work that the plan took, and at most so much.
_SHARE, _MOST_WORK = 0.1, 300 * MILLISECOND


def polished_plan(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    """Offer a plan once it is polished. Until then it is a draft, which a limit does not lose."""
    if not _is_worth_polishing(context):
        return (yield from any_plan(context).turns(incumbent))
    cheapest, spent = Incumbent.on_task(context.problem.task, COST), Work(0)
    cheapest.on_draft = incumbent.on_draft
    for work in first_plan(any_plan(context).turns, cheapest):
        spent += work
        yield work
        if incumbent.is_settled:  # by another engine or worker
            return None
    finder = cheapest.finder  # which keeps the credit
    incumbent.draft(lambda: cheapest.plan)
    search = Neighbourhood(ClassicalModel(context.problem), context.monitor, context.seed)
    polishing = context.portfolio(POLISHING, {"polishing": search})
    yield from limited(min(_SHARE * spent, _MOST_WORK), polishing.turns(cheapest))
    if cheapest.plan is not None:
        incumbent.offer(cheapest.plan, finder)
    return None


def _is_worth_polishing(context: GroundContext) -> bool:
    """False where the plan must be clingo's, or where other engines wait for it to go on."""
    task = context.problem.task
    is_final = context.gives_final_plan and not task.has_counters
    has_plain_costs = context.lifted.has_cost and min(task.costs, default=0) >= 0
    return is_final and has_plain_costs and not context.options.needs_clingo
