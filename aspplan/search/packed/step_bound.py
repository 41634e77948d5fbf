"""A lower bound on the number of parallel steps, from A*.

If no two actions of a set can share a step, a plan has at least as many steps as it takes actions
of that set. So A* charges 1 for those actions and 0 for the rest.
"""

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
    """An engine that bounds the steps by the cost of a cheapest plan, as long as that can help.

    Where no two actions can share a step, all are charged, and A* finds the fewest steps alone.
    Elsewhere the engine waits for a first plan, and charges actions that this plan takes often.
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
    """From 0 to 1, how likely the search on `charged` costs is to prove the fewest steps.

    This is the lesser of two ratios to the search for `steps`. The ratio of the best plans says how
    far the bound can ever get. The ratio of the lower bounds says whether it keeps up.
    """
    ratios = [1.0]
    if steps.plan is not None and charged.upper_bound < math.inf:
        ratios.append(float(charged.upper_bound / max(1, steps.upper_bound)))
    if spent > _GRACE:
        ratios.append(float(charged.lower_bound / max(1, steps.lower_bound)))
    return min(ratios)
