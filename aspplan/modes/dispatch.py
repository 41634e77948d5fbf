"""Run the mode that the options ask for, and look for further plans."""

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

from aspplan.asp.further_plans import FurtherPlans
from aspplan.modes.any_plan import any_plan
from aspplan.modes.cheapest import cheapest
from aspplan.modes.fewest_steps import fewest_steps
from aspplan.modes.rounding import with_exact_costs
from aspplan.modes.state_shares import abstractions
from aspplan.modes.under_rules import cheapest_under_rules, shortest_under_rules
from aspplan.options import Options
from aspplan.solving.engine import Board
from aspplan.solving.monitor import Monitor
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.problem import Found, Incomplete, Problem, Steps
from aspplan.solving.scheduler import Share


class Standing(NamedTuple):
    """All that a search has found so far."""

    plans: list[Steps]
    lower_bound: int | None
    optimal: bool


def search(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Standing]:
    """The standing after each turn. It ends with a plan, or raises `Unsolvable` or `Incomplete`."""
    pool = PlanPool(problem, options.plans, cheapest_first=options.mode == "cost")
    standing = Standing([], None, optimal=False)
    open_points = []
    try:
        for found in _news(problem, options, monitor, pool):
            if found.steps is not None:
                pool.add(found.steps, is_best=True)
                monitor.record(engine=found.engine)
            if found.optimal and not standing.optimal:
                monitor.record(proof=found.proof)
            bound = standing.lower_bound if found.lower_bound is None else found.lower_bound
            yield (standing := Standing(pool.plans, bound, standing.optimal or found.optimal))
    except Incomplete as reason:
        open_points.append(str(reason))
    if pool.plans and not pool.is_full:
        further = FurtherPlans(problem, options, monitor, pool)
        with closing(further.turns(Board.for_any_plan())) as turns:
            while not pool.is_full and next(turns, None) is not None:
                yield standing._replace(plans=pool.plans)
        if not pool.is_full:
            open_points.append(
                f"found {len(pool.plans)} of {pool.wanted} plans: every other plan of at most "
                f"{further.longest} steps takes all the actions of one of these"
            )
    if open_points:
        raise Incomplete("; ".join(open_points))


def _news(problem: Problem, options: Options, monitor: Monitor, pool: PlanPool) -> Iterator[Found]:
    if options.mode != "cost":
        plain = fewest_steps if options.mode == "steps" else any_plan
        return (shortest_under_rules if problem.user_program else plain)(problem, options, monitor)

    def on_costs_that_fit(fitting: Problem) -> Iterator[Found]:
        # The proof may never end, so further plans cannot wait for it.
        further = FurtherPlans(fitting, options, monitor, pool)
        beside = Share(further, is_due=lambda: not pool.is_full)
        if problem.user_program:
            return cheapest_under_rules(fitting, options, monitor, beside)
        return cheapest(fitting, options, monitor, abstraction, beside)

    abstraction = abstractions(problem.megabytes, respect_costs=True)
    return with_exact_costs(problem, options, monitor, abstraction, on_costs_that_fit)
