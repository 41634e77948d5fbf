"""The incumbent: the one record of the best plans so far, and of the bound on all plans."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from aspplan.engine_names import Finder
from aspplan.objective import Objective, Value
from aspplan.plan import Plan
from aspplan.task import Steps, Task

# How a plan is written: as `Steps` on a ground task, or as a `Plan` on the task as written.
P = TypeVar("P")


class Penalty(NamedTuple):
    """What the best plan pays under the user's weak constraints."""

    by_level: dict[str, int]  # the highest level first; those at 0 are left out
    is_proven: bool  # whether no plan that is otherwise as good pays less


class Incumbent(Generic[P]):
    """The best plan and bound that the engines have given. The search is over when they meet."""

    def __init__(
        self, objective: Objective, value: Callable[[P], Value], floor: Value = -math.inf
    ) -> None:
        self.objective = objective
        self.value = value
        self.plans: list[P] = []  # the best, then any further ones that were asked for
        self.upper_bound: Value = math.inf  # the value of the best plan
        self.lower_bound = floor  # no plan has a lower value
        self.allowance: Value = 0  # by which the bound may fall short, for the gaps in a schedule
        self.finder: Finder | None = None  # of the best plan; a portfolio fills it in
        self.prover: str | None = None  # the method that gave the bound
        self.proven_runners_up = 0  # the plans after the first that surely deserve their place
        self.penalty: Penalty | None = None
        self.on_draft: Callable[[P], None] | None = None
        self.tie_break: Callable[[P], Any] | None = None  # of equally good plans, the least stays

    @staticmethod
    def on_task(task: Task, objective: Objective) -> "Incumbent[Steps]":
        return Incumbent(objective, partial(objective.value, task), objective.floor(task))

    @staticmethod
    def for_user(objective: Objective) -> "Incumbent[Plan]":
        """The incumbent of the task as written, from which the result is made."""
        return Incumbent(objective, objective.value_for_user)

    @property
    def plan(self) -> P | None:
        return self.plans[0] if self.plans else None

    @property
    def is_settled(self) -> bool:
        """Whether there is a plan, and it is certain that none is better."""
        return bool(self.plans) and (
            self.lower_bound >= self.target or not self.objective.is_measured
        )

    @property
    def target(self) -> Value:
        """What a new plan must beat, if the gaps between its events are not counted."""
        return self.upper_bound - self.allowance

    def offer(
        self, plan: P, finder: Finder | None = None, allowance: Callable[[], Value] | None = None
    ) -> bool:
        """Keep a plan if it is better than the best, and say whether it was.

        `allowance` gives the part of a schedule's value that is owed to its gaps.
        """
        is_first = not self.plans and self.upper_bound == math.inf  # even if it has no value
        if not (is_first or self.value(plan) < self.upper_bound):
            if (
                self.tie_break
                and self.plans
                and self.tie_break(plan) < self.tie_break(self.plans[0])
            ):
                self.rank([plan], finder)
            return False
        target = self.target
        self.rank([plan], finder)
        if allowance and self.upper_bound < math.inf:
            # The target never rises, or what a search has passed over would count again.
            self.allowance = max(allowance(), self.upper_bound - min(target, self.upper_bound))
        return True

    def draft(self, plan: Callable[[], P | None]) -> None:
        """Show a first plan before it is shortened, so that a limit during that does not lose it.

        A draft has no say in the search. It is made only if someone listens, and has no plan yet.
        """
        if self.on_draft and not self.plans and (made := plan()) is not None:
            self.on_draft(made)

    def rank(
        self,
        plans: list[P],
        finder: Finder | None,
        proven_runners_up: int = 0,
        penalty: Penalty | None = None,
    ) -> None:
        """Take these plans in place of the present ones, unless the first of them is worse."""
        if (value := self.value(plans[0])) <= self.upper_bound:
            self.plans, self.upper_bound, self.finder = plans, value, finder
            self.proven_runners_up, self.penalty = proven_runners_up, penalty

    def must_beat(self, value: Value) -> None:
        """Want only plans below this value, since another task has one that reaches it."""
        self.upper_bound = min(self.upper_bound, value)

    def raise_bound(self, bound: Value, prover: str | None) -> None:
        if bound > self.lower_bound or self.prover is None:
            self.lower_bound, self.prover = max(bound, self.lower_bound), prover
