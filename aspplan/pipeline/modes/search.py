"""Search one problem in the mode that the options ask for."""

from collections.abc import Sequence
from functools import partial

from aspplan.errors import InternalError
from aspplan.objective import COST, MAKESPAN
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.modes.controller_alone import controller_alone
from aspplan.pipeline.modes.fewest_steps import fewest_steps
from aspplan.pipeline.modes.least_cost import least_cost
from aspplan.pipeline.modes.polishing import polished_plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Entry
from aspplan.solving.problem import Incomplete, StepLimit, check_goal_reachable
from aspplan.solving.reformulation import Crossing
from aspplan.task import Steps
from aspplan.transforms.variants import Pruned


def search(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    """The turns of all engines. They end with an answer, or raise `Unsolvable` or `Incomplete`."""
    problem, user = context.problem, context.problem.user_program
    check_goal_reachable(problem.task, problem.layers)
    if not context.is_after_h2 and _starts_with_mutexes(context):
        crossing = Crossing(Pruned(context.after_h2.problem, problem), incumbent)
        yield from crossing.turns(partial(search, context.after_h2))
    elif context.options.paper or context.options.own_encoding:
        yield from controller_alone(context, incumbent)
    elif context.options.plans > 1 or (user and user.preferences):
        from aspplan.pipeline.modes.several_plans import several_plans  # few runs need it

        yield from several_plans(context, incumbent, partial(_best_plan, context, incumbent))
    else:
        yield from _best_plan(context, incumbent, ())


def _starts_with_mutexes(context: GroundContext) -> bool:
    """Whether clingo will surely run on this problem, so that h² need not wait for its turn."""
    options, problem = context.options, context.problem
    clingo_leads = options.needs_clingo or problem.objective == MAKESPAN
    return options.plans > 1 or (clingo_leads and not problem.user_program)


def _best_plan(
    context: GroundContext, incumbent: Incumbent[Steps], further: Sequence[Entry[Steps]]
) -> Turns:
    """Run the mode's table. `further` are more rows for it, in mode `cost`."""
    objective, limit = context.problem.objective, context.options.max_steps
    if context.problem.user_program:
        from aspplan.pipeline.modes.under_rules import under_rules  # few runs need it

        yield from under_rules(context, search, further).turns(incumbent)
    elif objective == COST:
        yield from least_cost(context, incumbent, further)
    elif objective == MAKESPAN:
        yield from fewest_steps(context).turns(incumbent)
    else:
        yield from polished_plan(context, incumbent)
    if objective == MAKESPAN and limit is not None and incumbent.lower_bound > limit:
        raise StepLimit.at(limit)
    if objective == COST and incumbent.plans and not incumbent.is_settled:
        raise Incomplete("the costs have too many digits for a proof: the solver got them rounded")
    if not incumbent.is_settled:
        raise InternalError("internal error, please report it: every engine has retired")
