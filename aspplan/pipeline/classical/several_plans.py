"""What follows the search for the best plan: the user's preferences, and further plans."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aspplan.asp.controller import WeightsTooLarge
from aspplan.asp.further_plans import FurtherPlans, most_steps
from aspplan.asp.preferences import PreferredPlans
from aspplan.objective import COST
from aspplan.pipeline.classical.ranking import PlanRanking
from aspplan.pipeline.context import GroundContext
from aspplan.portfolios.classical import PREFERENCES, SEVERAL_PLANS
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.runners_up import RunnersUp
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.portfolio import Adaptive, Engines
from aspplan.solving.problem import Incomplete, StepLimit
from aspplan.task import Steps


def several_plans(
    context: GroundContext,
    incumbent: Incumbent[Steps],
    best_plan: Callable[[Engines[Steps]], Turns],
) -> Turns:
    """Find the best plan by `best_plan`, which takes some further engines, and then the others."""
    problem, options, monitor = context.problem, context.options, context.monitor
    pool, by_cost = PlanPool(problem, options.plans, incumbent), problem.objective == COST
    ranking, open_points = PlanRanking(context, pool), list[str]()
    runners_up = RunnersUp(ClassicalModel(problem), monitor, context.seed, pool)

    def further_engines() -> Engines[Steps]:
        engines = {
            "clingo-further-plans": Adaptive(
                FurtherPlans(problem, options, monitor, pool),
                is_due=lambda: bool(pool.plans) and not (pool.is_full or ranking.has_all_plans),
            )
        }
        if by_cost and not problem.user_program:
            engines["runners-up"] = Adaptive(
                runners_up, is_due=lambda: not ranking.is_over and bool(runners_up.open_places())
            )
        return engines

    with _noted_in(open_points):
        # A proof of cost may never end, so further plans cannot wait for it.
        for work in best_plan(further_engines() if by_cost else {}):
            if by_cost:
                pool.follow()
            yield work
    if not incumbent.plans:
        return
    pool.follow()
    if problem.user_program and problem.user_program.preferences:
        preferred = {"clingo-preferences": PreferredPlans(problem, options, monitor, pool)}
        with _noted_in(open_points):
            yield from context.portfolio(PREFERENCES, preferred).turns(incumbent)
        if not monitor.roster.allows(PREFERENCES["clingo-preferences"]):
            open_points.append("the preferences were not minimised: their engine was left out")
    if pool.wanted > 1:
        never_settled = Incumbent[Steps](COST, problem.cost_of, floor=-math.inf)
        never_settled.must_beat(-math.inf)  # the pool takes their plans, and none is a new best
        engines = {**further_engines(), "ranking": ranking if by_cost else None}
        yield from context.portfolio(SEVERAL_PLANS, engines).turns(never_settled)
    if open_points := [*open_points, *_shortfalls(context, pool, ranking.has_all_plans)]:
        raise Incomplete("; ".join(open_points))


def _shortfalls(context: GroundContext, pool: PlanPool, has_all_plans: bool) -> Iterator[str]:
    """What the plans of a pool lack of what was asked for, in the user's words."""
    if not pool.is_full:
        cause = "the engines that could find more have given up"
        if has_all_plans or pool.has_all_short_plans:
            length = (
                "" if has_all_plans else f" of at most {most_steps(pool, context.options)} steps"
            )
            cause = f"every other plan{length} takes all the actions of one of these"
        yield f"found {len(pool.plans)} of {pool.wanted} plans: {cause}"
    if context.problem.objective == COST and 0 < pool.proven < len(pool.plans):
        yield f"{pool.proven} of the {len(pool.plans)} plans are proven to be the cheapest"


@contextmanager
def _noted_in(open_points: list[str]) -> Iterator[None]:
    """A part of the search that has a plan may fall short, and the next part still runs."""
    try:
        yield
    except StepLimit:
        raise
    except Incomplete as reason:
        open_points.append(str(reason))
    except WeightsTooLarge:
        open_points.append("the preferences were not minimised: the weights are too large")
