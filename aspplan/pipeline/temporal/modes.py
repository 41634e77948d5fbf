"""Modes `fast` and `cost` on a temporal task."""

from dataclasses import replace
from fractions import Fraction

from aspplan.errors import UsageError
from aspplan.model.lifted import LiftedTask
from aspplan.options import OWN, Options
from aspplan.pipeline.context import Context
from aspplan.pipeline.temporal.objectives import objective_of
from aspplan.pipeline.temporal.portfolio import TemporalSearch
from aspplan.plan import Plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.timed_plan import TimedPlan


def timed_incumbent(task: LiftedTask) -> Incumbent[Plan]:
    """An empty incumbent under the metric, or the makespan. Both modes compare plans by that."""
    incumbent = Incumbent.for_user(objective_of(task))
    incumbent.tie_break = _effort
    return incumbent


def _effort(plan: Plan) -> tuple[Fraction, int]:
    """How busy a schedule keeps everyone: the sum of its durations, and then its actions."""
    assert isinstance(plan, TimedPlan)
    return sum((action.end - action.start for action in plan._timed), Fraction(0)), len(plan)


def solve_timed(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    """The turns of all engines. Mode `fast` runs those of mode `cost`, but ends soon."""
    context = replace(context, options=_checked(context.lifted, context.options))
    context.monitor.record(temporal=True)
    search = TemporalSearch(context, incumbent)
    return search.to_the_end() if context.options.mode == "cost" else search.briefly()


def _checked(task: LiftedTask, options: Options) -> Options:
    """The options for a temporal task. It raises where one cannot be kept."""
    if options.mode == "steps" and not options.is_mode_omitted:
        cause = f"mode 'steps' counts parallel steps, but this task has {task.first_extension()}"
        raise UsageError(f"{cause}; use mode 'fast', or 'cost' for the best schedule")
    others = {
        "--constraints": bool(options.constraints),
        "--max-steps": options.max_steps is not None,
        "--plans": options.plans > 1,
        "an encoding of your own": bool(options.own_encoding),
        "a cover of your own": options.mutex == OWN,
    }
    for feature in filter(others.get, others):
        task.refuse_time(feature)
    return replace(options, mode="fast") if options.mode == "steps" else options
