"""A bound on the steps from A*: it charges 1 for each of some actions that never share a step."""

import math
from itertools import chain

from aspplan.analysis.exclusion import MOST_ACTIONS, busiest_clique, exclusion_matrix
from aspplan.arrays import bitsets
from aspplan.search.packed.abstraction import Abstraction
from aspplan.search.packed.astar import AStar
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import Via
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps
from aspplan.transforms.variants import StepsAsCost

_WORK_PER_ACTION: Work = 5
_WORK_PER_ENTRY_AND_ACTION: Work = 0.0001
_GRACE = 500 * MILLISECOND  # its first bounds say little, as its heuristic is not yet built


class StepBound(Engine[Steps]):
    """An engine that bounds the steps by a cheapest plan. It retires once it cannot help.

    Where no two actions can share a step, it charges them all, and finds the fewest steps alone.
    Elsewhere it waits for a first plan, and charges a set of actions that this plan takes often.
    """

    def __init__(self, problem: Problem, monitor: Monitor, seed: int = 0) -> None:
        self._problem = problem
        self._monitor = monitor
        self._seed = seed
        self.needs_plan = False
        self.promise = 1.0  # from 0 to 1, how near it seems to closing the proof by itself

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        problem, count = self._problem, len(self._problem.task.actions)
        if count > MOST_ACTIONS:
            return
        price = MILLISECOND + count * (
            _WORK_PER_ACTION + _WORK_PER_ENTRY_AND_ACTION * problem.entries
        )
        yield price
        excluded = exclusion_matrix(problem.task, problem.interference, problem.plan_graph)
        clique = bitsets.count(excluded) == count
        if not clique.all():
            self.needs_plan = True
            yield 0
            clique = busiest_clique(excluded, list(chain.from_iterable(incumbent.plan or ())))
        del excluded
        charged = StepsAsCost(problem, clique.tolist())
        abstraction = Abstraction(charged.problem, respect_costs=True, seed=self._seed)
        search = AStar(abstraction, self._monitor)
        via, spent = Via(charged, search.turns), 0.0
        for work in via.turns(incumbent):
            spent += work
            self.promise = _promise(via.inner, incumbent, spent)
            self.megabytes = search.megabytes
            yield work
            if via.inner.upper_bound <= incumbent.lower_bound:
                return


def _promise(charged: Incumbent[Steps], steps: Incumbent[Steps], spent: Work) -> float:
    """The lesser of two ratios, each of the search on `charged` costs to that for the steps.

    Its bound can never pass its own cheapest plan, so that of the plans says how far it can get.
    That of the bounds says whether it keeps up with the other engines.
    """
    ratios = [1.0]
    if steps.plan is not None and charged.upper_bound < math.inf:
        ratios.append(float(charged.upper_bound / max(1, steps.upper_bound)))
    if spent > _GRACE:
        ratios.append(float(charged.lower_bound / max(1, steps.lower_bound)))
    return min(ratios)
