"""A transformed task, and the one place where plans and proofs cross from it to the original.

Engines seldom search the task that the user wrote. They search its grounding, or that without some
actions, or with rounded costs. Each such task says how its plans and bounds map back, and what it
can vouch for. A `Crossing` runs a search on it, and passes on only what holds of the original.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Generic

from aspplan.objective import Objective, Value
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent, P
from aspplan.solving.problem import Incomplete, Problem, StepLimit, Unsolvable
from aspplan.support.work import Work
from aspplan.task import Steps


class Reformulation(ABC, Generic[P]):
    """A ground problem that stands for another task, whose plans are of the type `P`."""

    # Each plan that `plan_back` gives is a real one. Otherwise no plan crosses.
    is_sound = True
    # It has a plan, no worse, for each plan of the original. Otherwise no bound or proof crosses.
    is_complete = True
    objective: Objective | None = None  # where it is not that of the original
    prover: str | None = None  # the name for its bounds, where that is not the method's own
    work: Work = 0  # spent on mapping plans back, where that is worth counting

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def plan_back(self, steps: Steps) -> P | None:
        """The original's plan for one of these, or None to withhold it."""

    def bound_back(self, bound: Value) -> Value | None:
        """The original's bound for one of these, or None if that says nothing of the original."""
        return bound

    def plan_forward(self, plan: P) -> Steps | None:
        """A plan here for one of the original, so that the engines know what to beat."""
        return None

    def value_forward(self, value: Value) -> Value:
        """Where plans have no image here: the value that a plan must beat to beat one of those."""
        return math.inf

    def bound_forward(self, bound: Value) -> Value | None:
        return None


class Crossing(Generic[P]):
    """Keeps the `inner` incumbent of a transformed task in step with that of the original."""

    def __init__(self, transformed: Reformulation[P], outer: Incumbent[P]) -> None:
        self._transformed, self._outer = transformed, outer
        objective = transformed.objective or outer.objective
        self.inner = Incumbent.on_task(transformed.problem.task, objective)
        if transformed.is_sound:
            self.inner.on_draft = partial(_pass_draft_back, transformed, outer)
        # How the search ended, where that says nothing of the original.
        self.withheld: Unsolvable | Incomplete | None = None
        self._forwarded: P | None = None
        self._last_bound: object = None
        self._last_plans: object = None
        self._mapped: dict[int, tuple[Steps, P | None]] = {}  # by identity, so mapped only once

    def turns(self, search: Callable[[Incumbent[Steps]], Turns]) -> Turns:
        """The turns of a search on the transformed task, such as an engine's method `turns`."""
        transformed = self._transformed
        with closing(search(self.inner)) as turns:
            work: Work | None = 0
            while work is not None:
                self._pass_forward()
                paid = transformed.work
                try:
                    work = next(turns, None)
                except (Unsolvable, Incomplete) as ending:
                    self._pass_back()
                    if self._holds_of_the_original(ending):
                        raise
                    self.withheld, work = ending, None
                self._pass_back()
                yield (work or 0) + (transformed.work - paid)

    @property
    def has_better_plan(self) -> bool:
        """Whether the transformed task has a plan that seems to beat the original's best."""
        value = self._transformed.bound_back(self.inner.upper_bound)
        return value is None or value < self._outer.upper_bound

    def _holds_of_the_original(self, ending: Unsolvable | Incomplete) -> bool:
        """Unless it proves that there is no plan, it speaks of the best, which must be real."""
        is_proof = isinstance(ending, Unsolvable | StepLimit)
        return self._transformed.is_complete and (is_proof or not self.has_better_plan)

    def _pass_forward(self) -> None:
        transformed, outer = self._transformed, self._outer
        if outer.plan is not None and outer.plan is not self._forwarded:
            self._forwarded = outer.plan
            if (steps := transformed.plan_forward(outer.plan)) is not None:
                self.inner.offer(steps, outer.finder)
            self.inner.must_beat(transformed.value_forward(outer.upper_bound))
        if (bound := transformed.bound_forward(outer.lower_bound)) is not None:
            self.inner.raise_bound(bound, outer.prover)

    def _pass_back(self) -> None:
        transformed, inner = self._transformed, self.inner
        plans = inner.plans, inner.proven_runners_up, inner.penalty
        if transformed.is_sound and inner.plans and plans != self._last_plans:
            self._last_plans = plans
            self._pass_plans_back()
        if transformed.is_complete and (inner.lower_bound, inner.prover) != self._last_bound:
            self._last_bound = inner.lower_bound, inner.prover
            if (bound := transformed.bound_back(inner.lower_bound)) is not None:
                self._outer.raise_bound(bound, transformed.prover or inner.prover)

    def _pass_plans_back(self) -> None:
        transformed, inner = self._transformed, self.inner
        self._mapped = {
            id(steps): self._mapped.get(id(steps)) or (steps, transformed.plan_back(steps))
            for steps in inner.plans
        }
        plans = [plan for _, plan in self._mapped.values() if plan is not None]
        if len(plans) < len(inner.plans):
            return
        if plans[1:] or inner.penalty:
            # That a place or a penalty is the best there is, is a proof like any other.
            proven, penalty = inner.proven_runners_up, inner.penalty
            if not transformed.is_complete:
                proven, penalty = 0, penalty and penalty._replace(is_proven=False)
            self._outer.rank(plans, inner.finder, proven, penalty)
        else:
            self._outer.offer(plans[0], inner.finder)


def _pass_draft_back(transformed: Reformulation[P], outer: Incumbent[P], steps: Steps) -> None:
    outer.draft(lambda: transformed.plan_back(steps))
