"""Best-first searches with numbers for better plans, and for the proof that there are none."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.row_set import RowSet
from aspplan.arrays.rows import Ints, ints
from aspplan.search.frame.engine import BatchSearch, Heuristics
from aspplan.search.frame.model import Children
from aspplan.search.frame.open_list import OpenList
from aspplan.search.frame.store import Paths
from aspplan.search.heuristics.evaluator import Evaluator
from aspplan.search.numeric.arithmetic import Floats
from aspplan.search.numeric.model import NumericModel
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.values import PathValues
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Incomplete
from aspplan.task import Steps

_EXACT_BELOW = 2**52  # of the cost of a path. Keys count from its negative, so as to be positive.
_MOST_CHILDREN = 4_096  # in one batch
_READS_IN_CACHE = 300_000  # of numbers in one sweep; a batch that reads more is no quicker
_FIRST_WEIGHT, _WEIGHT_DECAY = 4, 0.7  # of the heuristic; each better plan lowers it towards 1
_SURCHARGE = 0.1  # of the mean cost, or else free actions would give no sense of progress


class _CostTree(Paths):
    """A node for each path that is cheaper than all earlier ones to its state. `g` is its cost."""

    def __init__(self, space: NumericSpace) -> None:
        super().__init__(space.meter)
        self._states, self._least = RowSet(space.start.size), Growing(np.float64)
        self.state, self.g = Growing(np.int32), Growing(np.float64)
        self._states.add(space.start)
        for column in (self._least, self.state, self.g):
            column.append(np.zeros(1))

    @property
    def bytes(self) -> int:
        return super().bytes + self._states.bytes + 20 * len(self)

    def rows(self, nodes: Ints) -> Bits:
        return self._states.rows.take(self.state.rows[nodes], axis=0)

    def current(self, nodes: Ints) -> Ints:
        """The nodes among these that no cheaper path has outdone."""
        is_least = self.g.rows[nodes] <= self._least.rows[self.state.rows[nodes]]
        return ints(nodes[is_least & ~self.are_void(nodes)])

    def grow(self, children: Children, parents: Ints, g: Floats) -> Ints:
        """Add the children that are cheaper than all before, and give their positions."""
        states, new = self._states.add(children.rows)
        self._least.append(np.full(len(new), np.inf))
        order = np.lexsort((g, states))
        first = order[np.diff(states[order], prepend=-1) > 0]
        first = first[g[first] < self._least.rows[states[first]]]
        self._least.rows[states[first]] = g[first]
        _, sources, moves, times, _ = children.take(first)
        self.link(parents[sources], moves, times)
        self.state.append(states[first])
        self.g.append(g[first])
        self._meter.add(150, words=10 * children.rows.size, entries=14 * len(g))
        return ints(first)


class BoundedSearch(BatchSearch[NumericModel]):
    """A search of all paths that may still beat the best plan.

    If it runs out of paths, and no number was rounded, the best plan is proven optimal.
    """

    def __init__(
        self,
        model: NumericModel,
        values: PathValues,
        monitor: Monitor,
        heuristics: Heuristics[NumericModel] | None = None,
    ) -> None:
        super().__init__(model, monitor, heuristics=heuristics)
        self._values = values
        self.has_run_out = self._has_doubts = False

    @abstractmethod
    def _batch_size(self) -> int: ...

    @abstractmethod
    def _expand(self, rows: Bits) -> tuple[Children, Floats]:
        """The children of some states, with an estimate for each of what lies ahead."""

    @abstractmethod
    def _keys(self, rows: Bits, g: Floats, estimates: Floats) -> Floats: ...

    @property
    def _can_prove(self) -> bool:
        return self._model.is_exact and self._values.is_exact and not self._has_doubts

    def _search(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        """One search from the initial state. Each item is the number of bytes in use."""
        self._monitor.searching("")
        values, tree = self._values, _CostTree(self._model.space)
        self._queue = queue = OpenList(self._meter)
        queue.push(ints([_EXACT_BELOW]), nodes := ints([0]))
        self._offer_best(incumbent, tree, nodes)
        while queue:
            yield tree.bytes + 8 * len(queue)
            self._monitor.searching(f"{len(tree):,} states")
            if not len(nodes := tree.current(queue.pop(self._batch_size())[1])):
                continue
            children, estimates = self._expand(rows := tree.rows(nodes))
            g = tree.g.rows[nodes[children.sources]] + values.costs(rows, children)
            is_held = np.abs(g) < _EXACT_BELOW
            is_hopeless = g + values.least_ahead >= values.in_units(incumbent.upper_bound)
            self._has_doubts |= not (is_held | is_hopeless).all()
            kept = np.flatnonzero(is_held & ~is_hopeless)
            kept = kept[tree.grow(children.take(kept), nodes, g[kept])]
            keys = self._keys(children.rows.take(kept, axis=0), g[kept], estimates[kept])
            new = np.arange(len(tree) - len(kept), len(tree))
            queue.push(_EXACT_BELOW + ints(keys.clip(-_EXACT_BELOW, _EXACT_BELOW)), new)
            self._counts.add(expanded=len(nodes), generated=len(g))
            self._meter.add(60, words=5 * children.rows.size, entries=3 * len(g))
            self._offer_best(incumbent, tree, new)
        self.has_run_out = True
        if self._can_prove:
            incumbent.raise_bound(incumbent.upper_bound, "exhaustive search")

    def _offer_best(self, incumbent: Incumbent[Steps], tree: _CostTree, nodes: Ints) -> None:
        goals = nodes[self._model.space.are_goals(tree.rows(nodes))]
        self._meter.add(12)
        totals = tree.g.rows[goals] + self._values.finals(tree.rows(goals)) if len(goals) else goals
        for position in np.argsort(totals).tolist():
            if not totals[position] < self._values.in_units(incumbent.upper_bound):
                return
            is_valid = self._model.offer(
                incumbent, self._monitor, tree, goal := int(goals[position])
            )
            self._has_doubts |= tree.has_dropped_plan
            if is_valid:
                passed = tree.state.rows[[0, *(node for node, _ in tree.moves_to(goal))]].tolist()
                if len(set(passed)) < len(passed) and self._can_prove:
                    raise Incomplete("the metric has no best value: a loop improves it each time")
                return


class NumericDijkstra(BoundedSearch):
    """Uniform-cost search, which gives a lower bound. Breadth first if costs may be negative."""

    NAME = "numeric uniform-cost search"
    _branching = 10.0

    def _batch_size(self) -> int:
        return 1 + int(min(_MOST_CHILDREN, self._model.space.most_children) / self._branching)

    def _expand(self, rows: Bits) -> tuple[Children, Floats]:
        space = self._model.space
        children = space.children(rows, *space.applicable(space.batch(rows)))
        self._branching = max(1.0, (self._branching + len(children.rows) / len(rows)) / 2)
        return children, np.zeros(len(children.rows))

    def _keys(self, rows: Bits, g: Floats, estimates: Floats) -> Floats:
        return g if self._values.least_cost >= 0 else estimates

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        values = self._values
        for used_bytes in self._search(incumbent):
            if self._can_prove and values.least_ahead > -math.inf:
                # Each plan that has not been offered takes an action from some queued state.
                least = self._queue.least - _EXACT_BELOW + values.least_cost + values.least_ahead
                bound = values.for_user(min(least, _EXACT_BELOW))
                incumbent.raise_bound(min(bound, incumbent.upper_bound), "uniform-cost search")
            yield used_bytes


class NumericWeightedAStar(BoundedSearch):
    """Weighted A*, by default under the relaxed plans. Each better plan restarts it."""

    NAME = "numeric weighted A*"
    _weight = float(_FIRST_WEIGHT)

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return (self._model.relaxed_plans,)

    @cached_property
    def _heuristic(self) -> Evaluator:
        return self._heuristics()[0]

    def _batch_size(self) -> int:
        return min(max(12, _READS_IN_CACHE // self._heuristic.reads), 64)

    def _expand(self, rows: Bits) -> tuple[Children, Floats]:
        """The children, each estimated by its parent's relaxed plan less the action taken."""
        space, costs = self._model.space, self._costs
        evaluation = self._heuristic.evaluate(batch := space.batch(rows))
        self._counts.add(evaluated=len(rows))
        edges = space.applicable(batch, evaluation.is_alive)
        children = space.children(rows, *edges, repeat=self._values.are_fixed)
        ahead = evaluation.costs(costs)[children.sources]
        assert children.times is not None
        done = evaluation.repeats_of(children.sources, children.moves).clip(max=children.times)
        return children, ahead - done * costs[children.moves]

    def _keys(self, rows: Bits, g: Floats, estimates: Floats) -> Floats:
        return g + np.nan_to_num(self._values.finals(rows)) + self._weight * estimates

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        costs = self._values.typical_costs()
        self._costs = costs + _SURCHARGE * max(1.0, float(costs.sum()) / max(1, len(costs)))
        while True:
            best = incumbent.upper_bound
            for used_bytes in self._search(incumbent):
                yield used_bytes
                if incumbent.upper_bound < best and self._weight > 1:
                    break
            else:
                return
            self._weight = max(1, self._weight * _WEIGHT_DECAY)
