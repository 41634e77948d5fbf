"""Lazy greedy best-first search without numbers, under two heuristics and novelty."""

from collections.abc import Iterator

import numpy as np

from aspplan.arrays.rows import Ints, ints
from aspplan.search.classical.lookahead import look_ahead
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.tree import ClassicalTree
from aspplan.search.frame.engine import GreedySearch
from aspplan.search.frame.lazy_gbfs import LazyOpenLists, Ranking
from aspplan.search.frame.model import Children
from aspplan.search.frame.open_list import sort_key
from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.heuristics.novelty import Novelty
from aspplan.solving.monitor import SearchCounts

# A batch is some words of 64 states.
_WIDEST = 16
_READS_IN_CACHE = 200_000  # of words in one layer; a batch that reads more is no quicker
_STALLS_PER_WORD = 8  # batches without progress
_STATES_PER_WORD = 1_500  # evaluated so far: a search that has come far loses little by it


class LazyGBFS(GreedySearch[ClassicalModel, ClassicalTree]):
    """Lazy greedy best-first search under two heuristics, by default FF and landmarks. Complete."""

    NAME, IS_COMPLETE = "lazy GBFS", True

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return self._model.ff, self._model.landmarks

    def _grow(self, tree: ClassicalTree) -> Iterator[int]:
        search = ClassicalOpenLists(self._model, self._heuristics(), tree, self._seed, self._counts)
        while not search.is_exhausted:
            search.step()
            self.pace.note(search.least_second)
            yield search.bytes
        self._dead_ends = search.dead_ends

    def _refutation(self, tree: ClassicalTree) -> str:
        kind = "state short of a dead end" if self._dead_ends else "reachable state"
        return f"no {kind} meets all the goals ({len(tree) - self._dead_ends:,} visited)"


class ClassicalOpenLists(LazyOpenLists[ClassicalTree]):
    """The five open lists of the classical lazy search.

    Three apply only preferred actions, and go by the first heuristic, by the second, and by novelty
    and goals left. Two apply all actions, and go by novelty under either heuristic.
    """

    FULL_ENOUGH, LOOKAHEAD_SHARE, CALLS_PER_BATCH = 0.75, 0.2, 100

    def __init__(
        self,
        model: ClassicalModel,
        heuristics: tuple[Evaluator, ...],
        tree: ClassicalTree,
        seed: int,
        counts: SearchCounts,
    ) -> None:
        first, self._second = heuristics
        super().__init__(tree, first, seed, counts, model.meter)
        self._model = model
        self._novelty = Novelty(model.successors.wires.words, model.meter)
        self._widest = min(max(1, _READS_IN_CACHE // first.reads), _WIDEST)
        self.least_second = 2**30  # the lowest value by the second heuristic
        self.best_state, self._best_key = 0, 2**62  # by the second heuristic, and then the first

    @property
    def bytes(self) -> int:
        return super().bytes + self._novelty.bytes

    @property
    def _batch_size(self) -> int:
        words = 1 + self._stalls // _STALLS_PER_WORD + self.evaluated // _STATES_PER_WORD
        return 64 * min(self._widest, words)

    def _rankings(
        self, states: Ints, batch: Batch, evaluation: Evaluation, live: Ints
    ) -> list[Ranking]:
        states, batch = states[live], Batch(batch.rows[live], batch.paths[live])
        first, second = evaluation.values[live], self._second.evaluate(batch).values
        goals = self._model.goals.evaluate(batch).values
        parents = self._tree.rows(self._tree.parents(states))
        novelty_by_goals, novelty_by_second, novelty_by_first = self._novelty.of(
            batch.rows, parents, sort_key(goals, first), second, first
        )
        self._note_progress(first.min(), second.min())
        self.least_second = int(self._least[1])
        if (keys := sort_key(second, first)).min() < self._best_key:
            self._best_key, self.best_state = int(keys.min()), int(states[keys.argmin()])
        return [
            Ranking(True, sort_key(first, second)),
            Ranking(True, keys),
            Ranking(True, sort_key(np.minimum(novelty_by_goals, 2), goals, first)),
            Ranking(False, sort_key(novelty_by_second, second, first)),
            Ranking(False, sort_key(novelty_by_first, first, second)),
        ]

    def _look_ahead(self, states: Ints, evaluation: Evaluation, nearest: Ints) -> Children | None:
        problem, tree = self._model.problem, self._tree
        if "lookahead" in problem.without:
            return None
        ways = [
            look_ahead(problem.executor, row, evaluation.preferred(position), self._meter)
            for row, position in zip(tree.rows(states[nearest]), nearest.tolist(), strict=True)
        ]
        moves = ints([tree.move_for(way.actions) for way in ways])
        ends, passed = np.array([way.end for way in ways]), np.array([way.passed for way in ways])
        return Children(ends, nearest, moves, passed=passed)
