"""Run the mode that the options ask for, then look for further plans."""

from collections.abc import Iterator
from itertools import islice

from aspplan.asp.cost_program import check_costs
from aspplan.asp.whole_plans import WholePlans
from aspplan.modes.any_plan import any_plan
from aspplan.modes.cheapest import cheapest
from aspplan.modes.fewest_steps import fewest_steps
from aspplan.modes.under_rules import under_rules
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, StepLimit, Steps

_MODES = {"steps": fewest_steps, "fast": any_plan, "cost": cheapest}


def search(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    """The news of a search that ends with a plan, or raises `Unsolvable` or `StepLimit`."""
    if options.mode == "cost":
        check_costs(problem.task)
    mode = under_rules if problem.user_program else _MODES[options.mode]
    best: Steps | None = None
    limit: StepLimit | None = None
    try:
        for found in mode(problem, options, monitor):
            best = best if found.steps is None else found.steps
            yield found
    except StepLimit as reached:
        limit = reached
    if best is not None and options.plans > 1:
        for steps in islice(WholePlans(problem, options, monitor).further(best), options.plans - 1):
            yield Found(steps, is_alternative=True)
    if limit:
        raise limit
