"""One whole solve, from the request to a checked result. It runs inside the worker process."""

from dataclasses import replace

from aspplan.model.forms import room_for_nesting
from aspplan.options import Options
from aspplan.pipeline.requests import Request
from aspplan.pipeline.searching import check_start, findings
from aspplan.pipeline.steps import Pipeline
from aspplan.result import Result
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Incomplete, Unsolvable

_MOST_FLUENTS_FOR_CAUSES = 50_000  # the proof must not wait long for them


def answer(request: Request, monitor: Monitor) -> Result:
    """Ground, analyse and search, telling the monitor of each checked plan and each bound."""
    pipeline, options = Pipeline(request.definition, monitor), request.options
    pipeline.computed = {} if request.computed is None else request.computed
    pipeline.keeps_grounding = request.computed is not None
    try:
        monitor.record(engine=None, proof=None)
        check_start(pipeline.lifted)
        search = findings
        if pipeline.lifted.changing_functions and pipeline.task().ranges:
            from aspplan.pipeline.widening import findings_in_ranges as search  # few tasks need it
        for found in search(pipeline, options, request.megabytes):
            monitor.update(**found._asdict())
    except Unsolvable as proof:
        return unsolvable(proof, pipeline, options)
    except Incomplete as reason:
        status = "solved" if monitor.result.plan else "step_limit"
        return replace(monitor.result, status=status, message=str(reason))
    return replace(monitor.result, status="solved")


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
    task = pipeline.task()
    if (
        proof.method != "planning graph"
        or len(task.fluents) > _MOST_FLUENTS_FOR_CAUSES
        or task.ranges
    ):
        return None
    from aspplan.explaining.causes import chain_of_causes  # few runs need it

    return chain_of_causes(pipeline.lifted, task)
