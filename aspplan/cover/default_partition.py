"""Score the default partition of a growing multiclique, for all candidate vertices at once."""

from dataclasses import dataclass

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints
from aspplan.cover.greedy import Uncovered

_POWERS = 1 << np.arange(32)


@dataclass(frozen=True)
class PossibleDefaults:
    """The edges between the candidates for a multiclique and the vertices that may be defaults.

    A *default* is a vertex that is adjacent to all chosen vertices, by at least two uncovered
    edges. The defaults together form the multiclique's last partition.

    Each matrix has a column of words for each candidate, with a bit for each possible default. The
    methods take `into_chosen`: for each bit, the count of uncovered edges to the chosen vertices,
    or 0 where some edge is missing.
    """

    adjacent: Bits
    uncovered: Bits

    @classmethod
    def among(cls, uncovered: Uncovered, defaults: Ints, candidates: Ints) -> "PossibleDefaults":
        return cls(
            bitsets.transposed_submatrix(uncovered.adjacency, defaults, candidates),
            bitsets.transposed_submatrix(uncovered.edges, defaults, candidates),
        )

    @property
    def room(self) -> int:
        """The number of bits in a column."""
        return 64 * len(self.adjacent)

    def of(self, candidates: Ints) -> "PossibleDefaults":
        return PossibleDefaults(
            self.adjacent.take(candidates, axis=1), self.uncovered.take(candidates, axis=1)
        )

    def count(self, into_chosen: Ints) -> Ints:
        """For each candidate, the number of defaults if it is chosen too."""
        enough, one_short = _as_column(into_chosen > 1), _as_column(into_chosen == 1)
        return _count(self.adjacent & enough | self.uncovered & one_short)

    def surplus(self, into_chosen: Ints) -> Ints:
        """For each candidate if chosen, the defaults' uncovered edges, less one per default."""
        beyond_one = np.maximum(into_chosen - 1, 0)
        powers = _POWERS[: int(beyond_one.max(initial=0)).bit_length()]
        planes = _as_column(beyond_one & powers[:, None] != 0)
        to_candidate = _count(self.uncovered & _as_column(into_chosen > 0))
        surplus: Ints = to_candidate + powers @ _count(self.adjacent & planes)
        return surplus


def _as_column(flags: Flags) -> Bits:
    """Booleans of shape (..., 64 * words) as words of shape (..., words, 1)."""
    return np.packbits(flags, axis=-1, bitorder="little").view(np.uint64)[..., None]


def _count(columns: Bits) -> Ints:
    counts: Ints = np.add.reduce(np.bitwise_count(columns), axis=-2, dtype=np.int64)
    return counts
