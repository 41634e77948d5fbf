"""Search a problem without the user's rules for its best plan, in the mode that is asked for."""

from aspplan.objective import COST, MAKESPAN
from aspplan.pipeline.classical.fewest_steps import fewest_steps
from aspplan.pipeline.classical.least_cost import least_cost
from aspplan.pipeline.classical.polishing import polished_plan
from aspplan.pipeline.context import GroundContext
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Engines
from aspplan.solving.problem import StepLimit
from aspplan.task import Steps


def search_in_mode(
    context: GroundContext, incumbent: Incumbent[Steps], further: Engines[Steps] | None = None
) -> Turns:
    """Run the mode's portfolio. In mode `cost`, `further` engines seek other plans meanwhile."""
    objective = context.problem.objective
    if objective == COST:
        yield from least_cost(context, incumbent, further or {})
    elif objective == MAKESPAN:
        yield from fewest_steps(context, incumbent)
    else:
        yield from polished_plan(context, incumbent)
    check_step_limit(context, incumbent)


def check_step_limit(context: GroundContext, incumbent: Incumbent[Steps]) -> None:
    """Raise `StepLimit` if the bound on the steps has passed `--max-steps`."""
    limit = context.options.max_steps
    if (
        context.problem.objective == MAKESPAN
        and limit is not None
        and incumbent.lower_bound > limit
    ):
        raise StepLimit.at(limit)
