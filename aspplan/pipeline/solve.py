"""One whole solve, from PDDL text to a checked result. It runs inside the worker process."""

import math
from dataclasses import replace

from aspplan.errors import GaveUp
from aspplan.model.forms import room_for_nesting
from aspplan.options import RULES_MAY_FORBID, Options
from aspplan.pipeline.context import Context, read_user_rules
from aspplan.pipeline.reading import load_reader
from aspplan.pipeline.requests import Request
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.untimed import solve_untimed, untimed_incumbent
from aspplan.plan import Plan
from aspplan.plans.dependencies import Deorderer
from aspplan.result import Result
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Incomplete, Unsolvable
from aspplan.solving.roster import Roster

# A proof must not wait long for its causes, so these are sought only up to a size.
_MOST_FLUENTS_FOR_CAUSES, _MOST_NUMERIC_ACTIONS = 50_000, 5_000


def solve(pipeline: Pipeline, options: Options, megabytes: float = math.inf) -> Result:
    """Read a task, let its engines take turns, and report what they find as they find it."""
    monitor = pipeline.monitor
    monitor.roster = roster = Roster(options.only, options.without)
    monitor.record_finder(None)
    monitor.record(proof=None, **({"horizons": []} if options.mode == "steps" else {}))
    lifted = pipeline.lifted
    monitor.deorder = Deorderer(lifted, keeps_steps=bool(options.constraints))
    incumbent, turns = _search(pipeline, options, megabytes)
    # Mode `fast` compares schedules by their metric too, but says nothing of bounds.
    with_bounds = options.mode == "cost" or not lifted.temporal
    try:
        for _ in monitor.team.sharing(incumbent, turns):
            monitor.report(incumbent, with_bounds)  # at once, since a limit may end this process
    except Unsolvable as proof:
        return unsolvable(proof, pipeline, options)
    except Incomplete as open_point:
        blames_rules = options.constraints and not incumbent.plans
        message = f"{open_point}, {RULES_MAY_FORBID}" if blames_rules else str(open_point)
        monitor.update(message=message)
    except GaveUp:
        if roster.is_restricted:  # the usual cause assumes that every engine has tried
            raise GaveUp(f"there is no plan and no proof: {roster.no_engine_left}") from None
        raise
    else:
        if not incumbent.plans:
            raise GaveUp(f"there is no plan and no proof: {roster.no_engine_left}")
        if roster.is_restricted and with_bounds and not incumbent.is_settled:
            monitor.update(message=roster.no_engine_left)
    monitor.report(incumbent, with_bounds)
    return replace(monitor.result, status="solved" if incumbent.plans else "step_limit")


def _search(
    pipeline: Pipeline, options: Options, megabytes: float
) -> tuple[Incumbent[Plan], Turns]:
    """An empty incumbent, and the turns that fill it."""
    if pipeline.lifted.temporal:
        from aspplan.pipeline.temporal.modes import solve_timed, timed_incumbent  # which few need

        incumbent = timed_incumbent(pipeline.lifted)
        return incumbent, solve_timed(Context(pipeline, options, None, megabytes), incumbent)
    context = Context(pipeline, options, read_user_rules(pipeline, options), megabytes)
    incumbent = untimed_incumbent(context)
    incumbent.on_draft = pipeline.monitor.keep_draft
    return incumbent, solve_untimed(context, incumbent)


def answer(request: Request, monitor: Monitor) -> Result:
    """The worker's entry point for a request to solve."""
    load_reader(request.definition)
    pipeline = Pipeline(request.definition, monitor, request.computed)
    return solve(pipeline, request.options, request.megabytes)


def unsolvable(proof: Unsolvable, pipeline: Pipeline, options: Options) -> Result:
    monitor = pipeline.monitor
    monitor.record(proof=proof.method)
    message = f"{proof.message} (under the constraints)"
    if not options.constraints:
        parts = (proof.message, _causes(proof, pipeline), "'aspplan explain' looks for repairs")
        message = "; ".join(filter(None, parts))
    return replace(monitor.result, status="unsolvable", message=message, lower_bound=None)


@room_for_nesting()
def _causes(proof: Unsolvable, pipeline: Pipeline) -> str | None:
    if (lifted := pipeline.lifted).temporal:
        return None
    if lifted.has_numeric_state and len(pipeline.grounding.task.actions) <= _MOST_NUMERIC_ACTIONS:
        from aspplan.transforms.numbers.interval_relaxation import relaxed_by_intervals

        task = relaxed_by_intervals(pipeline.grounding)
    elif (
        lifted.has_numeric_state
        or proof.method != "planning graph"
        or len((task := pipeline.task()).fluents) > _MOST_FLUENTS_FOR_CAUSES
    ):
        return None
    from aspplan.explaining.causes import chain_of_causes  # few runs need it

    return chain_of_causes(lifted, task)
