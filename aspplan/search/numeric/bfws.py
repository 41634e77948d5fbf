"""Best-first width search with numbers: many states under a cheap heuristic, novel ones first."""

from collections.abc import Iterator

import numpy as np

from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import distinct, ints
from aspplan.search.numeric.engine import GreedyNumericSearch, NumericEvaluators
from aspplan.search.numeric.goal_distance import RESOLUTION
from aspplan.search.numeric.novelty import ValueNovelty
from aspplan.search.numeric.tree import NumericTree
from aspplan.search.open_list import OpenList, sort_key
from aspplan.solving.monitor import Monitor

# Successors in one batch: few while there is progress, as that goes deeper in the same time.
_FEWEST, _MORE_PER_STALL, _MOST = 128, 24, 4_096


class NumericBFWS(GreedyNumericSearch):
    """It evaluates every successor, by how far the goals' own numbers are off.

    One open list goes by novelty among the states of equal value. The other goes by novelty since
    the path last set a record, which finds a gain that takes a loss first: buying in order to sell.
    With `repeats`, an edge may take its action many times.
    """

    NAME = "numeric BFWS"

    def __init__(
        self, evaluators: NumericEvaluators, monitor: Monitor, repeats: bool = True
    ) -> None:
        super().__init__(evaluators, monitor)
        self._repeats = repeats

    def _grow(self, tree: NumericTree) -> Iterator[int]:
        space, meter, heuristic = (
            self._evaluators.space,
            self._meter,
            self._evaluators.goal_distance,
        )
        by_value, by_record = OpenList(meter), OpenList(meter)
        among_equal, since_record = ValueNovelty(space), ValueNovelty(space)
        is_expanded, records = Growing(bool), Growing(np.int64)
        is_expanded.append(np.zeros(1, dtype=bool))
        records.append(heuristic.evaluate(space.batch(space.start)).values)
        by_value.push(ints([0]), ints([0]))
        branching, best, stalls = 10.0, np.inf, 0
        while by_value or by_record:
            size = min(_MOST, space.most_children, _FEWEST + _MORE_PER_STALL * stalls)
            most = max(1, int(size / branching / 2))
            states = distinct(np.concatenate((by_value.pop(most)[1], by_record.pop(most)[1])))
            if not len(states := states[~is_expanded.rows[states]]):
                continue
            is_expanded.rows[states] = True
            parents = tree.rows(states)
            children = space.children(
                parents, *space.applicable(space.batch(parents)), self._repeats
            )
            branching = max(1.0, (branching + len(children.rows) / len(states)) / 2)
            # From here, one row for each new state.
            rows, sources, _, _ = tree.grow(children, states)
            self._counts.add(len(states), evaluated=len(rows), generated=len(children.rows))
            if len(rows):
                values = heuristic.evaluate(batch := space.batch(rows)).values
                goals, before = space.bits.goals_left(batch.rows), parents.take(sources, axis=0)
                is_expanded.append(np.zeros(len(rows), dtype=bool))
                records.append(record := np.minimum(records.rows[states[sources]], values))
                numbers = np.arange(len(tree) - len(rows), len(tree))
                novelty = among_equal.of(rows, before, sort_key(goals, values // RESOLUTION))
                by_value.push(sort_key(novelty, values), numbers)
                by_record.push(
                    sort_key(since_record.of(rows, before, record), record, values), numbers
                )
                best, stalls = min(best, values.min()), 0 if values.min() < best else stalls + 1
            meter.add(150, words=10 * rows.size, entries=8 * len(rows))
            queued = 8 * (len(by_value) + len(by_record))
            yield among_equal.bytes + since_record.bytes + queued + 9 * len(tree)
