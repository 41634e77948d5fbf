"""Best-first width search without numbers, which keeps no state that is not novel."""

import numpy as np

from aspplan.arrays.rows import Ints
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.tree import ClassicalTree
from aspplan.search.frame.open_list import sort_key
from aspplan.search.frame.width import MOST_SUCCESSORS, BatchSizer, WidthSearch, WidthStep
from aspplan.search.heuristics.evaluator import Batch, Evaluator
from aspplan.search.heuristics.novelty import NOT_NOVEL, Novelty


class BFWS(WidthSearch[ClassicalModel, ClassicalTree]):
    """Best-first width search: incomplete, but quick per state, as it needs no relaxed plans.

    One open list goes by novelty among the states of equal value under the first heuristic, and
    then by that value. The other uses the second heuristic too. By default the two count the
    landmarks and the subgoals still to reach. Subgoals tell apart the states on a long way from one
    landmark to the next.
    """

    NAME, FEWEST_STATES = "BFWS", 2

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return self._model.landmarks, self._model.subgoals

    def _prepare(self, tree: ClassicalTree) -> BatchSizer:
        self._first, self._second = self._heuristics()
        self._forget_novelty()
        return BatchSizer(fewest=256, more_per_stall=24)

    def _forget_novelty(self) -> None:
        self._novelty = Novelty(self._model.successors.wires.words, self._meter)

    @property
    def _novelty_bytes(self) -> int:
        return self._novelty.bytes

    def _expand(self, tree: ClassicalTree, states: Ints) -> WidthStep:
        skipped_forced = tree.skips_forced
        parents, actions, left_over = tree.expand(states, 2 * MOST_SUCCESSORS)
        if tree.skips_forced and not skipped_forced:
            self._forget_novelty()
        # From here, one row for each successor.
        children = tree.children(before := tree.rows(parents), actions)
        rows, count = children.rows, len(actions)
        batch = Batch(
            rows, tree.paths(parents) | (rows if children.passed is None else children.passed)
        )
        first, second = self._first.evaluate(batch).values, self._second.evaluate(batch).values
        self._counts.add(expanded=len(states) - len(left_over), evaluated=count, generated=count)
        coarse, fine = self._novelty.of(rows, before, first, sort_key(first, second))
        novel = np.flatnonzero(np.minimum(coarse, fine) < NOT_NOVEL)
        new = novel[tree.grow(children.take(novel), parents)]
        self._meter.add(130, words=20 * rows.size, entries=8 * count)
        keys = sort_key(coarse[new], first[new]), sort_key(fine[new], first[new], second[new])
        return WidthStep(count, left_over, keys, int(first.min(initial=2**30)))
