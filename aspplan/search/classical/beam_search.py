"""Beam search under the cost of the relaxed plan, again and again with a wider beam."""

from collections.abc import Generator, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, ints
from aspplan.search.classical.improver import Improver
from aspplan.search.frame.store import StateStore
from aspplan.search.heuristics.evaluator import Batch, Evaluator
from aspplan.solving.incumbent import Incumbent
from aspplan.task import Steps

_FIRST_WIDTH = 64
_GROWTH = 1.5
_STATES_AT_ONCE = 512
_OTHER_SHARE = 0.25  # of the beam, for actions outside the relaxed plan
_LONGEST = 2  # times the length of the best plan
_DEAREST = 1.2  # times its cost; shortening may still bring such a path below it
# Each beam draws how much the estimate counts, and a surcharge that steers it across free actions.
_GREEDS = (1, 1.5, 2, 4)
_SURCHARGES = (0.1, 0.5)  # in mean costs of the best plan's actions
_OTHER_NOISE = 4  # in the same unit; it varies which actions outside the relaxed plan get a place
_FIRST_YIELD, _LEAST_YIELD = 0.7, 0.1  # new states for each edge


class _BeamEdges(NamedTuple):
    """The edges that leave the states of a beam, as arrays with one entry per edge."""

    source: Ints  # a position in the beam
    action: Ints
    is_preferred: Flags
    h: np.ndarray  # of the source


class BeamSearch(Improver):
    """A search that keeps only the best states of each depth, and so works evenly along a plan."""

    NAME = "beam search"

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return (self._model.ff,)

    @cached_property
    def _heuristic(self) -> Evaluator:
        return self._heuristics()[0]

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        width = float(_FIRST_WIDTH)
        while True:
            yield from self._beam(incumbent, int(width))
            width *= _GROWTH

    def _beam(self, incumbent: Incumbent[Steps], width: int) -> Iterator[int]:
        successors = self._model.successors
        costs = self._relative_costs(incumbent.upper_bound)
        length = sum(map(len, incumbent.plan or ()))
        greed, surcharge = self._random.choice(_GREEDS), self._random.choice(_SURCHARGES)
        weights, random = greed * (costs + surcharge / length), self._generator()
        store = StateStore(successors.start, self._meter)
        states, g, new_per_edge = ints([0]), np.zeros(1), _FIRST_YIELD
        for _ in range(_LONGEST * length):
            rows = store.rows(states)
            if len(goals := np.flatnonzero(successors.goals_left(rows) == 0)):
                self._offer(incumbent, store.path_to(int(states[goals[g[goals].argmin()]])))
                break
            source, action, is_preferred, h = yield from self._edges(rows, weights, store.bytes)
            keys = g[source] + h + random.random(len(h)) / length
            keys += ~is_preferred * random.random(len(h)) * _OTHER_NOISE / length
            after, order = g[source] + costs[action], np.argsort(keys)
            edges = _best(order[after[order] < _DEAREST], is_preferred, width / new_per_edge)
            # Of several ways to one state, the store keeps the first.
            edges = edges[np.argsort(after[edges], kind="stable")]
            rows = successors.after(rows[source[edges]], action[edges])
            self._counts.add(generated=len(rows))
            if not len(new := store.add(rows, states[source[edges]], action[edges])):
                break
            states, g = np.arange(len(store) - len(new), len(store)), after[edges[new]]
            new_per_edge = max(_LEAST_YIELD, (new_per_edge + len(new) / len(edges)) / 2)
            self._meter.add(50, entries=4 * len(keys))
        yield 0

    def _edges(
        self, rows: Bits, weights: np.ndarray, stored: int
    ) -> Generator[int, None, _BeamEdges]:
        """The edges from all states of a beam but its dead ends."""
        successors, heuristic, parts = self._model.successors, self._heuristic, []
        for start in range(0, len(rows), _STATES_AT_ONCE):
            batch = Batch(rows[start : start + _STATES_AT_ONCE])
            relaxed = heuristic.evaluate(batch)
            lanes = batch.lanes(successors.wires) & bitsets.pack(relaxed.is_alive)
            lane, action = successors.applicable(lanes)
            h = relaxed.costs(weights)[lane]
            parts.append((start + lane, action, relaxed.prefers(lane, action), h))
            self._counts.add(expanded=int(relaxed.is_alive.sum()), evaluated=len(batch))
            self._meter.add(100, words=30 * batch.rows.size, entries=4 * len(lane))
            yield stored + heuristic.bytes + 100 * len(lane) * len(parts)
        return _BeamEdges(*map(np.concatenate, zip(*parts, strict=True)))


def _best(order: Ints, is_preferred: Flags, wanted: float) -> Ints:
    """The first edges in an order, with room kept for those that are not preferred."""
    preferred = order[is_preferred[order]][: int((1 - _OTHER_SHARE) * wanted)]
    return np.append(preferred, order[~is_preferred[order]][: int(wanted) - len(preferred)])
