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
from aspplan.search.classical.lazy_gbfs import ClassicalOpenLists
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.tree import ClassicalTree
from aspplan.search.frame.engine import GreedySearch
from aspplan.search.heuristics.evaluator import Batch, Evaluator
from aspplan.search.heuristics.ff import FFHeuristic
from aspplan.support.work import MILLISECOND, Work

_FIRST_PATIENCE = 400 * MILLISECOND  # without fewer landmarks left, before a run is given up
_GROWTH = 1.12  # of the patience, from run to run
# Most runs keep a part of the way to the best state so far, and so search its surroundings.
_FROM_THE_START, _LEAST_KEPT = 0.15, 0.5


class RestartingGBFS(GreedySearch[ClassicalModel, ClassicalTree]):
    """Lazy greedy search under two heuristics, restarted with a fresh tree at each stall.

    The search is incomplete: it never proves that there is no plan.
    """

    NAME = "restarting GBFS"

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return self._model.ff, self._model.landmarks

    def _grow(self, tree: ClassicalTree) -> Iterator[int]:
        model, random = self._model, np.random.default_rng(self._seed)
        (first, second), patience = self._heuristics(), _FIRST_PATIENCE
        best, best_way = math.inf, list[int]()
        while True:
            kept = random.uniform(_LEAST_KEPT, 1)
            if random.random() <= _FROM_THE_START:
                kept = 0
            way, seed = best_way[: round(kept * len(best_way))], int(random.integers(2**31))
            run = self._tree_after(way)
            search = ClassicalOpenLists(model, (first, second), run, seed, self._counts)
            yield from self._until_stalled(search, run, patience)
            if run.goals:
                tree.graft(0, way + run.path_to(run.goals[0]), run.batch(ints(run.goals[:1])))
            elif search.is_exhausted and not way:
                return  # every other run would meet the same states
            elif search.least_second <= best:
                best, best_way = search.least_second, way + run.path_to(search.best_state)
            yield run.bytes + search.bytes
            if isinstance(first, FFHeuristic):
                first = FFHeuristic(model.task, model.successors.wires, self._meter, seed)
            patience *= _GROWTH

    def _tree_after(self, actions: list[int]) -> ClassicalTree:
        states, words = self._problem.executor.trace(actions), self._model.successors.wires.words
        row, path = from_integer(states[-1], words), from_integer(reduce(or_, states), words)
        self._meter.add(20 + 2 * len(actions))
        return self._model.new_tree(Batch(row[None], path[None]))

    def _until_stalled(
        self, search: ClassicalOpenLists, run: ClassicalTree, patience: Work
    ) -> Iterator[int]:
        least, work, deadline = math.inf, 0.0, 0.0
        while not (run.goals or search.is_exhausted) and work <= deadline:
            began_at = self._meter.work
            search.step()
            work += self._meter.work - began_at
            self.pace.note(search.least_second)
            if search.least_second < least:
                least, deadline = search.least_second, work + max(patience, work / 2)
            yield run.bytes + search.bytes
