"""Reformulations that keep a problem's fluents and actions, or some of them."""

from dataclasses import replace

import numpy as np

from aspplan.objective import COST, MAKESPAN, Value
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import GroundReformulation
from aspplan.task import Steps


class Pruned(GroundReformulation[Steps]):
    """A problem without some actions that no best plan needs. The others have new numbers."""

    def __init__(self, problem: Problem, original: Problem) -> None:
        super().__init__(problem)
        self._numbers = np.searchsorted(original.task.action_origins, problem.task.action_origins)

    def plan_back(self, plan: Steps) -> Steps | None:
        return [self._numbers[step].tolist() for step in plan]

    def plan_forward(self, plan: Steps) -> Steps | None:
        """The plan in the new numbers. Any pruned action is left out, as plans can spare it."""
        number_of = {old: new for new, old in enumerate(self._numbers.tolist())}
        kept = ([number_of[action] for action in step if action in number_of] for step in plan)
        return [step for step in kept if step]

    def bound_forward(self, bound: Value) -> Value | None:
        return bound


class _SamePlans(GroundReformulation[Steps]):
    """The base of reformulations that keep all actions and their numbers, so plans carry over."""

    def plan_back(self, plan: Steps) -> Steps | None:
        return plan

    def plan_forward(self, plan: Steps) -> Steps | None:
        return plan


class CountingSteps(_SamePlans):
    """The problem under the objective of fewest steps, as a way to a first plan for another one."""

    objective = MAKESPAN

    def plan_forward(self, plan: Steps) -> None:
        return None

    def bound_back(self, bound: Value) -> None:
        return None


class RoundedCosts(_SamePlans):
    """The problem with each cost cut off at a cap, then divided and rounded down.

    No plan gets dearer by that, so a bound that is multiplied back holds for the exact costs.
    """

    def __init__(self, problem: Problem, cap: int, divisor: int) -> None:
        task = problem.task
        if divisor > 1 or cap < max(task.costs, default=0):
            costs = tuple(min(cost, cap) // divisor for cost in task.costs)
            problem = replace(problem, task=replace(task, costs=costs))
        super().__init__(problem)
        self._divisor = divisor

    def bound_back(self, bound: Value) -> Value:
        return bound * self._divisor


class StepsAsCost(_SamePlans):
    """The problem in which some actions, no two of which can share a step, cost 1 and the rest 0.

    A plan has a step for each of those actions, so a bound on this cost is a bound on the steps.
    """

    objective = COST

    def __init__(self, problem: Problem, is_charged: list[bool]) -> None:
        task = replace(problem.task, costs=tuple(map(int, is_charged)))
        super().__init__(replace(problem, task=task))


class ActionsAsCost(StepsAsCost):
    """The problem in which each action costs 1. Actions share steps, so this gives no bound."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, [True] * len(problem.task.actions))

    def bound_back(self, bound: Value) -> None:
        return None
