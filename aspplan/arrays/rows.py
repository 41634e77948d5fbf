"""A ragged table of integers, the shape in which tasks store preconditions and effects."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def ints(values: Any) -> Ints:
    return np.asarray(values, dtype=np.int64)


def flags(size: int, positions: Ints) -> Flags:
    """An array of this size that is true at just these positions."""
    result = np.zeros(size, dtype=bool)
    result[positions] = True
    return result


def distinct(values: Ints) -> Ints:
    """The sorted distinct values; on integers, sorting beats the hashing of `np.unique`."""
    values = np.sort(values)
    return values[np.concatenate(([True], values[1:] != values[:-1]))] if len(values) else values


def row_keys(table: Ints) -> Ints:
    """A number for each row of a table without negative values, that sorts as the rows do."""
    keys, size = np.zeros(len(table), dtype=np.int64), 1
    for column in table.T:
        radix = int(column.max(initial=0)) + 1
        if size * radix >= 2**62:
            keys, size = np.unique(keys, return_inverse=True)[1], len(table)
        keys, size = keys * radix + column, size * radix
    return keys


def distinct_rows(table: Ints) -> tuple[Ints, Ints]:
    """For the distinct rows in sorted order, a position of each; and for every row, its rank."""
    keys = row_keys(table)
    if (size := int(keys.max(initial=0)) + 1) > 8 * len(keys):
        return np.unique(keys, return_index=True, return_inverse=True)[1:]
    example = np.full(size, -1)
    example[keys] = np.arange(len(keys))
    return example[example >= 0], (np.cumsum(example >= 0) - 1)[keys]


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """The numbers from each start on, as many as its size, one range after another.

    The starts `[10, 20]` with the sizes `[2, 3]` give `[10, 11, 20, 21, 22]`.
    """
    ends = sizes.cumsum()
    shifts: Ints = (starts - ends + sizes).repeat(sizes)
    return shifts + np.arange(len(shifts))


class Rows:
    """A ragged table: entry `i` puts `values[i]` into row `row_of[i]`, sorted by row.

    The rows `[[7, 8], [], [9]]` have `count` 3, `row_of` `[0, 0, 2]` and `values` `[7, 8, 9]`.
    """

    def __init__(self, count: int, row_of: Ints, values: Ints) -> None:
        self.count = count
        self.row_of = row_of
        self.values = values

    @classmethod
    def from_lists(cls, lists: Sequence[Sequence[int]]) -> "Rows":
        sizes = np.fromiter(map(len, lists), np.int64, len(lists))
        values = np.fromiter(chain.from_iterable(lists), np.int64, int(sizes.sum()))
        return cls(len(lists), np.repeat(np.arange(len(lists)), sizes), values)

    @classmethod
    def from_pairs(cls, count: int, row_of: Ints, values: Ints) -> "Rows":
        """Rows that are sorted and free of repeats, from entries in any order."""
        keys = distinct(_keys(row_of, values))
        return cls(count, keys >> 32, (keys & 0xFFFFFFFF) - 2**31)

    @classmethod
    def from_parts(cls, count: int, *parts: tuple[Ints, Ints]) -> "Rows":
        """Sorted rows without repeats, from several lists of entries, each as (rows, values)."""
        return cls.from_pairs(count, *map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.row_of, minlength=self.count)

    @cached_property
    def starts(self) -> Ints:
        return np.concatenate(([0], np.cumsum(self.sizes)))

    def __getitem__(self, row: int) -> Ints:
        return self.values[self.starts[row] : self.starts[row + 1]]

    def lists(self) -> list[list[int]]:
        values = self.values.tolist()
        return [values[start:end] for start, end in pairwise(self.starts.tolist())]

    def take(self, rows: Ints) -> "Rows":
        """The given rows, numbered anew in the given order."""
        sizes = self.sizes[rows]
        entries = ranges(self.starts[:-1][rows], sizes)
        return Rows(len(rows), np.arange(len(rows)).repeat(sizes), self.values[entries])

    def where(self, keep_entry: Flags) -> "Rows":
        return Rows(self.count, self.row_of[keep_entry], self.values[keep_entry])

    def mapped(self, new_value: Ints) -> "Rows":
        return Rows(self.count, self.row_of, new_value[self.values])

    def negated(self) -> "Rows":
        return Rows(self.count, self.row_of, ~self.values)

    def inverted(self, count: int) -> "Rows":
        """The rows that hold each value. Negative values count from the end, as indices do."""
        return Rows.from_pairs(count, self.values % max(count, 1), self.row_of)

    def any(self, value_flag: Flags) -> Flags:
        """Whether each row holds a flagged value."""
        return flags(self.count, self.row_of[value_flag[self.values]])

    def shared_with(self, other: "Rows") -> Flags:
        """Whether each entry stands in the same row of the other table."""
        if not (len(self.values) and len(other.values)):
            return np.zeros(len(self.values), dtype=bool)
        keys, others = _keys(self.row_of, self.values), _keys(other.row_of, other.values)
        others.sort(kind="stable")  # quick on keys that are nearly sorted
        found: Flags = others[np.searchsorted(others, keys) % len(others)] == keys
        return found

    def __or__(self, other: "Rows") -> "Rows":
        row_of = np.concatenate((self.row_of, other.row_of))
        return Rows.from_pairs(self.count, row_of, np.concatenate((self.values, other.values)))

    def __and__(self, other: "Rows") -> "Rows":
        return self.where(self.shared_with(other))

    def __sub__(self, other: "Rows") -> "Rows":
        return self.where(~self.shared_with(other))


def _keys(row_of: Ints, values: Ints) -> Ints:
    """One number for each entry, which sorts by row and then by value. Values fit in 32 bits."""
    keys = row_of << 32
    keys += values
    keys += 2**31
    return keys
