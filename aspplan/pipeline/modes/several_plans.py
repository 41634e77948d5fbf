"""What follows the search for the best plan: the user's preferences, and further plans."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from aspplan.asp.controller import WeightsTooLarge
from aspplan.asp.further_plans import FurtherPlans, most_steps
from aspplan.asp.preferences import PreferredPlans
from aspplan.objective import COST
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.modes.ranking import PlanRanking
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.runners_up import RunnersUp
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.problem import Incomplete, StepLimit
from aspplan.support.work import MILLISECOND
from aspplan.task import Steps

_RUNNERS_UP_DELAY = 200 * MILLISECOND  # lets the proofs settle an easy task alone
_RUNNERS_UP_MEMORY = 0.1  # of the limit


def several_plans(
    context: GroundContext,
    incumbent: Incumbent[Steps],
    best_plan: Callable[[Sequence[Entry[Steps]]], Turns],
) -> Turns:
    """`best_plan` runs the mode's table, with some more rows."""
    problem, options, monitor = context.problem, context.options, context.monitor
    pool, by_cost = PlanPool(problem, options.plans, incumbent), problem.objective == COST
    ranking, open_points = PlanRanking(context, pool), list[str]()

    def further_plans() -> Entry[Steps]:
        return Entry(
            FurtherPlans(problem, options, monitor, pool),
            when=options.engine != "states",
            is_due=lambda _: bool(pool.plans) and not (pool.is_full or ranking.has_all_plans),
        )

    runners_up = RunnersUp(Evaluators(problem), monitor, options.seed or 0, pool)
    cheaper = Entry(
        runners_up,
        0.5,
        _RUNNERS_UP_DELAY,
        _RUNNERS_UP_MEMORY,
        when=by_cost and not (problem.user_program or options.needs_clingo),
        is_due=lambda _: not ranking.is_over and bool(runners_up.open_places()),
    )
    with _noted_in(open_points):
        # A proof of cost may never end, so further plans cannot wait for it.
        for work in best_plan([further_plans(), cheaper] if by_cost else []):
            if by_cost:
                pool.follow()
            yield work
    pool.follow()
    if problem.user_program and problem.user_program.preferences:
        with _noted_in(open_points):
            yield from PreferredPlans(problem, options, monitor, pool).turns(incumbent)
    if pool.wanted > 1:
        never_settled = Incumbent[Steps](COST, problem.cost_of, floor=-math.inf)
        table = [further_plans(), Entry(ranking, when=by_cost), replace(cheaper, weight=1)]
        yield from Portfolio(table, problem.megabytes).turns(never_settled)
    if not pool.is_full:
        length = "" if ranking.has_all_plans else f" of at most {most_steps(pool, options)} steps"
        open_points.append(
            f"found {len(pool.plans)} of {pool.wanted} plans: every other plan{length} takes all "
            "the actions of one of these"
        )
    if by_cost and 0 < pool.proven < len(pool.plans):
        open_points.append(
            f"{pool.proven} of the {len(pool.plans)} plans are proven to be the cheapest"
        )
    if open_points:
        raise Incomplete("; ".join(open_points))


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
