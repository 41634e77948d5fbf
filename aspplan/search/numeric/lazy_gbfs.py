"""Lazy greedy best-first search with numbers."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from aspplan.arrays.rows import Ints, ints
from aspplan.search.frame.engine import GreedySearch
from aspplan.search.frame.lazy_gbfs import LazyOpenLists, Ranking
from aspplan.search.frame.model import Children
from aspplan.search.frame.open_list import sort_key
from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.numeric.goal_distance import RESOLUTION
from aspplan.search.numeric.lookahead import NumericLookahead
from aspplan.search.numeric.model import NumericModel
from aspplan.search.numeric.novelty import ValueNovelty
from aspplan.search.numeric.tree import NumericTree
from aspplan.solving.monitor import SearchCounts

_NARROWEST, _WIDEST = 12, 512  # states in a batch
_MORE_PER_STALL = 4  # states, for each batch without progress
_READS_IN_CACHE = 600_000  # of numbers in one sweep; a batch that reads more is no quicker
# The two best states of a batch take these in turn, so that the best one gets both kinds.
_LOOKAHEADS = ("means-ends", "lookahead", "lookahead", "means-ends")


class NumericGBFS(GreedySearch[NumericModel, NumericTree]):
    """Lazy greedy best-first search with numbers, by default under the relaxed plans. Complete."""

    NAME, IS_COMPLETE = "numeric GBFS", True

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return (self._model.relaxed_plans,)

    def _grow(self, tree: NumericTree) -> Iterator[int]:
        (heuristic,) = self._heuristics()
        search = _NumericOpenLists(self._model, heuristic, tree, self._seed, self._counts)
        while not search.is_exhausted:
            search.step()
            yield search.bytes


class _NumericOpenLists(LazyOpenLists[NumericTree]):
    """The three open lists of the numeric lazy search.

    Two apply only preferred actions, and go by the heuristic, and by novelty and goals left. The
    third applies all actions, and goes by novelty and the heuristic.
    """

    FULL_ENOUGH, LOOKAHEAD_SHARE, CALLS_PER_BATCH, BATCHES_AT_ONCE = 0.6, 0.6, 120, 2

    def __init__(
        self,
        model: NumericModel,
        heuristic: Evaluator,
        tree: NumericTree,
        seed: int,
        counts: SearchCounts,
    ) -> None:
        super().__init__(tree, heuristic, seed, counts, model.meter)
        self._space, self._stepper = model.space, model.stepper
        self._novelty = ValueNovelty(model.space)
        self._lookahead = NumericLookahead(model.space, model.stepper, model.relaxed_plans.graph)
        self._kinds = cycle([kind for kind in _LOOKAHEADS if kind not in model.problem.without])
        self._widest = min(max(_NARROWEST, _READS_IN_CACHE // heuristic.reads), _WIDEST)

    @property
    def bytes(self) -> int:
        return super().bytes + self._novelty.bytes

    @property
    def _batch_size(self) -> int:
        return min(self._widest, _NARROWEST + _MORE_PER_STALL * self._stalls)

    def _rankings(
        self, states: Ints, batch: Batch, evaluation: Evaluation, live: Ints
    ) -> list[Ranking]:
        tree, values, tie_breaks = self._tree, evaluation.values[live], evaluation.tie_breaks[live]
        rows, parents = tree.rows(states[live]), tree.rows(tree.parents(states[live]))
        goals = self._space.bits.goals_left(batch.rows[live])
        novelty = self._novelty.of(rows, parents, sort_key(goals, values // RESOLUTION))
        self._note_progress(values.min(), tie_breaks.min(), goals.min())
        return [
            Ranking(True, sort_key(values, tie_breaks)),
            Ranking(True, sort_key(novelty, goals, values)),
            Ranking(False, sort_key(novelty, values, tie_breaks)),
        ]

    def _look_ahead(self, states: Ints, evaluation: Evaluation, nearest: Ints) -> Children | None:
        ends, moves, sources = [], [], []
        rows = self._tree.rows(states[nearest])
        for position, row, kind in zip(nearest.tolist(), rows, self._kinds, strict=False):
            by_ends = kind == "means-ends"
            follow = self._lookahead.by_means_and_ends if by_ends else self._lookahead.in_order
            for end, actions in follow(
                self._stepper.state_of(row), evaluation.plan(position, by_ends)
            ):
                ends.append(self._stepper.row_of(end))
                moves.append(self._tree.move_for(actions))
                sources.append(position)
        self._meter.add(20 * len(ends))
        once = np.ones(len(ends), np.int64)
        return Children(np.array(ends), ints(sources), ints(moves), once) if ends else None
