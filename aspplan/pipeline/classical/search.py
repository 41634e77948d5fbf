"""Search one ground problem for all that the options ask: rules, further plans, and a mode."""

from functools import partial

from aspplan.objective import COST
from aspplan.pipeline.classical.after_h2 import after_analysis
from aspplan.pipeline.classical.controller_alone import controller_alone
from aspplan.pipeline.classical.modes import check_step_limit, search_in_mode
from aspplan.pipeline.context import Context, GroundContext
from aspplan.pipeline.grounded import Grounded
from aspplan.plan import Plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Engines
from aspplan.solving.reformulation import Via
from aspplan.task import Steps

_ROUNDED_COSTS = "the costs have too many digits for a proof: the solver got them rounded"
_OUT_OF_MEMORY = "the engines that could prove it have outgrown the memory"


def ground_and_search(context: Context) -> Via[Steps, Plan]:
    """Ground a task now, and give the engine that searches it and checks each of its plans."""
    ground = context.ground().without_ban_only_rules()
    return Via(Grounded(ground, context.pipeline), partial(search, ground))


def search(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    """The turns of all engines. They end with an answer, or raise `Unsolvable` or `Incomplete`.

    They end without a plan only where `--only` or `--without` has left out every complete engine.
    """
    return after_analysis(_search, context, incumbent)


def _search(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    options, user = context.options, context.problem.user_program
    if options.paper or options.own_encoding:
        return controller_alone(context, incumbent)
    if options.plans > 1 or (user and user.preferences):
        from aspplan.pipeline.classical.several_plans import several_plans  # few runs need it

        return several_plans(context, incumbent, partial(_best_plan, context, incumbent))
    return _best_plan(context, incumbent, {})


def _best_plan(
    context: GroundContext, incumbent: Incumbent[Steps], further: Engines[Steps]
) -> Turns:
    if context.problem.user_program:
        from aspplan.pipeline.classical.under_rules import under_rules  # few runs need it

        yield from under_rules(context, further).turns(incumbent)
        check_step_limit(context, incumbent)
    else:
        yield from search_in_mode(context, incumbent, further)
    is_cost = context.problem.objective == COST
    context.require_proof(incumbent, _ROUNDED_COSTS if is_cost else _OUT_OF_MEMORY)
