"""A bound on the steps from A*: it charges 1 for each of some actions that never share a step."""

from contextlib import closing
from dataclasses import replace
from itertools import chain

from aspplan.analysis.exclusion import MOST_ACTIONS, busiest_clique, exclusion_matrix
from aspplan.arrays import bitsets
from aspplan.search.abstraction import Abstraction
from aspplan.search.pattern_search import AStar
from aspplan.solving.engine import Incumbent, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps

_WORK_PER_ACTION: Work = 5
_WORK_PER_ENTRY_AND_ACTION: Work = 0.0001


class StepBound:
    """An engine for the fewest steps. It retires once it cannot help.

    Where no two actions can share a step, it settles the incumbent alone. Elsewhere it waits for a
    first plan, by which to choose the actions to charge.
    """

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem = problem
        self._monitor = monitor
        self.megabytes = 0.0
        self.needs_plan = False
        self.promise = (
            1.0  # the highest bound that it may reach, as a share of the best plan's steps
        )

    def turns(self, incumbent: Incumbent) -> Turns:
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
        charged = replace(problem, task=replace(problem.task, costs=tuple(map(int, clique))))
        own = Incumbent(charged.cost_of)

        def may_offer(steps: Steps) -> bool:
            incumbent.offer(steps, "states")
            return True

        search = AStar(Abstraction(charged, True, problem.megabytes), self._monitor, may_offer)
        known = None
        with closing(search.turns(own)) as turns:
            while True:
                if incumbent.plan is not known:
                    own.offer((known := incumbent.plan) or [], None)
                    self.promise = own.upper_bound / max(1, incumbent.upper_bound)
                work = next(turns, None) if own.upper_bound > incumbent.lower_bound else None
                incumbent.raise_bound(own.lower_bound, "A*")
                if work is None:
                    return
                self.megabytes = search.megabytes
                yield work
