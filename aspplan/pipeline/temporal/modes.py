"""Modes `fast` and `cost` on a temporal task."""

from dataclasses import replace

from aspplan.errors import UsageError
from aspplan.model.lifted import LiftedTask
from aspplan.objective import ANY_PLAN
from aspplan.options import OWN, Options
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.temporal.engines import Untimed
from aspplan.pipeline.temporal.objectives import objective_of
from aspplan.pipeline.temporal.portfolio import Engines
from aspplan.plan import Plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent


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


def with_time(
    pipeline: Pipeline, options: Options, megabytes: float, untimed: Untimed
) -> tuple[Incumbent[Plan], Turns]:
    """An incumbent, and the turns that fill it. Both modes run the same engines."""
    options, task = _checked(pipeline.lifted, options), pipeline.lifted
    pipeline.monitor.record(temporal=True)
    best = Incumbent.for_user(objective_of(task))
    engines = Engines(task, options, pipeline.monitor, megabytes, untimed, best)
    if options.mode == "cost":
        return best, engines.turns()
    shown = Incumbent.for_user(ANY_PLAN)  # which has no bound, and calls no plan optimal
    return shown, _showing(engines.briefly(), best, shown)


def _showing(turns: Turns, best: Incumbent[Plan], shown: Incumbent[Plan]) -> Turns:
    """These turns, after each of which `shown` has the plan of `best`."""
    for work in turns:
        if best.plan is not None and best.plan is not shown.plan:
            shown.rank([best.plan], best.finder)
        yield work
