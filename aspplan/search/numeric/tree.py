"""The tree of a greedy search with numbers."""

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, ints
from aspplan.search.frame.model import Children, SearchTree
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.numeric.dominance import Dominance
from aspplan.search.numeric.space import NumericSpace


class NumericTree(SearchTree):
    """A search tree of states with numbers. With `prunes`, dominated states are left out."""

    def __init__(self, space: NumericSpace, prunes: bool) -> None:
        super().__init__(space.start, space.meter)
        self._space, self._dominance, self._prunes = space, Dominance(space), prunes
        self.goals = np.flatnonzero(space.are_goals(space.start)).tolist()

    @property
    def bytes(self) -> int:
        return super().bytes + self._dominance.bytes

    def batch(self, states: Ints) -> Batch:
        return self._space.batch(self.rows(states))

    def applicable(self, batch: Batch, among: Flags) -> tuple[Ints, Ints]:
        return self._space.applicable(batch, among)

    def children(self, rows: Bits, actions: Ints) -> Children:
        return self._space.children(rows, np.arange(len(rows)), actions)

    def grow(self, children: Children, parents: Ints) -> Ints:
        kept = np.flatnonzero(~self.are_void(parents[children.sources]))
        if self._dominance and self._prunes:
            kept = kept[self._dominance.survivors(children.rows.take(kept, axis=0))]
        first, (rows, sources, moves, times, _) = len(self), children.take(kept)
        new = self.add(rows, parents[sources], moves, times)
        self.goals += (first + np.flatnonzero(self._space.are_goals(rows[new]))).tolist()
        self._meter.add(35, words=2 * rows.size)
        return ints(kept[new])
