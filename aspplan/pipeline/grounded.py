"""The ground task as a transformation of the task as written, which is the last judge of a plan."""

from aspplan.errors import InternalError
from aspplan.model.lifted import LiftedTask
from aspplan.objective import Value
from aspplan.pipeline.context import Context
from aspplan.pipeline.steps import Pipeline
from aspplan.plan import Plan
from aspplan.solving.problem import Unsolvable
from aspplan.solving.transformed import Transformed
from aspplan.task import Steps, Task
from aspplan.validation.simulator import broken_at_start, simulate


class Grounded(Transformed[Plan]):
    """The problem that a pipeline has made of the user's task.

    It is sound and complete, unless numbers are kept within ranges. It then either lacks the plans
    that leave the ranges, or has further plans that are not real.
    """

    def __init__(self, pipeline: Pipeline, context: Context) -> None:
        super().__init__(context.problem)
        self._pipeline, self._options = pipeline, context.options
        self.is_sound = not pipeline.over_approximates
        self.is_complete = pipeline.over_approximates or not self.problem.task.ranges
        self.prover = "bounds beyond the ranges" if pipeline.over_approximates else None

    def plan_back(self, steps: Steps) -> Plan | None:
        """A plan over the step limit may guide the engines, but it is no answer."""
        if not self._options.allows(len(steps)):
            return None
        plan = checked_plan(self._pipeline, self.problem.task, steps)
        self._pipeline.found_in[plan] = self._pipeline
        self._pipeline.monitor.searching("")
        return plan

    def bound_back(self, bound: Value) -> Value:
        return bound * self.problem.objective.unit(self.problem.task)


def check_initial_state(task: LiftedTask) -> None:
    """Raise `Unsolvable` if the initial state breaks a trajectory constraint."""
    if task.constraints and (cause := broken_at_start(task)):
        raise Unsolvable(cause, "initial state")


def checked_plan(pipeline: Pipeline, task: Task, steps: Steps) -> Plan:
    """The plan under the user's names, after our validator has run it on the lifted task."""
    cost = task.cost_unit * sum(task.costs[action] for step in steps for action in step)
    names = [[task.actions[action] for action in step] for step in steps]
    plan = Plan(names, cost, task.has_metric)
    if plan in pipeline.found_in:  # it was checked as a draft
        return plan
    pipeline.monitor.begin("checking")
    verdict = simulate(pipeline.lifted, list(plan))
    # Where actions share a name, the validator may find a cheaper reading of the plan.
    is_cheaper = pipeline.lifted.shares_names and verdict.valid and (verdict.cost or 0) < plan.cost
    if verdict.cost != plan.cost and not is_cheaper:
        cause = (
            verdict.message if not verdict.valid else f"it costs {verdict.cost}, not {plan.cost}"
        )
        raise InternalError(f"internal error, please report it: a plan failed its check: {cause}")
    return plan
