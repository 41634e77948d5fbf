"""Beam search under the cost of the relaxed plan, again and again with a wider beam."""

from collections.abc import Iterator

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import ints
from aspplan.solving.engine import Board
from aspplan.states.improver import Improver
from aspplan.states.store import StateStore

_FIRST_WIDTH = 64
_GROWTH = 1.5
_STATES_AT_ONCE = 512
_OTHER_SHARE = 0.25  # of the beam, for actions outside the relaxed plan
_LONGEST = 2  # times the length of the best plan


class BeamSearch(Improver):
    """It keeps only the best states of each depth, so all its effort goes evenly along the plan."""

    def _batches(self, board: Board) -> Iterator[int]:
        width = float(_FIRST_WIDTH)
        while True:
            yield from self._beam(board, int(width))
            width *= _GROWTH

    def _beam(self, board: Board, width: int) -> Iterator[int]:
        successors, graph = self._guidance.successors, self._guidance.graph
        costs, length = self._relative_costs(board), sum(map(len, board.plan or ()))
        weights = self._random.choice((1, 1.5, 2, 4)) * (
            costs + self._random.choice((0.1, 0.5)) / length
        )
        random = np.random.default_rng(self._random.getrandbits(32))
        store = StateStore(successors.start, self._meter)
        states, g, new_per_edge = ints([0]), np.zeros(1), 0.7
        for _ in range(_LONGEST * length):
            rows = store.rows(states)
            if len(goals := np.flatnonzero(successors.goals_left(rows) == 0)):
                self._offer(board, store.path_to(int(states[goals[g[goals].argmin()]])))
                break
            parts = []
            for start in range(0, len(states), _STATES_AT_ONCE):
                batch = rows[start : start + _STATES_AT_ONCE]
                estimates = graph.evaluate(lanes := successors.wires.lanes(batch), len(batch))
                lane, action = successors.applicable(lanes & bitsets.pack(estimates.is_alive))
                h = estimates.costs(weights)[lane]
                parts.append((start + lane, action, estimates.includes(lane, action), h))
                self._meter.add(100, words=30 * batch.size, entries=4 * len(lane))
                yield store.bytes + graph.bytes + 100 * len(lane) * len(parts)
            source, action, is_preferred, h = map(np.concatenate, zip(*parts, strict=True))
            after = g[source] + costs[action]
            keys = g[source] + h + random.random(len(h)) / length
            keys[~is_preferred] += random.random(len(h))[~is_preferred] * 4 / length
            order = np.argsort(keys)
            order = order[after[order] < 1.2]
            wanted = width / new_per_edge
            preferred = order[is_preferred[order]][: int((1 - _OTHER_SHARE) * wanted)]
            edges = np.append(
                preferred, order[~is_preferred[order]][: int(wanted) - len(preferred)]
            )
            edges = edges[
                np.argsort(after[edges], kind="stable")
            ]  # the cheapest way to a state wins
            rows = successors.after(rows[source[edges]], action[edges])
            if not len(new := store.add(rows, states[source[edges]], action[edges])):
                break
            states, g = np.arange(len(store) - len(new), len(store)), after[edges[new]]
            new_per_edge = max(0.1, (new_per_edge + len(new) / len(edges)) / 2)
            self._meter.add(50, entries=4 * len(keys))
        yield 0
