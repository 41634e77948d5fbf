"""Run the mode that the options ask for, and look for further plans."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from aspplan.asp.controller import WeightsTooLarge
from aspplan.asp.further_plans import FurtherPlans, most_steps
from aspplan.asp.preferences import PreferredPlans
from aspplan.options import Options
from aspplan.pipeline.modes.any_plan import any_plan
from aspplan.pipeline.modes.cheapest import Abstractions, cheapest
from aspplan.pipeline.modes.fewest_steps import fewest_steps
from aspplan.pipeline.modes.ranking import Ranking
from aspplan.pipeline.modes.rounding import with_exact_costs
from aspplan.pipeline.modes.state_shares import abstractions
from aspplan.pipeline.modes.under_rules import under_rules
from aspplan.solving.engine import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.problem import Found, Incomplete, Problem
from aspplan.solving.scheduler import Entry, take_turns
from aspplan.task import Steps


class Standing(NamedTuple):
    """All that a search has found so far."""

    plans: list[Steps]
    lower_bound: int | None
    optimal: bool
    proven_plans: int


def search(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Standing]:
    """The standing after each turn. It ends with a plan, or raises `Unsolvable` or `Incomplete`."""
    pool = PlanPool(problem, options.plans, cheapest_first=options.mode == "cost")
    abstraction = abstractions(problem.megabytes, respect_costs=True)
    bound, open_points = None, []

    def standing() -> Standing:
        return Standing(pool.listed, bound, pool.proven > 0, pool.proven)

    try:
        for found in _news(problem, options, monitor, abstraction, pool):
            if found.steps is not None:
                pool.add(found.steps, is_best=True)
                monitor.record(engine=found.engine)
            if found.optimal and not pool.proven:
                pool.proven = 1
                monitor.record(proof=found.proof)
            bound = bound if found.lower_bound is None else found.lower_bound
            yield standing()
    except Incomplete as reason:
        open_points.append(str(reason))
    try:
        if pool.plans and problem.user_program and problem.user_program.preferences:
            for _ in _preferring(problem, options, monitor, pool):
                yield standing()
            yield standing()
    except Incomplete as reason:
        open_points.append(str(reason))
    if pool.plans and pool.wanted > 1:
        ranking = Ranking(problem, options, monitor, abstraction, pool)
        shares = [_further(problem, options, monitor, pool, lambda: not ranking.has_all_plans)]
        if options.mode == "cost":
            shares.append(Entry(ranking))
        for _ in take_turns(Incumbent(lambda steps: 1), shares):  # no plan settles this incumbent
            yield standing()
        open_points += _shortfalls(pool, options, ranking.has_all_plans)
    if open_points:
        raise Incomplete("; ".join(open_points))


def _further(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    pool: PlanPool,
    may_exist: Callable[[], bool] = lambda: True,
) -> Entry:
    return Entry(
        FurtherPlans(problem, options, monitor, pool),
        is_due=lambda: not pool.is_full and options.engine != "states" and may_exist(),
    )


def _shortfalls(pool: PlanPool, options: Options, has_all_plans: bool) -> Iterator[str]:
    if not pool.is_full:
        length = "" if has_all_plans else f" of at most {most_steps(pool, options)} steps"
        yield (
            f"found {len(pool.plans)} of {pool.wanted} plans: every other plan{length} takes all "
            "the actions of one of these"
        )
    if options.mode == "cost" and 0 < pool.proven < len(pool.plans):
        yield f"{pool.proven} of the {len(pool.plans)} plans are proven to be the cheapest"


def _news(
    problem: Problem, options: Options, monitor: Monitor, abstraction: Abstractions, pool: PlanPool
) -> Iterator[Found]:
    def in_mode(fitting: Problem) -> Iterator[Found]:
        # A proof of cost may never end, so further plans cannot wait for it.
        further = _further(fitting, options, monitor, pool)
        if problem.user_program:
            return under_rules(fitting, options, monitor, abstraction, further)
        if options.mode == "cost":
            return cheapest(fitting, options, monitor, abstraction, further)
        return (fewest_steps if options.mode == "steps" else any_plan)(fitting, options, monitor)

    if options.mode == "cost":
        return with_exact_costs(problem, options, monitor, abstraction, in_mode)
    return in_mode(problem)


def _preferring(
    problem: Problem, options: Options, monitor: Monitor, pool: PlanPool
) -> Iterator[float]:
    """Give the first place to ever more preferred plans that are no worse otherwise."""
    try:
        yield from PreferredPlans(problem, options, monitor, pool).turns(Incumbent(len))
    except WeightsTooLarge:
        raise Incomplete("the preferences were not minimised: the weights are too large") from None
