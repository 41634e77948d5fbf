"""What makes one plan better than another. Each mode has an objective, and minimises its value."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from aspplan.plan import Plan
from aspplan.task import Steps, Task

# Exact, but for the two infinities that stand for "no plan yet" and "no bound yet".
Value = int | Fraction | float


@dataclass(frozen=True)
class Objective:
    """The objective under which all plans are equally good. Its subclasses tell plans apart.

    `value` measures a plan of a ground task in whole numbers, as the engines do, and 1 there is
    worth `unit` to the user. `value_for_user` measures a finished plan in the user's units.
    """

    is_measured: ClassVar[bool] = False  # if not, no plan is called optimal, and no bound is given
    is_negated: bool = False  # if so, the user maximises, and sees the bound as an upper one
    origin: Fraction = Fraction(0)  # the user sees bounds less this, as a cost has no initial value

    def value(self, task: Task, steps: Steps) -> Value:
        return 0

    def value_for_user(self, plan: Plan) -> Value:
        return 0

    def unit(self, task: Task) -> int | Fraction:
        return 1

    def floor(self, task: Task) -> Value:
        """A value that no plan can beat, known without any search; or minus infinity."""
        return 0


class Makespan(Objective):
    """The number of parallel steps; for a plan with times, when its last action ends."""

    is_measured = True

    def value(self, task: Task, steps: Steps) -> int:
        return len(steps)

    def value_for_user(self, plan: Plan) -> Value:
        return plan._span


class Cost(Objective):
    """The sum of the actions' costs."""

    is_measured = True

    def value(self, task: Task, steps: Steps) -> int:
        return sum(task.costs[action] for step in steps for action in step)

    def value_for_user(self, plan: Plan) -> Fraction:
        assert plan._cost is not None
        return plan._cost

    def unit(self, task: Task) -> Fraction:
        return task.cost_unit

    def floor(self, task: Task) -> Value:
        return 0 if min(task.costs, default=0) >= 0 else -math.inf


class MetricValue(Objective):
    """The problem's metric where that is no sum of costs; under `maximize`, its negation.

    Only the user's plans have a value. A plan after which the metric has none is the worst.
    """

    is_measured = True

    def value_for_user(self, plan: Plan) -> Value:
        if plan._metric is None:
            return math.inf
        return -plan._metric if self.is_negated else plan._metric


ANY_PLAN, MAKESPAN, COST = Objective(), Makespan(), Cost()
OBJECTIVE_OF_MODE = {"fast": ANY_PLAN, "steps": MAKESPAN, "cost": COST}
