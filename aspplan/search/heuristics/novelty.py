"""Novelty: whether a state has a fluent, or a pair of fluents, that no comparable state had."""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.row_set import RowSet
from aspplan.arrays.rows import Flags, Ints, flags
from aspplan.support.work import Meter

NOT_NOVEL = 3
# A state's row is copied for each of its new fluents, which a long move can make hundreds.
_MOST_WORDS_AT_ONCE = 2**21


class Novelty:
    """Judges states against the earlier ones of their partition, such as those of one estimate.

    A pair counts only if one of its fluents has just become true, which keeps the test cheap.
    """

    def __init__(self, words: int, meter: Meter) -> None:
        # By partition and fluent, all that was true with that fluent. The one after the last fluent
        # stands for "true", and so has all fluents of its partition.
        self._partners = _Unions(words, meter)
        self._true = 64 * words
        self._meter = meter

    @property
    def bytes(self) -> int:
        return self._partners.bytes

    def of(self, rows: Bits, before: Bits, *partitionings: Ints) -> Ints:
        """The novelty of each state under each partitioning, in the shape (partitionings, states).

        That is 1 for a new fluent, 2 for a new pair, and else NOT_NOVEL. States are judged in
        order. `before` has the parent of each state. Several partitionings cost few more calls than
        one.
        """
        state, fluent = bitsets.entries(rows & ~before)
        pairs, ways = len(state), len(partitionings)
        state = np.concatenate((state, np.arange(len(rows))))
        fluent = np.concatenate((fluent, np.full(len(rows), self._true)))
        partitions = np.array(partitionings) * ways + np.arange(ways)[:, None]
        keys = partitions.take(state, axis=1) * (self._true + 1) + fluent
        is_new = np.empty(keys.shape, dtype=bool)
        most = max(1, _MOST_WORDS_AT_ONCE // max(1, rows.shape[1]))
        for start in range(0, len(state), most):
            part = slice(start, start + most)
            is_new[:, part] = self._partners.extend(keys[:, part], rows.take(state[part], axis=0))
        novelty = np.full(partitions.shape, NOT_NOVEL)
        way, pair = is_new[:, :pairs].nonzero()
        novelty[way, state[pair]] = 2
        novelty[is_new[:, pairs:]] = 1
        self._meter.add(35, words=4 * rows.size, entries=3 * pairs + keys.size / 2)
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
        """Take in rows one after another, and say of each whether it brought a new bit.

        Each row comes with several keys. They and the answer have the shape (keys, rows).
        """
        words = rows.shape[1]
        numbers, new = self._keys.add(keys.reshape(-1, 1).view(np.uint64))
        self._unions.append(np.zeros((len(new), words), dtype=np.uint64))
        unions = self._unions.rows.ravel()
        # One entry for each word with bits that no earlier batch had, sorted by its cell.
        known = self._unions.rows.take(numbers.reshape(keys.shape), axis=0)
        fresh = np.bitwise_and(np.invert(known, out=known), rows, out=known).ravel()
        fresh_words = (fresh != 0).nonzero()[0]
        row, word = np.divmod(fresh_words, words)
        cell = numbers[row] * words + word
        order = np.argsort(
            cell * len(fresh_words) + np.arange(len(fresh_words))
        )  # quicker than a stable sort
        row, cell, bits = row[order], cell[order], fresh[fresh_words[order]]
        # A prefix OR within each cell, by doubling.
        so_far, reach = bits.copy(), 1
        while (same := cell[reach:] == cell[:-reach]).any():
            so_far[reach:] |= so_far[:-reach] * same
            reach *= 2
        np.bitwise_or.at(unions, cell, bits)
        bits[1:] &= ~(so_far[:-1] * (cell[1:] == cell[:-1]))
        self._meter.add(120, words=4 * len(fresh), entries=1.5 * keys.size + 3 * len(fresh_words))
        return flags(keys.size, row[bits != 0]).reshape(keys.shape)
