"""Choose the search that the options ask for."""

from collections.abc import Iterator
from itertools import islice

from aspplan.asp.cost_program import check_costs
from aspplan.asp.whole_plans import WholePlans
from aspplan.modes.any_plan import any_plan
from aspplan.modes.cheapest import cheapest
from aspplan.modes.fewest_steps import fewest_steps
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, StepLimit, Steps

_SEARCHES = {"steps": fewest_steps, "fast": any_plan, "cost": cheapest}


def search(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    """Ends with a plan, or raises `Unsolvable` or `StepLimit`."""
    if options.mode == "cost":
        check_costs(problem.task)
    if problem.user_program:
        news = WholePlans(problem, options, monitor).first()
    else:
        news = _SEARCHES[options.mode](problem, options, monitor)
    best: Steps | None = None
    limit: StepLimit | None = None
    try:
        for found in news:
            best = best if found.steps is None else found.steps
            yield found
    except StepLimit as reached:
        limit = reached
    if best is not None and options.plans > 1:
        for steps in islice(WholePlans(problem, options, monitor).further(best), options.plans - 1):
            yield Found(steps, is_alternative=True)
    if limit:
        raise limit
