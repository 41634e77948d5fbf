"""Mode `cost`: ever cheaper plans from above and ever higher bounds from below, until they meet."""

from collections.abc import Callable
from functools import cache, partial

from aspplan.asp.cost_bounds import CheaperPlans, LandmarkBound, PrefixBounds
from aspplan.asp.cost_program import CostProgram
from aspplan.asp.rounded_costs import OnRoundedCosts
from aspplan.pipeline.classical.after_h2 import AfterH2
from aspplan.pipeline.classical.any_plan import any_plan
from aspplan.pipeline.classical.improvers import ImproversBesideProofs
from aspplan.pipeline.context import GroundContext
from aspplan.portfolios.classical import LEAST_COST
from aspplan.search.packed.astar import AStar
from aspplan.search.packed.backward import BackwardAStar
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Adaptive, Engines
from aspplan.solving.problem import Problem
from aspplan.solving.race import BoundHistory
from aspplan.solving.reformulation import first_plan
from aspplan.task import Steps

_BACKWARD_WEIGHT = 0.35  # of A* from the goal beside A* from the start, while neither is ahead


def least_cost(
    context: GroundContext, incumbent: Incumbent[Steps], further: Engines[Steps]
) -> Turns:
    """Find a plan as mode `fast` does, and go on from it. `further` engines seek other plans."""
    problem = context.problem
    cheapest_step = min(problem.task.costs, default=0)
    incumbent.raise_bound(problem.first_goal_layer * cheapest_step, "planning graph")
    yield from first_plan(any_plan(context).turns, incumbent)
    yield from context.portfolio(LEAST_COST, {**_engines(context), **further}).turns(incumbent)


def _engines(context: GroundContext) -> Engines[Steps]:
    options, monitor = context.options, context.monitor
    program = cache(partial(CostProgram, options=options, monitor=monitor))

    def with_clingo(make: Callable[[Problem], Engine[Steps]]) -> AfterH2:
        return AfterH2(context, lambda pruned: OnRoundedCosts(pruned.problem, make))

    # The two directions of A* share one weight, by whose bound rises faster.
    forward, backward = BoundHistory(), BoundHistory(_BACKWARD_WEIGHT)
    improvers = ImproversBesideProofs(context)
    return {
        "astar": Adaptive(
            astar(context, history=forward),
            reweigh=lambda weight: weight * forward.share_beside(backward),
        ),
        "backward-astar": Adaptive(
            AfterH2(context, lambda pruned: BackwardAStar(pruned.abstraction, monitor, backward)),
            reweigh=lambda weight: weight * backward.share_beside(forward),
        ),
        "clingo-landmarks": with_clingo(lambda problem: LandmarkBound(problem, monitor)),
        "clingo-cheaper-plans": with_clingo(lambda problem: CheaperPlans(program(problem))),
        "clingo-prefix-bounds": with_clingo(lambda problem: PrefixBounds(program(problem))),
        "improvers": Adaptive(improvers, reweigh=improvers.reweigh),
    }


def astar(
    context: GroundContext, earlier: list[Steps] | None = None, history: BoundHistory | None = None
) -> Engine[Steps]:
    """A* under pattern databases. Where its plan may not be the answer, it gives only bounds."""
    options = context.options

    def may_offer(steps: Steps) -> bool:
        return options.engine != "clingo" and options.allows(len(steps))

    return AfterH2(
        context,
        lambda pruned: AStar(pruned.abstraction, pruned.monitor, may_offer, earlier, history),
    )
