"""One whole solve, from the request to a checked result. It runs inside the worker process."""

from dataclasses import replace

from aspplan.errors import InternalError
from aspplan.modes.dispatch import search
from aspplan.options import Options
from aspplan.pddl.syntax import room_for_nesting
from aspplan.plan import Plan
from aspplan.result import Result
from aspplan.running.messages import Request
from aspplan.running.stages import Stages
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Incomplete, Problem, Steps, Unsolvable
from aspplan.support.numbers import as_number
from aspplan.task import Task
from aspplan.validation.simulator import simulate

_MOST_FLUENTS_FOR_CAUSES = 50_000  # the proof must not wait long for them


def answer(request: Request, monitor: Monitor) -> Result:
    """Ground, analyse and search, telling the monitor of each checked plan and each bound."""
    stages, options = Stages(request.definition, monitor), request.options
    stages.computed = {} if request.computed is None else request.computed
    stages.keeps_grounding = request.computed is not None
    try:
        monitor.record(engine=None, proof=None)
        problem = replace(_first_problem(stages, options), megabytes=request.megabytes)
        unit = problem.task.cost_unit if options.mode == "cost" else 1
        checked: dict[int, tuple[Steps, Plan]] = {}  # by identity; the steps are kept to hold it
        reported = None
        for standing in search(problem, options, monitor):
            if standing == reported:
                continue
            plans, bound, optimal, proven = reported = standing
            for steps in plans:
                if id(steps) not in checked:
                    checked[id(steps)] = steps, checked_plan(stages, problem.task, steps)
                    monitor.searching("")
            monitor.update(
                plans=tuple(checked[id(steps)][1] for steps in plans),
                lower_bound=None if bound is None else as_number(bound * unit),
                optimal=optimal,
                proven_plans=proven,
            )
    except Unsolvable as proof:
        return unsolvable(proof, stages, options)
    except Incomplete as reason:
        status = "solved" if monitor.result.plan else "step_limit"
        return replace(monitor.result, status=status, message=str(reason))
    return replace(monitor.result, status="solved")


def _first_problem(stages: Stages, options: Options) -> Problem:
    """A bare problem, if the search may well end before anything needs the mutexes."""
    is_bare = options.plans == 1 and options.starts_with_states
    if not options.constraints:
        return stages.bare_problem(options) if is_bare else stages.problem(options)
    # Imported here, as clingo's syntax trees would slow the start of every run.
    from aspplan.running.ruled_stages import RuledStages

    ruled = RuledStages(stages, options)
    return ruled.free(is_bare) if ruled.has_only_bans else ruled.ruled(options.plans == 1)


def unsolvable(proof: Unsolvable, stages: Stages, options: Options) -> Result:
    monitor = stages.monitor
    monitor.record(proof=proof.method)
    message = f"{proof.message} (under the constraints)"
    if not options.constraints:
        parts = (proof.message, _causes(proof, stages), "'aspplan explain' looks for repairs")
        message = "; ".join(filter(None, parts))
    return replace(monitor.result, status="unsolvable", message=message, lower_bound=None)


@room_for_nesting()
def _causes(proof: Unsolvable, stages: Stages) -> str | None:
    if proof.method != "planning graph" or len(stages.task().fluents) > _MOST_FLUENTS_FOR_CAUSES:
        return None
    from aspplan.explaining.causes import chain_of_causes  # few runs need it

    return chain_of_causes(stages.lifted, stages.task())


def checked_plan(stages: Stages, task: Task, steps: Steps) -> Plan:
    """The plan under the user's names, after our validator has run it on the lifted task."""
    stages.monitor.begin("checking")
    cost = task.cost_unit * sum(task.costs[action] for step in steps for action in step)
    names = [[task.actions[action] for action in step] for step in steps]
    plan = Plan(names, cost, task.has_metric)
    verdict = simulate(stages.lifted, list(plan))
    # Where actions share a name, the validator may find a cheaper reading of the plan.
    is_cheaper = stages.lifted.shares_names and verdict.valid and (verdict.cost or 0) < plan.cost
    if verdict.cost != plan.cost and not is_cheaper:
        cause = (
            verdict.message if not verdict.valid else f"it costs {verdict.cost}, not {plan.cost}"
        )
        raise InternalError(f"internal error, please report it: a plan failed its check: {cause}")
    return plan
