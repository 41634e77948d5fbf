"""A hash set of bitset rows, filled a batch at a time. Rows are compared whole."""

from functools import reduce

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Flags, Ints

_FIRST_SLOTS = 2**12
_FREE = -1
_NARROW = 6  # words; numpy is slow along so short an axis, and quicker column by column
_REHASHED_AT_ONCE = 2**16


class RowSet:
    """Numbers distinct rows from 0, in the order in which they first come.

    The hash table holds these numbers, and is at most half full. Each row probes with a stride of
    its own, since a batch takes as many rounds of calls as its longest run of taken slots.
    """

    def __init__(self, words: int) -> None:
        self._rows = Growing(np.uint64, words)
        self._table = np.full(_FIRST_SLOTS, _FREE, dtype=np.int32)
        self._factors = scrambled(np.arange(1, words + 1, dtype=np.uint64)) | np.uint64(1)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def rows(self) -> Bits:
        return self._rows.rows

    @property
    def bytes(self) -> int:
        return self.rows.nbytes + self._table.nbytes

    def add(self, rows: Bits) -> tuple[Ints, Ints]:
        """Store rows. Returns the number of each, and the position of each new row's first copy."""
        known, count = len(self), len(rows)
        if 2 * (known + count) > len(self._table):
            self._rehash(1 << (3 * (known + count)).bit_length())
        # The whole batch is stored on trial, so that it can be compared with itself.
        self._rows.append(rows)
        slots = self._place(rows, np.arange(known, known + count))
        new = (self._table.take(slots) == np.arange(known, known + count)).nonzero()[0]
        self._rows.cut(known)
        self._rows.append(rows.take(new, axis=0))
        self._table[slots[new]] = np.arange(known, known + len(new))
        return self._table.take(slots).astype(np.int64), new

    def _place(self, rows: Bits, numbers: Ints, are_distinct: bool = False) -> Ints:
        """The slot of each row: one that has an equal row, or else a free one that it takes."""
        table, mask = self._table, len(self._table) - 1
        hashes = scrambled(self._folded(rows)).view(np.int64)
        slots, strides = hashes & mask, hashes >> 33 | 1
        # One entry for each row that has no slot yet.
        waiting, tried, unplaced = np.arange(len(rows)), slots, numbers.astype(np.int32)
        while len(waiting):
            # Backwards, so that the first of equal rows is written last, and wins.
            free = (table.take(tried) == _FREE).nonzero()[0][::-1]
            table[tried[free]] = unplaced[free]
            holders = table.take(tried)
            others = (holders != unplaced).nonzero()[0]
            if not are_distinct:
                held = self.rows.take(holders[others], axis=0)
                others = others[_differ(held, rows.take(waiting[others], axis=0)).nonzero()[0]]
            waiting, unplaced = waiting[others], unplaced[others]
            slots[waiting] = tried = (tried[others] + strides[waiting]) & mask
        return slots

    def _folded(self, rows: Bits) -> Bits:
        """A weighted sum of the words of each row."""
        if rows.shape[1] == 1:
            return rows[:, 0]
        rows = rows ^ (rows >> np.uint64(29))  # or the high bits would sway only high bits
        if rows.shape[1] > _NARROW:
            return rows @ self._factors
        return reduce(np.add, map(np.multiply, rows.T, self._factors))

    def _rehash(self, slots: int) -> None:
        self._table = np.full(slots, _FREE, dtype=np.int32)
        for start in range(0, len(self), _REHASHED_AT_ONCE):
            rows = self.rows[start : start + _REHASHED_AT_ONCE]
            self._place(rows, np.arange(start, start + len(rows)), are_distinct=True)


def _differ(rows: Bits, others: Bits) -> Flags:
    unequal = rows != others
    is_wide = rows.shape[1] > _NARROW
    differ: Flags = unequal.any(axis=1) if is_wide else reduce(np.logical_or, unequal.T)
    return differ


def scrambled(words: Bits) -> Bits:
    """A fixed permutation of 64-bit words that looks random: multiply and shift, twice."""
    for factor in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        words = words * np.uint64(factor)
        words ^= words >> np.uint64(32)
    return words
