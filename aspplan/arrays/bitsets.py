"""Sets of small integers packed into rows of 64-bit words."""

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays.rows import Flags, Ints, Rows

Bits = NDArray[np.uint64]

_BLOCK_WORDS = 2**15  # a working set that stays in the processor's cache
_FEW_BITS = 10_000  # up to here, picking bits one by one is quicker than moving blocks
# Shifts and masks that swap the off-diagonal quarters of 8 x 8 bits, at each of three scales.
_QUARTERS = np.array(
    [(7, 0x00AA00AA00AA00AA), (14, 0x0000CCCC0000CCCC), (28, 0x00000000F0F0F0F0)], dtype=np.uint64
)
ALL = np.uint64(2**64 - 1)


def words_for(size: int) -> int:
    return (size + 63) // 64


def empty(rows: int, size: int) -> Bits:
    return np.zeros((rows, words_for(size)), dtype=np.uint64)


def pack(members: Flags) -> Bits:
    """Booleans of shape (..., size) as words of shape (..., ceil(size / 64))."""
    octets = np.zeros((*members.shape[:-1], 8 * words_for(members.shape[-1])), dtype=np.uint8)
    octets[..., : (members.shape[-1] + 7) // 8] = np.packbits(members, axis=-1, bitorder="little")
    return octets.view(np.uint64)


def unpack(bits: Bits, size: int | None = None) -> Flags:
    """Words of shape (..., words) as booleans of shape (..., size)."""
    octets = np.ascontiguousarray(bits).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=size, bitorder="little").view(bool)


def members(row: Bits) -> Ints:
    return unpack(row).nonzero()[0]


def row_of(positions: Ints, words: int) -> Bits:
    row = np.zeros(64 * words, dtype=bool)
    row[positions] = True
    return np.packbits(row, bitorder="little").view(np.uint64)


def count(bits: Bits) -> Ints:
    """The number of members of each row."""
    sizes: Ints = np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)
    return sizes


def bit(positions: Ints) -> Bits:
    """Each position's mask within its word."""
    return np.uint64(1) << (positions & 63).astype(np.uint64)


def contains(matrix: Bits, rows: Ints, columns: Ints) -> Flags:
    """Whether each row holds the column that goes with it."""
    found: Flags = (matrix[rows, columns >> 6] & bit(columns)) != 0
    return found


def insert(matrix: Bits, rows: Ints, columns: Ints) -> None:
    np.bitwise_or.at(matrix, (rows, columns >> 6), bit(columns))


def remove(matrix: Bits, rows: Ints, columns: Ints) -> None:
    np.bitwise_and.at(matrix, (rows, columns >> 6), ~bit(columns))


def unions(matrix: Bits, rows: Rows) -> Bits:
    """For each row of a table, the union of the matrix's rows that it lists."""
    result = np.zeros((rows.count, matrix.shape[1]), dtype=np.uint64)
    for position in range(rows.sizes.max(initial=0)):
        longer = np.flatnonzero(rows.sizes > position)
        result[longer] |= matrix[rows.values[rows.starts[longer] + position]]
    return result


def submatrix(matrix: Bits, rows: Ints, columns: Ints) -> Bits:
    """The given rows and columns of a bit matrix, as a bit matrix of their own."""
    result = empty(len(rows), len(columns))
    batch = max(1, _BLOCK_WORDS // max(1, matrix.shape[1]))
    for start in range(0, len(rows), batch):
        dense = unpack(matrix[rows[start : start + batch]])
        result[start : start + batch] = pack(dense.take(columns, axis=1))
    return result


def transposed(matrix: Bits) -> Bits:
    """The transpose of a matrix of shape (rows, words), as (64 * words, ceil(rows / 64))."""
    rows, words = matrix.shape
    result = np.empty((64 * words, words_for(rows)), dtype=np.uint64)
    batch = max(1, _BLOCK_WORDS // (128 * max(1, words)))
    for start in range(0, words_for(rows) if words else 0, batch):
        part = np.ascontiguousarray(matrix[64 * start : 64 * (start + batch)])
        count = words_for(len(part))
        # With the bytes transposed, each word is a square: the same byte of eight rows.
        octets = np.zeros((8 * words, 64 * count), dtype=np.uint8)
        octets[:, : len(part)] = part.view(np.uint8).T
        squares = octets.view(np.uint64)
        for shift, mask in _QUARTERS:
            difference = (squares ^ squares >> shift) & mask
            squares ^= difference ^ difference << shift
        moved = np.ascontiguousarray(octets.reshape(8 * words, -1, 8).transpose(0, 2, 1))
        result[:, start : start + count] = moved.view(np.uint64).reshape(64 * words, count)
    return result


def positions(words: Bits) -> tuple[Ints, Ints]:
    """For each bit that is set in a flat array, in order: its word, and its place in the word."""
    found = np.unpackbits(words.view(np.uint8), bitorder="little").view(bool).nonzero()[0]
    return found >> 6, found & 63


def entries(matrix: Bits) -> tuple[Ints, Ints]:
    """The row and the column of each bit that is set in a sparse matrix, in order."""
    flat = matrix.ravel()
    filled = (flat != 0).nonzero()[0]
    word, place = positions(flat[filled])
    row, column = np.divmod(filled, matrix.shape[1])
    return row[word], 64 * column[word] + place


def as_integer(row: Bits) -> int:
    return int.from_bytes(row.tobytes(), "little")


def from_integer(value: int, words: int) -> Bits:
    return np.frombuffer(value.to_bytes(8 * words, "little"), dtype=np.uint64)


def integer_members(value: int) -> list[int]:
    found = []
    while value:
        found.append(value.bit_length() - 1)
        value ^= 1 << found[-1]
    return found


def transposed_submatrix(matrix: Bits, rows: Ints, columns: Ints) -> Bits:
    """The given rows and columns of a bit matrix, in the shape (ceil(rows / 64), columns)."""
    if len(rows) * len(columns) <= _FEW_BITS:
        return np.ascontiguousarray(pack(contains(matrix, rows, columns[:, None])).T)
    words, word_of = np.unique(columns >> 6, return_inverse=True)
    flipped = transposed(matrix[rows[:, None], words])
    return np.ascontiguousarray(flipped[64 * word_of + (columns & 63)].T)
