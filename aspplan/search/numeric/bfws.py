"""Best-first width search with numbers: many states under a cheap heuristic, novel ones first."""

import numpy as np

from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Ints
from aspplan.search.frame.open_list import sort_key
from aspplan.search.frame.width import BatchSizer, WidthSearch, WidthStep
from aspplan.search.heuristics.evaluator import Evaluator
from aspplan.search.numeric.goal_distance import RESOLUTION
from aspplan.search.numeric.model import NumericModel
from aspplan.search.numeric.novelty import ValueNovelty
from aspplan.search.numeric.tree import NumericTree


class NumericBFWS(WidthSearch[NumericModel, NumericTree]):
    """Best-first width search with numbers, by default under the goal distance. Complete.

    One open list goes by novelty among the states of equal heuristic value. The other goes by
    novelty among the states whose paths have the same least value. That finds a gain that takes a
    loss first, such as buying in order to sell.
    An edge may take its action many times.
    """

    NAME, IS_COMPLETE, FEWEST_STATES = "numeric BFWS", True, 1

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return (self._model.goal_distance,)

    def _prepare(self, tree: NumericTree) -> BatchSizer:
        space, (self._heuristic,) = self._model.space, self._heuristics()
        self._among_equal, self._since_record = ValueNovelty(space), ValueNovelty(space)
        self._records = Growing(np.int64)  # for each state, the least value on the path to it
        self._records.append(self._heuristic.evaluate(space.batch(space.start)).values)
        return BatchSizer(fewest=128, more_per_stall=24, most=space.most_children)

    @property
    def _novelty_bytes(self) -> int:
        return self._among_equal.bytes + self._since_record.bytes + 8 * len(self._records)

    def _expand(self, tree: NumericTree, states: Ints) -> WidthStep:
        space, parents = self._model.space, tree.rows(states)
        children = space.children(parents, *space.applicable(space.batch(parents)), repeat=True)
        step = WidthStep(len(children.rows), left_over=states[:0])
        # From here, one row for each new state.
        rows, sources, *_ = children.take(tree.grow(children, states))
        self._counts.add(len(states), evaluated=len(rows), generated=len(children.rows))
        self._meter.add(150, words=10 * rows.size, entries=8 * len(rows))
        if not len(rows):
            return step
        values = self._heuristic.evaluate(batch := space.batch(rows)).values
        goals, before = space.bits.goals_left(batch.rows), parents.take(sources, axis=0)
        self._records.append(records := np.minimum(self._records.rows[states[sources]], values))
        among_equal = self._among_equal.of(rows, before, sort_key(goals, values // RESOLUTION))
        since_record = self._since_record.of(rows, before, records)
        keys = sort_key(among_equal, values), sort_key(since_record, records, values)
        return step._replace(keys=keys, least_value=int(values.min()))
