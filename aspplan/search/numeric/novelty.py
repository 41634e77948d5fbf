"""Novelty for states with numbers: a variable's new value counts much as a new fluent does."""

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.row_set import RowSet, scrambled
from aspplan.arrays.rows import Flags, Ints, ints
from aspplan.search.heuristics.novelty import Novelty
from aspplan.search.numeric.arithmetic import Floats
from aspplan.search.numeric.space import NumericSpace


class ValueNovelty:
    """Judges states against the earlier ones of their partition, after Chen and Thiébaux.

    For a resource such as cash, nearly every value would be new, so only a record value counts.
    """

    def __init__(self, space: NumericSpace) -> None:
        self._words, self._meter = space.words, space.meter
        self._bits = Novelty(space.words, space.meter)
        self._sides = np.array(
            [space.numeric.better_sides.get(variable, 0) for variable in space.units]
        )
        # A place is a hash of a partition and a variable.
        self._values = RowSet(1)  # of each place and value, hashed together
        self._places, self._records = RowSet(1), Growing(np.float64)

    @property
    def bytes(self) -> int:
        return self._bits.bytes + self._values.bytes + 2 * self._places.bytes

    def of(self, rows: Bits, before: Bits, partitions: Ints) -> Ints:
        """1 for a new fluent, 2 for a new value, 3 for a new pair of fluents, and else 4."""
        words = self._words
        (novelty,) = self._bits.of(
            np.ascontiguousarray(rows[:, :words]), before[:, :words], partitions
        )
        novelty += novelty > 1
        state, variable = np.nonzero(rows[:, words:] != before[:, words:])
        places = scrambled((partitions[state] * rows.shape[1] + variable).view(np.uint64))
        values, sides = rows[state, words + variable], self._sides[variable]
        is_new = np.zeros(len(state), dtype=bool)
        if len(plain := np.flatnonzero(sides == 0)):
            is_new[plain[self._values.add((places ^ values)[plain, None])[1]]] = True
            self._meter.add(90)
        if len(resources := np.flatnonzero(sides)):
            is_new[resources] = self._are_records(
                places[resources], values[resources].view(np.float64) * sides[resources]
            )
        novelty[state[is_new]] = np.minimum(novelty[state[is_new]], 2)
        self._meter.add(35, words=2 * rows.size, entries=7 * len(state))
        return ints(novelty)

    def _are_records(self, places: Bits, amounts: Floats) -> Flags:
        numbers, new = self._places.add(places[:, None])
        self._records.append(np.full(len(new), -np.inf))
        is_better = amounts > self._records.rows[numbers]
        np.fmax.at(self._records.rows, numbers, amounts)
        self._meter.add(110)
        are_records: Flags = is_better & (amounts == self._records.rows[numbers])
        return are_records
