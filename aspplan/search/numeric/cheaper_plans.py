"""Best-first searches with numbers for cheaper plans, and for the proof that there are none."""

import math
from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Ints, distinct, ints
from aspplan.search.numeric.engine import NumericSearch
from aspplan.search.numeric.space import Children, NumericSpace
from aspplan.search.numeric.tree import NumericTree
from aspplan.search.open_list import OpenList
from aspplan.solving.incumbent import Incumbent
from aspplan.task import Steps

_MOST_COST = 2**50  # in the search's own units; larger costs are rounded down
_FIRST_WEIGHT, _WEIGHT_DECAY = 4, 0.7  # of the heuristic; each cheaper plan lowers it towards 1


class _CostTree(NumericTree):
    """A tree that links each state to the cheapest path found so far, whose cost is `g`."""

    def __init__(self, space: NumericSpace) -> None:
        super().__init__(space, prunes_dominated=False)
        self.g, self.is_open = Growing(np.int64), Growing(bool)
        self.g.append(ints([0]))
        self.is_open.append(np.ones(1, dtype=bool))

    def relax(self, children: Children, parents: Ints, g: Ints) -> tuple[Ints, Ints]:
        """The positions of the children that are new or cheaper than before, and their states."""
        known, states = len(self), self.numbers(children.rows)
        for column, first in (
            (self.g, 2**62),
            (self.is_open, 0),
            (self._times, 0),
            (self._is_void, 0),
        ):
            column.append(np.full(len(self) - known, first))
        parents = parents[children.sources]
        at = np.flatnonzero((g < self.g.rows[states]) & ~self._is_void.rows[parents])
        at = at[np.argsort(-g[at], kind="stable")]  # the cheapest is written last, and stays
        at = at[self.link(states[at], parents[at], children.actions[at])]
        states = states[at]
        self.g.rows[states], self._times.rows[states] = g[at], children.times[at]
        self.is_open.rows[states], self._is_void.rows[states] = True, False
        self.goals += states[self._space.are_goals(children.rows.take(at, axis=0))].tolist()
        self._meter.add(45, entries=4 * len(g))
        return at, states


class _BoundedSearch(NumericSearch):
    """Visits only what costs less than the best plan. So if it ends, that plan is the cheapest."""

    @abstractmethod
    def _batch_size(self) -> int: ...

    @abstractmethod
    def _expand(self, rows: Bits) -> tuple[Children, np.ndarray]:
        """The children of some states, and what to add to the cost of each for its key."""

    def _search(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        """One search from the initial state. Each item is the number of bytes in use."""
        space, costs = self._evaluators.space, self._evaluators.numeric.task.costs
        self._unit = 1 + int(incumbent.upper_bound) // _MOST_COST
        self._costs = ints([min(cost // self._unit, _MOST_COST) for cost in costs])
        tree = _CostTree(space)
        self._queue = queue = OpenList(self._meter)
        queue.push(ints([0]), ints([0]))
        while queue or tree.goals:
            while tree.goals:
                if int(tree.g.rows[goal := tree.goals.pop()]) * self._unit < incumbent.upper_bound:
                    self._offer(incumbent, tree, goal)
            yield tree.bytes + 9 * len(tree) + 8 * len(queue)
            states = distinct(queue.pop(self._batch_size())[1])
            states = states[tree.is_open.rows[states]]
            tree.is_open.rows[states] = False
            if not len(states):
                continue
            children, estimates = self._expand(tree.rows(states))
            g = (
                tree.g.rows[states[children.sources]]
                + self._costs[children.actions] * children.times
            )
            kept = np.flatnonzero(g < math.ceil(incumbent.upper_bound / self._unit))
            at, cheaper = tree.relax(children.take(kept), states, g[kept])
            queue.push(g[kept[at]] + ints(estimates[kept[at]]), cheaper)
            self._counts.add(expanded=len(states), generated=len(g))
            self._meter.add(50, words=3 * children.rows.size, entries=3 * len(g))
        if self._can_prove and self._unit == 1:
            incumbent.raise_bound(incumbent.upper_bound, "exhaustive search")


class NumericDijkstra(_BoundedSearch):
    """Goes by cost alone, which gives a lower bound as it goes."""

    NAME = "numeric uniform-cost search"
    _branching = 10.0

    def _batch_size(self) -> int:
        widest = min(4_096, self._evaluators.space.most_children)
        return 1 + int(widest / self._branching)

    def _expand(self, rows: Bits) -> tuple[Children, np.ndarray]:
        space = self._evaluators.space
        children = space.children(rows, *space.applicable(space.batch(rows)))
        self._branching = max(1.0, (self._branching + len(children.rows) / len(rows)) / 2)
        return children, np.zeros(len(children.rows))

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        for used_bytes in self._search(incumbent):
            if self._queue and self._can_prove:
                # Every plan not yet offered takes one more action from some state in the queue.
                bound = (self._queue.least + int(self._costs.min(initial=_MOST_COST))) * self._unit
                incumbent.raise_bound(min(bound, incumbent.upper_bound), "uniform-cost search")
            yield used_bytes


class NumericWeightedAStar(_BoundedSearch):
    """Goes by cost plus a multiple of the relaxed plan's. Each cheaper plan restarts it."""

    NAME = "numeric weighted A*"
    _weight = float(_FIRST_WEIGHT)

    def _batch_size(self) -> int:
        return min(max(12, 300_000 // self._evaluators.relaxed_plans.reads), 64)

    def _expand(self, rows: Bits) -> tuple[Children, np.ndarray]:
        """A child inherits its parent's relaxed plan, less the action if that is part of it."""
        space, batch = self._evaluators.space, self._evaluators.space.batch(rows)
        plans = self._evaluators.relaxed_plans.evaluate(batch)
        self._counts.add(evaluated=len(rows))
        children = space.children(rows, *space.applicable(batch, plans.is_alive), repeat=True)
        # Without a surcharge, free actions would give no sense of progress.
        costs = self._costs + 0.1 * max(1.0, float(self._costs.mean()))
        state, action, repeats = plans.entries[:3]
        ahead = np.bincount(state, repeats * costs[action], len(rows))
        done = plans.repeats_of(children.sources, children.actions).clip(max=children.times)
        estimates = self._weight * (ahead[children.sources] - done * costs[children.actions])
        return children, estimates.clip(0, _MOST_COST)

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        while True:
            best = incumbent.upper_bound
            for used_bytes in self._search(incumbent):
                yield used_bytes
                if incumbent.upper_bound < best and self._weight > 1:
                    break
            else:
                return
            self._weight = max(1, self._weight * _WEIGHT_DECAY)
