"""Novelty: whether a state has a fluent, or a pair of fluents, that none like it had before."""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.row_set import RowSet
from aspplan.arrays.rows import Flags, Ints, flags
from aspplan.support.work import Meter

NOT_NOVEL = 3


class Novelty:
    """Judges states against the earlier ones of their partition, such as those of one estimate.

    A pair counts only if one of its fluents has just become true, which keeps the test cheap.
    """

    def __init__(self, words: int, meter: Meter) -> None:
        self._fluents = _Unions(words, meter)  # by partition
        self._partners = _Unions(words, meter)  # by partition and fluent
        self._words = words
        self._meter = meter

    @property
    def bytes(self) -> int:
        return self._fluents.bytes + self._partners.bytes

    def of(self, rows: Bits, before: Bits, partitions: Ints) -> Ints:
        """1, 2 or NOT_NOVEL for each state, given its parent. The first state is judged first."""
        novelty = np.full(len(rows), NOT_NOVEL)
        state, fluent = bitsets.entries(rows & ~before)
        self._meter.add(20, words=4 * rows.size, entries=3 * len(state))
        keys = partitions[state] * (64 * self._words) + fluent
        novelty[state[self._partners.extend(keys, rows.take(state, axis=0))]] = 2
        novelty[self._fluents.extend(partitions, rows)] = 1
        return novelty


class _Unions:
    """For each key, the union of all rows that came with it."""

    def __init__(self, words: int, meter: Meter) -> None:
        self._keys = RowSet(1)
        self._unions = Growing(np.uint64, words)
        self._meter = meter

    @property
    def bytes(self) -> int:
        return self._keys.bytes + self._unions.rows.nbytes

    def extend(self, keys: Ints, rows: Bits) -> Flags:
        """Take in rows one after another, and say of each whether it brought a new bit."""
        numbers, new = self._keys.add(keys.view(np.uint64)[:, None])
        self._unions.append(np.zeros((len(new), rows.shape[1]), dtype=np.uint64))
        unions = self._unions.rows.ravel()
        # One entry for each word with bits that no earlier batch had, sorted by its cell.
        fresh = (rows & ~self._unions.rows.take(numbers, axis=0)).ravel()
        at = (fresh != 0).nonzero()[0]
        row, word = np.divmod(at, rows.shape[1])
        cell = numbers[row] * rows.shape[1] + word
        order = np.argsort(cell, kind="stable")
        row, cell, bits = row[order], cell[order], fresh[at[order]]
        # A prefix OR within each cell, by doubling.
        so_far, reach = bits.copy(), 1
        while (same := cell[reach:] == cell[:-reach]).any():
            so_far[reach:] |= so_far[:-reach] * same
            reach *= 2
        np.bitwise_or.at(unions, cell, bits)
        bits[1:] &= ~(so_far[:-1] * (cell[1:] == cell[:-1]))
        self._meter.add(120, words=5 * rows.size, entries=2 * len(rows) + 4 * len(at))
        return flags(len(rows), row[bits != 0])
