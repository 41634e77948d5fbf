"""Algorithm 2 of the paper: grow a multiclique from a seed, scoring all candidates together."""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints
from aspplan.cover.greedy import Multiclique, Uncovered, partition_literals, split

_UNPLACED = -1  # adjacent to every chosen vertex
_EXCLUDED = -2
_FEW = 64  # neighbours; up to here, a quick test can spare a sparse graph the search
_PATIENCE = 3  # additions in a row that may lower the score


def grow_multiclique(uncovered: Uncovered, seed: int) -> Multiclique:
    neighbours = bitsets.members(uncovered.edges[seed])
    if (uncovered.degrees[neighbours] == len(neighbours)).all():
        # Clique components are common in planning, and need no search.
        inside = bitsets.count(uncovered.edges[neighbours] & uncovered.edges[seed])
        if (inside == len(neighbours) - 1).all():
            return [[vertex] for vertex in (seed, *neighbours.tolist())]
    if _is_in_thin_part(uncovered.adjacency, seed):
        return [[seed]]
    return split(uncovered.adjacency, _Growth(uncovered, seed).best())


def _is_in_thin_part(adjacency: bitsets.Bits, seed: int) -> bool:
    """Whether the seed is in no triangle and shares no three neighbours, so no multiclique pays."""
    if bitsets.count(adjacency[seed]) > _FEW:
        return False
    once = twice = thrice = 0
    for row in map(bitsets.as_integer, adjacency[bitsets.members(adjacency[seed])]):
        thrice |= twice & row
        twice |= once & row
        once |= row
    return not (once & bitsets.as_integer(adjacency[seed]) or thrice & ~(1 << seed))


class _Growth:
    """The chosen vertices, their partitions, and the score of every vertex that could join.

    The default partition holds the vertices that are adjacent to all chosen ones, by at least two
    uncovered edges. Everything happens within the seed's neighbourhood and what uncovered edges
    join to it, on submatrices that shrink as the default partition does.
    """

    def __init__(self, uncovered: Uncovered, seed: int) -> None:
        self._uncovered = uncovered
        defaults = bitsets.members(uncovered.edges[seed])
        nearby = np.bitwise_or.reduce(uncovered.edges[defaults]) | uncovered.edges[seed]
        self._vertices = vertices = bitsets.members(nearby)
        self._defaults = np.searchsorted(vertices, defaults)
        # A column of words for each vertex, with a bit for each possible default.
        self._adjacent, self._open = (
            bitsets.transposed_submatrix(matrix, defaults, vertices)
            for matrix in (uncovered.adjacency, uncovered.edges)
        )
        self._partitions: Multiclique = []
        self._home = np.full(len(vertices), _UNPLACED)  # the one partition that each must join
        self._into_chosen = np.zeros(len(vertices), dtype=np.int64)  # uncovered edges
        self._into_partition: list[Ints] = []
        self._into_home = np.zeros_like(self._into_chosen)
        self._join_cost = np.ones(len(vertices) + 2, dtype=np.int64)  # by home
        self._inner_score = 0
        self._choose(int(np.searchsorted(vertices, seed)))

    def best(self) -> Multiclique:
        """Add the best vertex while the score holds up, and give the best multiclique met."""
        best_score, dips = float("-inf"), 0
        sizes, default = [1], self._defaults[:0]
        while dips <= _PATIENCE:
            candidates = ((self._into_chosen > 0) & (self._home != _EXCLUDED)).nonzero()[0]
            if not len(candidates):
                break
            scores = self._scores(candidates)
            winner = scores.argmax()
            self._choose(int(candidates[winner]))
            dips += 1
            if scores[winner] >= best_score:
                best_score, dips = scores[winner], 0
                sizes = list(map(len, self._partitions))
                default = ((self._home == _UNPLACED) & (self._into_chosen > 1)).nonzero()[0]
        chosen = [each[:size] for each, size in zip(self._partitions, sizes, strict=False)]
        return [*chosen, self._vertices[default].tolist()] if len(default) else chosen

    def _scores(self, candidates: Ints) -> Ints:
        """Literals saved over the naive encoding, with each candidate added."""
        common = self._home[self._defaults] == _UNPLACED
        saved = (self._into_chosen - self._into_home)[candidates]
        if common.any():
            # A default vertex pays for itself with one uncovered edge, and saves on each other.
            surplus = (self._into_chosen[self._defaults] - 1) * common
            shifts = np.arange(int(surplus.max()).bit_length())
            planes = bitsets.pack(np.vstack((common, (surplus >> shifts[:, None]) & 1)))[..., None]
            saved += _count(self._open.take(candidates, axis=1) & planes[0])
            saved += (1 << shifts) @ _count(self._adjacent.take(candidates, axis=1) & planes[1:])
        scores: Ints = self._inner_score + 2 * saved - self._join_cost[self._home[candidates]]
        return scores

    def _choose(self, position: int) -> None:
        """Add a vertex to its partition, and update where the others could join."""
        vertex, home = int(self._vertices[position]), int(self._home[position])
        gain = self._into_chosen[position] - self._into_home[position]
        self._inner_score += int(2 * gain - self._join_cost[home])
        if home == _UNPLACED:
            home = len(self._partitions)
            self._partitions.append([])
            self._into_partition.append(np.zeros_like(self._into_chosen))
        self._partitions[home].append(vertex)
        size = len(self._partitions[home])
        self._join_cost[home] = partition_literals(size + 1) - partition_literals(size)
        opened = bitsets.unpack(self._uncovered.edges[vertex])[self._vertices]
        self._into_chosen += opened
        self._into_partition[home] += opened
        apart = ~bitsets.unpack(self._uncovered.adjacency[vertex])[self._vertices]
        apart &= self._home != home
        self._home[apart] = np.where(self._home[apart] == _UNPLACED, home, _EXCLUDED)
        self._home[position] = _EXCLUDED
        np.copyto(self._into_home, self._into_partition[home], where=self._home == home)


def _count(columns: bitsets.Bits) -> Ints:
    counts: Ints = np.bitwise_count(columns).sum(axis=-2, dtype=np.int64)
    return counts
