"""The plans to report, where several were asked for."""

from collections import Counter

from aspplan.solving.problem import Problem, Steps


class PlanPool:
    """The best plan, then others that each leave out an action of every plan before them."""

    def __init__(self, problem: Problem, wanted: int, cheapest_first: bool) -> None:
        self._problem = problem
        self._cheapest_first = cheapest_first
        self._known: list[Steps] = []
        self.wanted = wanted
        self.plans: list[Steps] = []

    @property
    def is_full(self) -> bool:
        return len(self.plans) == self.wanted

    def add(self, plan: Steps, is_best: bool = False) -> None:
        self._known.insert(0 if is_best else len(self._known), plan)
        best, *others = self._known
        if self._cheapest_first:
            others.sort(key=self._problem.cost_of)
        names, taken = self._problem.task.actions, list[Counter[str]]()
        self.plans = []
        for steps in (best, *others):
            actions = Counter(names[action] for step in steps for action in step)
            if not self.is_full and not any(earlier <= actions for earlier in taken):
                taken.append(actions)
                self.plans.append(steps)
