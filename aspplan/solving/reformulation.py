"""The one way to solve another task, and to bring its plans and proofs back.

Engines seldom search the task that the user wrote. They search its grounding, or that with rounded
costs, or the task with each durative action as one instant. Such a *reformulation* says how its
plans and bounds map back, and what it can vouch for. `Via` runs a search on it, and passes on only
what holds of the original.
"""

import math
from abc import ABC, abstractmethod
from contextlib import closing
from functools import partial
from typing import Generic, TypeVar

from aspplan.errors import UnsupportedError
from aspplan.objective import ANY_PLAN, Objective, Value
from aspplan.solving.engine import Engine, Search, Turns, until_a_plan
from aspplan.solving.incumbent import Incumbent, P
from aspplan.solving.problem import Incomplete, Problem, StepLimit, Unsolvable
from aspplan.support.work import Work
from aspplan.task import Steps

# How a plan of the reformulation is written; `P` is that of the original.
Inner = TypeVar("Inner")


class Reformulation(ABC, Generic[Inner, P]):
    """A task that stands for an original one. By default, its bounds say nothing of that."""

    # Each plan that `plan_back` gives is a real one. Otherwise no plan crosses.
    is_sound = True
    # It has a plan, no worse, for each plan of the original. Otherwise no bound or proof crosses.
    is_complete = True
    # Where it has just the plans below some value: that value, a bound once it has no plan.
    bound_if_unsolvable: Value | None = None
    prover: str | None = None  # the name for its bounds, where that is not the method's own
    work: Work = 0  # spent on mapping plans back, where that is worth counting

    def new_incumbent(self, outer: Incumbent[P]) -> Incumbent[Inner]:
        """An empty incumbent for its search. By default, any plan will do."""
        return Incumbent(ANY_PLAN, lambda plan: 0)

    @abstractmethod
    def plan_back(self, plan: Inner) -> P | None:
        """The original's plan for a plan of this task, or None to withhold it."""

    def allowance(self, plan: Inner, mapped: P) -> Value:
        """Where a plan maps back to a schedule: the part of its value that is owed to gaps."""
        return 0

    def bound_back(self, bound: Value) -> Value | None:
        """The original's bound for a bound on this task, or None if none follows."""
        return None

    def proof_back(self, proof: Unsolvable) -> Unsolvable:
        """A proof that this task has no plan, in the words of the original."""
        return proof

    def plan_forward(self, plan: P) -> Inner | None:
        """A plan of this task for one of the original, so that the engines know what to beat."""
        return None

    def value_forward(self, value: Value) -> Value:
        """Where plans have no image: the value here that beats this value of the original."""
        return math.inf

    def bound_forward(self, bound: Value) -> Value | None:
        return None


class GroundReformulation(Reformulation[Steps, P]):
    """A reformulation that is a ground problem. By default, its bounds are the original's."""

    objective: Objective | None = None  # where it is not that of the original

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def new_incumbent(self, outer: Incumbent[P]) -> Incumbent[Steps]:
        return Incumbent.on_task(self.problem.task, self.objective or outer.objective)

    def bound_back(self, bound: Value) -> Value | None:
        return bound


class AnyPlanWillDo(Reformulation[P, P]):
    """The original task, with all plans equally good. Without `gives_plans`, only proofs cross."""

    def __init__(self, gives_plans: bool = True) -> None:
        self.is_sound = gives_plans

    def plan_back(self, plan: P) -> P | None:
        return plan


class Via(Engine[P], Generic[Inner, P]):
    """An engine on the original task that runs a search on a reformulation.

    If it `is_optional`, other engines go on beside it. It then just retires where its search is
    refused or falls short, and ends the others only by a proof that there is no plan.
    """

    inner: Incumbent[Inner]  # of the reformulation, from the first turn on

    def __init__(
        self,
        reformulation: Reformulation[Inner, P],
        search: Search[Inner],
        is_optional: bool = False,
    ) -> None:
        self._reformulation, self._search, self._is_optional = reformulation, search, is_optional
        self.is_over = False
        self.withheld: Exception | None = None  # the search's ending, where that did not cross
        self._forwarded: P | None = None
        self._last_bound: object = None
        self._last_plans: object = None
        self._mapped: dict[int, tuple[Inner, P | None]] = {}  # by identity, so mapped only once

    def turns(self, incumbent: Incumbent[P]) -> Turns:
        reformulation, self._outer = self._reformulation, incumbent
        self.inner = reformulation.new_incumbent(incumbent)
        if reformulation.is_sound and incumbent.on_draft:
            self.inner.on_draft = partial(_pass_draft_back, reformulation, incumbent)
        with closing(self._search(self.inner)) as turns:
            work: Work | None = 0
            while work is not None:
                self._pass_forward()
                paid = reformulation.work
                try:
                    work = next(turns, None)
                except (Unsolvable, Incomplete, UnsupportedError) as ending:
                    self._pass_back()
                    self._pass_ending_back(ending)
                    self.withheld, work = ending, None
                self._pass_back()
                yield (work or 0) + (reformulation.work - paid)
        self.is_over = True

    @property
    def has_better_plan(self) -> bool:
        """Whether the reformulation has a plan that seems to beat the original's best."""
        value = self._reformulation.bound_back(self.inner.upper_bound)
        return value is None or value < self._outer.upper_bound

    def _pass_ending_back(self, ending: Exception) -> None:
        """Raise what ends the search of the original too. All proofs rest on these rules.

        That there is no plan, at all or within the step limit, holds if no plan was lost on the
        way here. Any other `Incomplete` speaks of the best plan found, as in "no plan of 9 steps is
        cheaper". So it also needs that plan to be a real one, which the original has by now.
        """
        reformulation = self._reformulation
        if isinstance(ending, Unsolvable):
            if reformulation.is_complete:
                raise reformulation.proof_back(ending) from None
            if reformulation.bound_if_unsolvable is not None:
                self._outer.raise_bound(reformulation.bound_if_unsolvable, ending.method)
        elif self._is_optional:
            return
        elif isinstance(ending, UnsupportedError) or (
            reformulation.is_complete
            and (isinstance(ending, StepLimit) or not self.has_better_plan)
        ):
            raise ending

    def _pass_forward(self) -> None:
        reformulation, outer = self._reformulation, self._outer
        if outer.plan is not None and outer.plan is not self._forwarded:
            self._forwarded = outer.plan
            if (plan := reformulation.plan_forward(outer.plan)) is not None:
                self.inner.offer(plan, outer.finder)
            self.inner.must_beat(reformulation.value_forward(outer.upper_bound))
        if (bound := reformulation.bound_forward(outer.lower_bound)) is not None:
            self.inner.raise_bound(bound, outer.prover)

    def _pass_back(self) -> None:
        reformulation, inner = self._reformulation, self.inner
        plans = inner.plans, inner.proven_runners_up, inner.penalty
        if reformulation.is_sound and inner.plans and plans != self._last_plans:
            self._last_plans = plans
            self._pass_plans_back()
        if reformulation.is_complete and (inner.lower_bound, inner.prover) != self._last_bound:
            self._last_bound = inner.lower_bound, inner.prover
            if (bound := reformulation.bound_back(inner.lower_bound)) is not None:
                self._outer.raise_bound(bound, reformulation.prover or inner.prover)

    def _pass_plans_back(self) -> None:
        reformulation, inner = self._reformulation, self.inner
        self._mapped = {
            id(plan): self._mapped.get(id(plan)) or (plan, reformulation.plan_back(plan))
            for plan in inner.plans
        }
        plans = [mapped for _, mapped in self._mapped.values() if mapped is not None]
        if len(plans) < len(inner.plans):
            return
        if plans[1:] or inner.penalty:
            # That a place or a penalty is the best there is, is a proof like any other.
            proven, penalty = inner.proven_runners_up, inner.penalty
            if not reformulation.is_complete:
                proven, penalty = 0, penalty and penalty._replace(is_proven=False)
            self._outer.rank(plans, inner.finder, proven, penalty)
        else:
            allowance = partial(reformulation.allowance, inner.plans[0], plans[0])
            self._outer.offer(plans[0], inner.finder, allowance)


def _pass_draft_back(
    reformulation: Reformulation[Inner, P], outer: Incumbent[P], plan: Inner
) -> None:
    outer.draft(lambda: reformulation.plan_back(plan))


def first_plan(search: Search[P], incumbent: Incumbent[P]) -> Turns:
    """Run a search for any plan until an incumbent with a real objective has one to improve on."""
    return until_a_plan(incumbent, Via(AnyPlanWillDo[P](), search).turns(incumbent))
