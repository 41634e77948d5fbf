"""The ground task as a reformulation of the written task, against which every plan is checked."""

from itertools import chain

from aspplan.errors import InternalError
from aspplan.model.lifted import LiftedTask
from aspplan.objective import Value
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.solving.problem import Unsolvable
from aspplan.solving.reformulation import GroundReformulation
from aspplan.task import Steps, Task
from aspplan.validation.simulator import broken_at_start, scored
from aspplan.validation.verdict import Verdict


class Grounded(GroundReformulation[Plan]):
    """The ground problem that a pipeline has made of the user's task.

    The problem has just the task's plans, unless numbers are kept within ranges. Then it either
    lacks the plans that leave the ranges, or has further plans that are not real.
    """

    def __init__(self, context: GroundContext, pipeline: Pipeline | None = None) -> None:
        """Give `pipeline` for the whole ground task if the context's task lacks banned actions."""
        super().__init__(context.problem)
        pipeline = pipeline or context.pipeline
        self._pipeline, self._options = pipeline, context.options
        self.is_sound = not pipeline.over_approximates
        self.is_complete = pipeline.over_approximates or not self.problem.task.ranges
        self.prover = "bounds beyond the ranges" if pipeline.over_approximates else None

    def plan_back(self, plan: Steps) -> Plan | None:
        """The checked plan; None if it is over the step limit, and so may only guide engines."""
        if not self._options.allows(len(plan)):
            return None
        checked = checked_plan(self._pipeline, self.problem.task, plan)
        self._pipeline.found_in[checked] = self._pipeline
        self._pipeline.monitor.searching("")
        return checked

    def bound_back(self, bound: Value) -> Value:
        return bound * self.problem.objective.unit(self.problem.task)

    @property
    def _hears_a_team(self) -> bool:
        """Whether other workers search this very problem, so that their findings hold here."""
        is_exact = self.is_sound and self.is_complete and self.objective is None
        return is_exact and self._pipeline.monitor.team.has_others

    def plan_forward(self, plan: Plan) -> Steps | None:
        if not self._hears_a_team or plan in self._pipeline.found_in:
            return None
        task, executor = self.problem.task, self.problem.executor
        # The problem may lack an action of the plan, or have two of one name.
        run = executor.replay(list(plan))
        if len(run.actions) < len(plan):
            return None
        actions = iter(run.actions)
        steps = [[next(actions) for _ in step] for step in plan.steps]
        value = self.bound_back(self.problem.objective.value(task, steps))
        is_same = executor.is_goal(run.state) and value == self.problem.objective.value_for_user(
            plan
        )
        return steps if is_same else None

    def bound_forward(self, bound: Value) -> Value | None:
        if not self._hears_a_team or isinstance(bound, float):
            return None
        return -(-bound // self.problem.objective.unit(self.problem.task))


def check_initial_state(task: LiftedTask) -> None:
    """Raise `Unsolvable` if the initial state breaks a trajectory constraint."""
    if task.constraints and (cause := broken_at_start(task)):
        raise Unsolvable(cause, "initial state")


def checked_plan(pipeline: Pipeline, task: Task, steps: Steps) -> Plan:
    """The plan under the user's names, after our validator has run it on the lifted task."""
    if isinstance(plan := _judged(pipeline, task, steps), Verdict):
        raise _failed_check(plan.message)
    return plan


def replayed(pipeline: Pipeline, task: Task, steps: Steps) -> int | None:
    """Check a plan that may owe something to rounding. If it fails, say how many actions apply."""
    if isinstance(verdict := _judged(pipeline, task, steps), Plan):
        return None
    return sum(map(len, steps)) if verdict.step is None else verdict.step - 1


def _judged(pipeline: Pipeline, task: Task, steps: Steps) -> Plan | Verdict:
    names = tuple(tuple(task.actions[action] for action in step) for step in steps)
    cost = task.cost_unit * sum(task.costs[action] for step in steps for action in step)
    if (names, cost) not in pipeline.checked:  # a draft may have been checked already
        pipeline.monitor.begin("checking")
        lifted = pipeline.lifted
        if isinstance(score := scored(lifted, list(chain.from_iterable(names))), Verdict):
            return score
        # Where actions share a name, the validator may find a cheaper reading of the plan.
        if score.cost not in (None, cost) and not (
            lifted.shares_names and (score.cost or 0) < cost
        ):
            raise _failed_check(f"it costs {score.cost}, not {cost}")
        stated_cost = cost if lifted.has_cost else None
        pipeline.checked[names, cost] = Plan(names, stated_cost, task.has_metric, *score[1:])
    return pipeline.checked[names, cost]


def _failed_check(cause: str) -> InternalError:
    return InternalError(f"internal error, please report it: a plan failed its check: {cause}")
