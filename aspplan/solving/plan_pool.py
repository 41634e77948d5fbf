"""The plans to report, where several were asked for."""

from collections import Counter

from aspplan.solving.problem import Problem
from aspplan.task import Steps


class PlanPool:
    """The best plan, then others that each leave out an action of every plan before them."""

    def __init__(self, problem: Problem, wanted: int, cheapest_first: bool) -> None:
        self._problem = problem
        self._cheapest_first = cheapest_first
        self._known: list[Steps] = []
        self.wanted = wanted
        self.plans: list[Steps] = []
        self.ranked = 1  # so many of the plans keep their places, whatever else is found
        self.proven = 0  # of those, so many are proven to deserve them

    @property
    def is_full(self) -> bool:
        return len(self.plans) == self.wanted

    @property
    def listed(self) -> list[Steps]:
        """The plans in the order to report. A place without a proof goes to the cheapest."""
        if not self._cheapest_first or len(self.plans) < 2:
            return self.plans
        ordered = sorted(self.plans, key=self._problem.cost_of)
        return self.plans if ordered == self.plans else self._differing(ordered)

    def add(self, plan: Steps, is_best: bool = False) -> None:
        self._known.append(plan)
        first = [plan] if is_best else self.plans[: self.ranked]
        if self._cheapest_first:
            self._known.sort(key=self._problem.cost_of)
        self.plans = self._differing([*first, *self._known])

    def rank(self, plan: Steps, is_proven: bool) -> None:
        """Give a plan the next place for good, unless it reads like an earlier one."""
        self.plans = self._differing([*self.plans[: self.ranked], plan, *self._known])
        if self.plans[self.ranked : self.ranked + 1] == [plan]:
            self.proven += is_proven and self.proven == self.ranked
            self.ranked += 1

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
