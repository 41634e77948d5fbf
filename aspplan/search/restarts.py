"""Lazy GBFS that starts again whenever it stalls, each time with other relaxed plans.

Which achiever FF takes is a matter of luck, and decides where its plateaus lie.
"""

import math
from collections.abc import Iterator
from functools import reduce
from operator import or_

import numpy as np

from aspplan.arrays.bitsets import from_integer
from aspplan.arrays.rows import ints
from aspplan.search.heuristics.ff import FFHeuristic
from aspplan.search.lazy_gbfs import OpenLists
from aspplan.search.search_engine import ForwardSearch
from aspplan.search.search_tree import SearchTree
from aspplan.support.work import MILLISECOND, Work

_FIRST_PATIENCE = 400 * MILLISECOND  # without fewer landmarks left, before a run is given up
_GROWTH = 1.12  # of the patience, from run to run
# Most runs keep a part of the way to the best state so far, and so search its surroundings.
_FROM_THE_START, _LEAST_KEPT = 0.15, 0.5


class RestartingGBFS(ForwardSearch):
    """An incomplete search that never ends. Each run has a tree of its own."""

    NAME = "restarting GBFS"

    def _grow(self, tree: SearchTree) -> Iterator[int]:
        evaluators, random = self._evaluators, np.random.default_rng(self._seed)
        patience, best, best_way, ff = _FIRST_PATIENCE, math.inf, list[int](), evaluators.ff
        while True:
            kept = random.uniform(_LEAST_KEPT, 1) * (random.random() > _FROM_THE_START)
            way, seed = best_way[: round(kept * len(best_way))], int(random.integers(2**31))
            run, heuristics = self._tree_after(way), (ff, evaluators.landmarks)
            search = OpenLists(evaluators, heuristics, run, seed, self._counts)
            yield from self._until_stalled(search, run, patience)
            if run.goal is not None:
                goal, move = ints([run.goal]), tree.move_for(way + run.path_to(run.goal))
                tree.grow(run.rows(goal), run.paths(goal), ints([0]), ints([move]))
            elif search.least_second <= best:
                best, best_way = search.least_second, way + run.path_to(search.best_state)
            yield run.bytes + search.bytes
            ff = FFHeuristic(self._problem.task, evaluators.successors.wires, self._meter, seed)
            patience *= _GROWTH

    def _tree_after(self, actions: list[int]) -> SearchTree:
        states, words = (
            self._problem.executor.trace(actions),
            self._evaluators.successors.wires.words,
        )
        row, path = from_integer(states[-1], words), from_integer(reduce(or_, states), words)
        self._meter.add(20 + 2 * len(actions))
        return SearchTree(self._evaluators, (row[None], path[None]))

    def _until_stalled(self, search: OpenLists, run: SearchTree, patience: Work) -> Iterator[int]:
        least, work, deadline = math.inf, 0.0, 0.0
        while run.goal is None and search.evaluated < len(run) and work <= deadline:
            began_at = self._meter.work
            search.evaluate()
            search.refill()
            work += self._meter.work - began_at
            self.pace.note(search.least_second)
            if search.least_second < least:
                least, deadline = search.least_second, work + max(patience, work / 2)
            yield run.bytes + search.bytes
