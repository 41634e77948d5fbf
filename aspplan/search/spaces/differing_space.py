"""The state space of the plans that each leave out an action of every earlier plan."""

import math
from collections import Counter
from functools import reduce
from itertools import chain
from operator import or_

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, ints, ranges
from aspplan.search.spaces.packed_space import Expansion, PackedSpace
from aspplan.support.work import Meter
from aspplan.task import Steps


class DifferingSpace:
    """A state space in which no path takes all the actions of an earlier plan.

    A row is a packed state followed by a *tally* of its path. The tally has a bit for each time
    that an earlier plan takes an action. After the plan `a, a, b`, a path may take `a` twice or `a`
    and `b` once each, but is cut off when it has taken `a` twice and `b` too.
    """

    def __init__(
        self, space: PackedSpace, actions: int, earlier: list[Steps], meter: Meter
    ) -> None:
        self._space = space
        self._meter = meter
        plans = [Counter(chain.from_iterable(steps)) for steps in earlier]
        most = reduce(or_, plans)
        self._bits = np.zeros(actions, dtype=np.int64)
        self._bits[list(most)] = list(most.values())
        self._first_bit = self._bits.cumsum() - self._bits
        words = bitsets.words_for(most.total() + 1)

        def tally(times: dict[int, int]) -> Bits:
            bits = ranges(self._first_bit[list(times)], ints(list(times.values())))
            return bitsets.row_of(bits, words)

        self._plans = list(map(tally, plans))
        self._masks = np.array(
            [tally({}), *(tally({action: most[action]}) for action in sorted(most))]
        )
        self._mask_of = (self._bits > 0).cumsum() * (self._bits > 0)
        self.start = np.concatenate((space.start, self._masks[:1]), axis=1)

    def expand(self, rows: Bits, most_edges: float = math.inf) -> Expansion:
        states, tallies = np.split(rows, [self._space.words], axis=1)
        is_goal, sources, actions, after = self._space.expand(states, most_edges)
        is_goal &= self._differs(tallies[: len(is_goal)])
        tallies = tallies.take(sources, axis=0)
        taken = bitsets.count(tallies & self._masks[self._mask_of[actions]])
        counted = np.flatnonzero(taken < self._bits[actions])
        bitsets.insert(tallies, counted, (self._first_bit[actions] + taken)[counted])
        kept = np.flatnonzero(self._differs(tallies))
        after = np.concatenate((after, tallies), axis=1)
        self._meter.add(40 + 8 * len(self._plans), entries=(4 + len(self._plans)) * tallies.size)
        return Expansion(is_goal, sources[kept], actions[kept], after[kept])

    def _differs(self, tallies: Bits) -> Flags:
        differs: Flags = np.all([(plan & ~tallies).any(axis=1) for plan in self._plans], axis=0)
        return differs

    def plan(self, path: list[int]) -> list[int]:
        return path
