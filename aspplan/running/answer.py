"""One whole solve, from the request to a checked result. It runs inside the worker process."""

from dataclasses import replace

from aspplan.errors import InternalError
from aspplan.modes.dispatch import search
from aspplan.plan import Plan
from aspplan.result import Result
from aspplan.running.messages import Request
from aspplan.running.stages import Stages
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import StepLimit, Steps, Unsolvable
from aspplan.support.numbers import as_number
from aspplan.task import Task
from aspplan.validation.simulator import simulate


def answer(request: Request, monitor: Monitor) -> Result:
    """Ground, analyse and search, telling the monitor of each checked plan and each bound."""
    stages = Stages(request.sources, monitor)
    stages.computed = request.computed or {}
    try:
        problem = stages.problem(request.options)
        for found in search(problem, request.options, monitor):
            task = problem.task
            unit = task.cost_unit if request.options.mode == "cost" else 1
            changes: dict[str, object] = {"optimal": True} if found.optimal else {}
            if found.lower_bound is not None:
                changes["lower_bound"] = as_number(found.lower_bound * unit)
            if found.steps is not None:
                earlier = monitor.result.plans if found.is_alternative else ()
                changes["plans"] = (*earlier, _checked_plan(stages, task, found.steps))
            monitor.update(**changes)
    except Unsolvable as proof:
        message = f"{proof}{' (under the constraints)' if request.options.constraints else ''}"
        return replace(monitor.result, status="unsolvable", message=message, lower_bound=None)
    except StepLimit as limit:
        status = "solved" if monitor.result.plan else "step_limit"
        return replace(monitor.result, status=status, message=str(limit))
    return replace(monitor.result, status="solved")


def _checked_plan(stages: Stages, task: Task, steps: Steps) -> Plan:
    """The plan under the user's names, after our validator has run it on the lifted task."""
    stages.monitor.begin("checking")
    cost = task.cost_unit * sum(task.costs[action] for step in steps for action in step)
    names = [[task.actions[action] for action in step] for step in steps]
    plan = Plan(names, cost, task.has_metric)
    verdict = simulate(stages.lifted, list(plan))
    if not verdict.valid or verdict.cost != plan.cost:
        cause = (
            verdict.message if not verdict.valid else f"it costs {verdict.cost}, not {plan.cost}"
        )
        raise InternalError(f"internal error, please report it: a plan failed its check: {cause}")
    return plan
