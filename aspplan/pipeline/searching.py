"""Search one ground task, and check what is found against the task as written."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from aspplan.errors import InternalError
from aspplan.model.lifted import LiftedTask
from aspplan.options import Options
from aspplan.pipeline.modes.dispatch import search
from aspplan.pipeline.steps import Pipeline
from aspplan.plan import Plan
from aspplan.solving.problem import Problem, Unsolvable
from aspplan.support.numbers import as_number
from aspplan.task import Steps, Task
from aspplan.validation.simulator import broken_at_start, simulate


class Findings(NamedTuple):
    """The fields of a result that a search fills in."""

    plans: tuple[Plan, ...] = ()
    lower_bound: int | float | None = None
    optimal: bool = False
    proven_plans: int = 0
    message: str | None = None


def findings(pipeline: Pipeline, options: Options, megabytes: float) -> Iterator[Findings]:
    """All that is found so far, each time that it changes. Raises `Unsolvable` or `Incomplete`."""
    problem = replace(first_problem(pipeline, options), megabytes=megabytes)
    unit = problem.task.cost_unit if options.mode == "cost" else 1
    checked: dict[int, tuple[Steps, Plan]] = {}  # by identity; the steps are kept to hold it
    reported = None
    for standing in search(problem, options, pipeline.monitor):
        if standing == reported:
            continue
        plans, bound, optimal, proven = reported = standing
        for steps in plans:
            if id(steps) not in checked:
                checked[id(steps)] = steps, checked_plan(pipeline, problem.task, steps)
                pipeline.monitor.searching("")
        lower_bound = None if bound is None else as_number(bound * unit)
        yield Findings(tuple(checked[id(each)][1] for each in plans), lower_bound, optimal, proven)


def check_start(task: LiftedTask) -> None:
    """Raise `Unsolvable` if the initial state breaks a trajectory constraint."""
    if task.constraints and (cause := broken_at_start(task)):
        raise Unsolvable(cause, "initial state")


def first_problem(pipeline: Pipeline, options: Options, bans_only: bool = False) -> Problem:
    """A bare problem, if the search may well end before anything needs the mutexes.

    With `bans_only`, the user's other rules are left out.
    """
    is_bare = options.plans == 1 and options.starts_with_states
    if not options.constraints:
        return pipeline.bare_problem(options) if is_bare else pipeline.problem(options)
    # Imported here, as clingo's syntax trees would slow the start of every run.
    from aspplan.pipeline.ruled_stages import RuledPipeline

    ruled = RuledPipeline(pipeline, options)
    is_free = bans_only or ruled.has_only_bans
    return ruled.free(is_bare) if is_free else ruled.ruled(options.plans == 1)


def checked_plan(pipeline: Pipeline, task: Task, steps: Steps) -> Plan:
    """The plan under the user's names, after our validator has run it on the lifted task."""
    pipeline.monitor.begin("checking")
    cost = task.cost_unit * sum(task.costs[action] for step in steps for action in step)
    names = [[task.actions[action] for action in step] for step in steps]
    plan = Plan(names, cost, task.has_metric)
    verdict = simulate(pipeline.lifted, list(plan))
    # Where actions share a name, the validator may find a cheaper reading of the plan.
    is_cheaper = pipeline.lifted.shares_names and verdict.valid and (verdict.cost or 0) < plan.cost
    if verdict.cost != plan.cost and not is_cheaper:
        cause = (
            verdict.message if not verdict.valid else f"it costs {verdict.cost}, not {plan.cost}"
        )
        raise InternalError(f"internal error, please report it: a plan failed its check: {cause}")
    return plan
