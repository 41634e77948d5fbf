"""Mode `cost`: ever cheaper plans from above and ever higher bounds from below, until they meet."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from aspplan.asp.cost_bounds import CheaperPlans, LandmarkBound, PrefixBounds
from aspplan.asp.cost_program import CostProgram
from aspplan.asp.rounded_costs import OnRoundedCosts
from aspplan.objective import ANY_PLAN
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.modes.after_h2 import AfterH2
from aspplan.pipeline.modes.any_plan import any_plan
from aspplan.search.backward import BackwardAStar
from aspplan.search.beam_search import BeamSearch
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.neighbourhood import Neighbourhood
from aspplan.search.pattern_search import AStar
from aspplan.solving.engine import Engine, Turns, until_a_plan
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.problem import Problem
from aspplan.solving.race import Climb
from aspplan.solving.reformulation import Crossing
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps
from aspplan.transforms.variants import OtherObjective

# Delays let A* settle an easy task alone.
_IMPROVERS_DELAY = 50 * MILLISECOND
_CLINGO_DELAY = 167 * MILLISECOND
_BACKWARD_DELAY = 300 * MILLISECOND
_BACKWARD_WEIGHT = 0.35  # of A* from the goal beside A* from the start, while neither is ahead
# The improvers have the first weight where plan and bound nearly meet. They gain the second with
# the square of the gap between the two, since a proof is then unlikely.
_IMPROVERS_WEIGHT, _MORE_AT_FULL_GAP = 0.08, 5
# Once they have gained nothing for this long and for as long again as their last gain took, they
# lose weight, the more the nearer a proof is.
_PATIENCE = 300 * MILLISECOND
_REWARD = 0.3  # of its work so far, for an improver that finds a cheaper plan
_A_STAR_MEMORY, _OTHER_MEMORY = 0.5, 0.1  # shares of the limit


def least_cost(
    context: GroundContext, incumbent: Incumbent[Steps], further: Sequence[Entry[Steps]]
) -> Turns:
    """The first plan is that of mode `fast`. `further` are more rows for the table after it."""
    problem = context.problem
    cheapest_step = min(problem.task.costs, default=0)
    incumbent.raise_bound(problem.first_goal_layer * cheapest_step, "planning graph")
    first = Crossing(OtherObjective(problem, ANY_PLAN), incumbent)
    yield from until_a_plan(incumbent, first.turns(any_plan(context).turns))
    yield from Portfolio(_table(context, further), problem.megabytes, context.monitor).turns(
        incumbent
    )


def _table(context: GroundContext, further: Sequence[Entry[Steps]]) -> list[Entry[Steps]]:
    options, monitor = context.options, context.monitor
    program = cache(partial(CostProgram, options=options, monitor=monitor))

    def with_clingo(make: Callable[[Problem], Engine[Steps]]) -> AfterH2:
        return AfterH2(context, lambda each: OnRoundedCosts(each.problem, make))

    landmarks = with_clingo(lambda problem: LandmarkBound(problem, monitor))
    plans = with_clingo(lambda problem: CheaperPlans(program(problem)))
    bounds = with_clingo(lambda problem: PrefixBounds(program(problem)))
    cheaper = _Improvers(context)
    states, clingo_alone = not options.needs_clingo, options.needs_clingo
    both = states and options.engine == "auto"
    return [
        *_both_ways(context),
        *further,
        Entry(landmarks, 0.03, _CLINGO_DELAY, _OTHER_MEMORY, when=both, core=3),
        Entry(plans, 0.03, _CLINGO_DELAY, _OTHER_MEMORY, when=both, core=3),
        Entry(bounds, 0.03, _CLINGO_DELAY, _OTHER_MEMORY, when=both, core=3),
        Entry(landmarks, math.inf, when=clingo_alone),
        Entry(plans, 3, when=clingo_alone),
        Entry(bounds, 3, when=clingo_alone),
        Entry(
            cheaper,
            _IMPROVERS_WEIGHT,
            _IMPROVERS_DELAY,
            when=states,
            boost=cheaper.boost,
            core=1,
        ),
    ]


def _both_ways(context: GroundContext) -> list[Entry[Steps]]:
    """A* from the start and from the goal. They share one weight, by whose bound rises faster."""
    ahead, back = Climb(), Climb(_BACKWARD_WEIGHT)
    backward = AfterH2(context, lambda each: BackwardAStar(each.abstraction, each.monitor, back))
    return [
        replace(a_star(context, climb=ahead), boost=lambda _: ahead.share_beside(back)),
        Entry(
            backward,
            1,
            _BACKWARD_DELAY,
            _A_STAR_MEMORY,
            when=not context.options.needs_clingo,
            is_due=lambda incumbent: incumbent.plan is not None,
            boost=lambda _: back.share_beside(ahead),
            core=1,
        ),
    ]


def a_star(
    context: GroundContext, earlier: list[Steps] | None = None, climb: Climb | None = None
) -> Entry[Steps]:
    """The row of A*. Where its plan may not be the answer, it gives only bounds."""
    options = context.options

    def may_offer(steps: Steps) -> bool:
        return options.engine != "clingo" and options.allows(len(steps))

    engine = AfterH2(
        context, lambda each: AStar(each.abstraction, each.monitor, may_offer, earlier, climb)
    )
    return Entry(engine, 1, 0, _A_STAR_MEMORY, is_complete=not options.needs_clingo, core=0)


def improvers(context: GroundContext) -> Portfolio[Steps]:
    """The engines that only look for cheaper plans."""
    shared = Evaluators(context.problem), context.monitor, context.options.seed or 0
    table: list[Entry[Steps]] = [
        Entry(Neighbourhood(*shared), 1, 0, _OTHER_MEMORY, reward=_REWARD),
        Entry(BeamSearch(*shared), 0.5, 0, _OTHER_MEMORY, reward=_REWARD),
    ]
    return Portfolio(table, context.problem.megabytes, context.monitor)


class _Improvers:
    """The improvers as one engine, whose share follows the gap and their luck."""

    megabytes = 0.0

    def __init__(self, context: GroundContext) -> None:
        self._context = context
        self._work: Work = 0
        self._gained_at: Work = 0

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        best = incumbent.upper_bound
        for work in improvers(self._context).turns(incumbent):
            self._work += work
            if incumbent.upper_bound < best:
                best, self._gained_at = incumbent.upper_bound, self._work
            yield work

    def boost(self, incumbent: Incumbent[Steps]) -> float:
        gap = float(1 - incumbent.lower_bound / max(1, incumbent.upper_bound))
        boost = 1 + _MORE_AT_FULL_GAP / _IMPROVERS_WEIGHT * gap**2
        luck = min(1, (2 * self._gained_at + _PATIENCE) / max(1, self._work)) ** 2
        return boost * max(luck, gap**2)
