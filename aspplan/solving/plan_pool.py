"""The plans to report, where several were asked for."""

from collections import Counter

from aspplan.objective import COST
from aspplan.solving.incumbent import Incumbent, Penalty
from aspplan.solving.problem import Problem
from aspplan.task import Steps


class PlanPool:
    """Chooses the plans of an incumbent from all that have been found.

    After the best come others that each leave out an action of every plan before them.
    """

    def __init__(self, problem: Problem, wanted: int, incumbent: Incumbent[Steps]) -> None:
        self._problem = problem
        self._incumbent = incumbent
        self._cheapest_first = incumbent.objective == COST
        self._known: list[Steps] = []
        self._listed = incumbent.plans
        self.wanted = wanted
        self.plans: list[Steps] = []
        self.has_all_short_plans = False  # true once clingo has exhausted its horizons
        self.ranked = 1  # so many of the plans keep their places, whatever else is found

    @property
    def is_full(self) -> bool:
        return len(self.plans) == self.wanted

    @property
    def proven(self) -> int:
        """How many of the first plans are proven to deserve their places."""
        return 1 + self._incumbent.proven_runners_up if self._incumbent.is_settled else 0

    def follow(self) -> None:
        """Take in the incumbent's plan, if an engine has given it a better one."""
        if self._incumbent.plans is not self._listed:
            self._known.append(best := self._incumbent.plans[0])
            self._choose([best])

    def add(self, plan: Steps) -> None:
        self._known.append(plan)
        self._choose(self.plans[: self.ranked])

    def prefer(self, plan: Steps, penalty: Penalty) -> None:
        """Give the first place to a plan as good as the best, that pays this penalty."""
        self._incumbent.penalty = penalty
        if plan is not self.plans[0]:
            self._incumbent.finder = None  # for the portfolio to fill in
            self._known.append(plan)
            self._choose([plan])

    def rank(self, plan: Steps, is_proven: bool) -> None:
        """Give a plan the next place for good, unless it has all the actions of an earlier one."""
        self._choose([*self.plans[: self.ranked], plan])
        if self.plans[self.ranked : self.ranked + 1] == [plan]:
            if is_proven and self.proven == self.ranked:
                self._incumbent.proven_runners_up += 1
            self.ranked += 1

    def _choose(self, first: list[Steps]) -> None:
        """Put the plans `first` in front, fill up with other known plans, and report the list.

        In mode `cost` the reported list is sorted by cost, even where a place was given for good.
        """
        incumbent, cost_of = self._incumbent, self._problem.cost_of
        if self._cheapest_first:
            self._known.sort(key=cost_of)
        self.plans = listed = self._differing([*first, *self._known])
        if self._cheapest_first and (ordered := sorted(listed, key=cost_of)) != listed:
            listed = self._differing(ordered)
        incumbent.rank(listed, incumbent.finder, incumbent.proven_runners_up, incumbent.penalty)
        self._listed = incumbent.plans

    def _differing(self, candidates: list[Steps]) -> list[Steps]:
        names, taken = self._problem.task.actions, list[Counter[str]]()
        plans: list[Steps] = []
        for steps in candidates:
            if len(plans) == self.wanted:
                break
            actions = Counter(names[action] for step in steps for action in step)
            if not any(earlier <= actions for earlier in taken):
                taken.append(actions)
                plans.append(steps)
        return plans
