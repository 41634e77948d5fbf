"""Best-first search on packed states, a whole batch at a time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Flags, Ints, distinct, ints
from aspplan.objective import Value
from aspplan.search.frame.open_list import OpenList
from aspplan.search.frame.store import StateStore
from aspplan.search.heuristics.evaluator import Evaluator
from aspplan.search.heuristics.packed_batch import PackedBatch
from aspplan.search.packed.abstraction import Abstraction
from aspplan.search.spaces.packed_space import Space
from aspplan.solving.monitor import SearchCounts

Costs = NDArray[Any]  # whole numbers: 64-bit ones where they fit, else Python's

_TIES = 256  # states of equal f go by so many grades of h
_MOST_STATES = 2**31
_MOST_H = 2**31  # in the heuristic's unit, which is at most the highest cost
_FEWEST_EDGES, _MOST_EDGES = 512, 32_768  # of a batch; narrow goes deeper, and wide is quicker
_EDGES_AT_WORST = 2 * _MOST_EDGES  # where states have more actions than expected, some go back
_BATCHES_SO_FAR = 32  # a batch has at most this part of all edges so far
_TOPPED_UP_TO = 1 / 8  # of a batch: where few states have the least f, others fill it so far
_SAMPLES = 400  # of all states, and as many of those expanded last
_CLOSED = 0


class BestFirst:
    """Expands the states of least f = g + h, and opens one again when a cheaper path reaches it.

    `costs` are those that count in g. No path that costs `ceiling` or more is followed.
    """

    def __init__(
        self,
        abstraction: Abstraction,
        space: Space,
        evaluator: Evaluator,
        costs: Sequence[int],
        ceiling: Value,
        counts: SearchCounts,
    ) -> None:
        self._abstraction = abstraction
        self._evaluator, self._evaluated_by = evaluator, evaluator.version
        self._meter = abstraction.meter
        self._space = space
        self._counts = counts
        # Without a ceiling, take one that no f can reach.
        self.ceiling = int(min(ceiling, (_MOST_STATES + _MOST_H + 1) * max((1, *costs))))
        self._dtype = np.int64 if 4 * _TIES * self.ceiling < 2**63 else object
        self._costs = np.array([min(cost, self.ceiling) for cost in costs], dtype=self._dtype)
        self._store = StateStore(space.start, self._meter)
        self._g = Growing(np.min_scalar_type(-1 - self.ceiling) if any(costs) else np.int8)
        self._unreached = self.ceiling if any(costs) else 1
        # For an open state, the version of the heuristic that it was last queued under.
        self._version_of = Growing(np.uint8)
        self._version = 1
        self._start_estimate: float = 0
        self._topped_up_to = _TOPPED_UP_TO if any(costs) else 1
        self._open = OpenList(self._meter)
        self._random = np.random.default_rng(0)
        self._expanded = ints([0])  # lately
        self._edges, self._branching = 0, 1.0
        self.path: list[int] | None = None  # to the cheapest goal state so far
        self.has_pruned = False
        self._g.append(np.zeros(1, dtype=np.int8))
        self._version_of.append(np.zeros(1, dtype=np.uint8))
        self._queue(ints([0]), space.start)

    def __len__(self) -> int:
        return len(self._store)

    @property
    def bytes(self) -> int:
        return self._store.bytes + self._g.rows.nbytes + len(self) + 4 * len(self._open)

    @property
    def least_f(self) -> float:
        """Under an admissible heuristic, no plan costs less than both this and the ceiling."""
        return self._open.least // _TIES if self._open else math.inf

    @property
    def start_estimate(self) -> float:
        self._catch_up()
        return self._start_estimate

    def _catch_up(self) -> None:
        """If the heuristic has improved, count a new version and evaluate the start again."""
        if self._evaluator.version is not self._evaluated_by:
            self._version, self._evaluated_by = self._version % 255 + 1, self._evaluator.version
            estimates, is_alive = self._estimates(self._space.start)
            self._start_estimate = int(estimates[0]) if is_alive[0] else math.inf

    def sample(self) -> Ints:
        """A sample of states, in the shape (variables, states). The first is the initial state."""
        choices = (self._random.integers(len(self), size=_SAMPLES), self._expanded)
        rows = self._store.rows(distinct(np.concatenate(([0], *choices))))
        return ints(
            self._abstraction.space.values(rows, np.arange(len(self._abstraction.variables)))
        )

    def step(self) -> None:
        """Expand a batch."""
        self._catch_up()
        states, rows = self._next_batch()
        if not len(states):
            return
        is_goal, sources, actions, after = self._space.expand(rows, _EDGES_AT_WORST)
        if (count := len(is_goal)) < len(states):
            self._queue(states[count:], rows[count:])
        self._version_of.rows[states := states[:count]] = _CLOSED
        self._expanded = np.append(states[:: 1 + len(states) // 32], self._expanded)[:_SAMPLES]
        g = self._g.rows[states].astype(self._dtype)
        if is_goal.any() and g[is_goal].min() < self.ceiling:
            self.ceiling = int(g[is_goal].min())
            self.path = self._store.path_to(int(states[is_goal][g[is_goal].argmin()]))
        self._edges += len(actions)
        self._counts.add(expanded=int(np.count_nonzero(~is_goal)), generated=len(actions))
        self._branching = (self._branching + max(1, len(actions) / len(states))) / 2
        self._reach(after, g[sources] + self._costs[actions], states[sources], actions)

    def _next_batch(self) -> tuple[Ints, Bits]:
        """The open states of least f. One whose f a newer heuristic has raised is queued again."""
        edges = min(max(_FEWEST_EDGES, self._edges / _BATCHES_SO_FAR), _MOST_EDGES)
        most = math.ceil(edges / self._branching)
        keys, states = self._open.pop(most, below=(self._open.least // _TIES + 1) * _TIES)
        if self._open and (more := int(self._topped_up_to * most) - len(states)) > 0:
            keys, further = self._open.pop(more)
            states = np.append(states, further)
        states = distinct(states[self._version_of.rows[states] != _CLOSED])
        rows = self._store.rows(states)
        is_due = self._version_of.rows[states] == self._version
        if len(stale := np.flatnonzero(~is_due)):
            is_due[stale] = self._queue(states[stale], rows[stale], int(keys[-1]) // _TIES)
        self._meter.add(30, entries=3 * len(states))
        return states[is_due], rows[is_due]

    def _reach(self, rows: Bits, g: Costs, parents: Ints, actions: Ints) -> None:
        """Take in the ends of edges, and queue those that are new or now cheaper."""
        states = self._store.numbers(rows)
        new = len(self._store) - len(self._g)
        self._g.append(np.full(new, self._unreached, dtype=self._g.rows.dtype))
        self._version_of.append(np.zeros(new, dtype=np.uint8))
        known = self._g.rows
        edges = (g < known[states]).nonzero()[0]
        np.minimum.at(known, states[edges], g[edges].astype(known.dtype))
        edges = edges[g[edges] == known[states[edges]]]
        edges = edges[self._store.relink(states[edges], parents[edges], actions[edges])]
        self._meter.add(30, entries=len(states) / 2 + 2 * len(edges))
        self._queue(states[edges], rows.take(edges, axis=0))

    def _queue(self, states: Ints, rows: Bits, due: int = -1) -> Flags:
        """Evaluate states and queue them. Those with f up to `due` are flagged instead."""
        h, is_alive = self._estimates(rows)
        self.has_pruned |= not is_alive.all()
        f = self._g.rows[states].astype(self._dtype) + h
        is_open = is_alive & (f < self.ceiling)
        self._version_of.rows[states] = is_open * self._version
        waiting = (is_open & (f > due)).nonzero()[0]
        keys = f[waiting] * _TIES + h[waiting] * _TIES // (f[waiting] + 1)
        self._open.push(keys, states[waiting].astype(np.int32))
        self._meter.add(25, entries=len(states))
        is_due: Flags = is_open & (f <= due)
        return is_due

    def _estimates(self, rows: Bits) -> tuple[Costs, Flags]:
        evaluation = self._evaluator.evaluate(PackedBatch(rows, self._abstraction.space))
        unit = self._evaluator.unit
        self._counts.add(evaluated=len(rows))
        h = np.minimum(evaluation.values, min(self.ceiling // unit, _MOST_H)).astype(self._dtype)
        return h * min(unit, self.ceiling), evaluation.is_alive
