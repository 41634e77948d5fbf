"""Modes `fast` and `cost` on a temporal task."""

from dataclasses import replace

from aspplan.errors import UsageError
from aspplan.model.lifted import LiftedTask
from aspplan.objective import ANY_PLAN, MAKESPAN, MetricValue
from aspplan.options import Options
from aspplan.pipeline.steps import Pipeline
from aspplan.pipeline.temporal.engines import Untimed
from aspplan.pipeline.temporal.portfolio import Engines
from aspplan.plan import Plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.timed_plan import TimedPlan
from aspplan.validation.simulator import Score
from aspplan.validation.timed_simulator import timed_score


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
        "a cover of your own": bool(options.own_cover),
    }
    for feature in filter(others.get, others):
        task.refuse_time(feature)
    return replace(options, mode="fast") if options.mode == "steps" else options


def with_time(
    pipeline: Pipeline, options: Options, megabytes: float, untimed: Untimed
) -> tuple[Incumbent[Plan], Turns]:
    """An incumbent, and the turns that fill it. Both modes run the same engines."""
    options, written = _checked(pipeline.lifted, options), pipeline.lifted
    assert written.temporal
    task = replace(written, temporal=written.temporal._replace(further_steps=None))
    pipeline.monitor.record(temporal=True)
    best = Incumbent.for_user(MetricValue(task.metric.sign < 0) if task.metric else MAKESPAN)
    engines = Engines(task, options, pipeline.monitor, megabytes, untimed, best)
    turns = engines.turns() if options.mode == "cost" else engines.briefly()
    if options.mode == "cost" and written.temporal.further_steps is None:
        return best, turns
    shown = Incumbent.for_user(ANY_PLAN)  # which has no bound, and calls no plan optimal
    return shown, _showing(turns, best, shown, written)


def _showing(
    turns: Turns, best: Incumbent[Plan], shown: Incumbent[Plan], task: LiftedTask
) -> Turns:
    """The same turns. After each, `shown` has the best plan, valued as the task is written."""
    assert task.temporal
    last = None
    for work in turns:
        if isinstance(best.plan, TimedPlan) and best.plan is not last:
            plan = last = best.plan
            if task.temporal.further_steps is not None:
                score = timed_score(task, plan._timed)
                assert isinstance(score, Score)
                plan = TimedPlan(plan._timed, *score)
            shown.rank([plan], best.finder)
        yield work
