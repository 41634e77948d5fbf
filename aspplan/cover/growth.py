"""Grow a multiclique from a seed: a quicker and more patient Algorithm 2 of the paper."""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints
from aspplan.cover.default_partition import PossibleDefaults
from aspplan.cover.greedy import Multiclique, Uncovered, partition_literals, split

_UNPLACED = -1  # adjacent to every chosen vertex
_EXCLUDED = -2
_FEW = 64  # neighbours; up to here, a quick test can spare a sparse graph the search
_PATIENCE = 3  # additions in a row that may lower the score
_MOST_EXCLUDED = 3  # times the vertices still in the running, before the arrays are shortened


def grow_multiclique(uncovered: Uncovered, seed: int) -> Multiclique:
    """A multiclique around the seed that saves many literals; the seed alone if none can pay."""
    neighbours = bitsets.members(uncovered.edges[seed])
    if (uncovered.degrees[neighbours] == len(neighbours)).all():
        # Clique components are common in planning, and need no search.
        inside = bitsets.count(uncovered.edges[neighbours] & uncovered.edges[seed])
        if (inside == len(neighbours) - 1).all():
            return [[vertex] for vertex in (seed, *neighbours.tolist())]
    if len(neighbours) <= 2 or _is_in_thin_part(uncovered.adjacency, seed):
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
    """A multiclique as it grows: the chosen vertices, and the score of each that could join.

    The default partition holds the vertices that are adjacent to all chosen ones, by at least two
    uncovered edges. Everything happens within the seed's neighbourhood and what uncovered edges
    join to it, on arrays that shrink as vertices are excluded. Position 0 is always the seed.
    """

    def __init__(self, uncovered: Uncovered, seed: int) -> None:
        self._uncovered = uncovered
        defaults = bitsets.members(uncovered.edges[seed])
        nearby = np.bitwise_or.reduce(uncovered.edges[defaults]) | uncovered.edges[seed]
        others = bitsets.members(nearby)
        others = others[others != seed]
        self._vertices = vertices = np.concatenate(([seed], others))
        # The position of each possible default, filled up to whole words with the seed's.
        self._defaults = np.zeros(64 * bitsets.words_for(len(defaults)), dtype=np.int64)
        self._defaults[: len(defaults)] = 1 + np.searchsorted(others, defaults)
        self._columns = PossibleDefaults.among(uncovered, defaults, vertices)
        self._partitions: Multiclique = []
        self._home = np.full(len(vertices), _UNPLACED)  # the partition that a vertex must join
        self._into_chosen = np.zeros(len(vertices), dtype=np.int64)  # uncovered edges
        self._into_home = np.zeros_like(self._into_chosen)  # those that lead into its home
        self._into_partition: list[Ints] = []
        self._join_cost = np.ones(len(vertices) + 2, dtype=np.int64)  # by home
        self._inner_score = 0
        self._choose(0)

    def best(self) -> Multiclique:
        """Add the best vertex while the score holds up, and give the best multiclique met."""
        best_score, dips = float("-inf"), 0
        sizes, default = [1], self._vertices[:0]
        while dips <= _PATIENCE:
            candidates = ((self._home != _EXCLUDED) * self._into_chosen).nonzero()[0]
            if not len(candidates):
                break
            scores = self._scores(candidates)
            winner = scores.argmax()
            self._choose(int(candidates[winner]))
            dips += 1
            if scores[winner] >= best_score:
                best_score, dips = scores[winner], 0
                sizes = list(map(len, self._partitions))
                default = self._vertices[(self._home == _UNPLACED) & (self._into_chosen > 1)]
            if len(self._vertices) > _FEW:
                self._drop_excluded()
        chosen = [
            partition[:size] for partition, size in zip(self._partitions, sizes, strict=False)
        ]
        return [*chosen, default.tolist()] if len(default) else chosen

    def _scores(self, candidates: Ints) -> Ints:
        """Literals saved over the naive encoding, with each candidate added."""
        common = self._home.take(self._defaults) == _UNPLACED
        saved = (self._into_chosen - self._into_home).take(candidates)
        if np.count_nonzero(common):
            into_chosen = self._into_chosen.take(self._defaults) * common
            saved += self._columns.of(candidates).surplus(into_chosen)
        costs = self._join_cost.take(self._home.take(candidates))
        scores: Ints = self._inner_score + 2 * saved - costs
        return scores

    def _choose(self, position: int) -> None:
        """Add a vertex to its partition, and update where the others could join."""
        vertex, home = int(self._vertices[position]), int(self._home[position])
        gain = self._into_chosen[position] - self._into_home[position]
        self._inner_score += int(2 * gain - self._join_cost[home])
        opened = bitsets.unpack(self._uncovered.edges[vertex]).take(self._vertices).astype(np.int64)
        self._into_chosen += opened
        if home == _UNPLACED:
            home = len(self._partitions)
            self._partitions.append([vertex])
            self._into_partition.append(opened)
        else:
            self._partitions[home].append(vertex)
            self._into_partition[home] += opened
        size = len(self._partitions[home])
        self._join_cost[home] = partition_literals(size + 1) - partition_literals(size)
        adjacent = bitsets.unpack(self._uncovered.adjacency[vertex]).take(self._vertices)
        is_at_home = np.where(adjacent, False, self._home == _UNPLACED) | (self._home == home)
        self._home = np.where(is_at_home, home, np.where(adjacent, self._home, _EXCLUDED))
        self._home[position] = _EXCLUDED
        np.copyto(self._into_home, self._into_partition[home], where=is_at_home)

    def _drop_excluded(self) -> None:
        """Shorten the arrays, once most of their vertices are out of the running."""
        is_kept = self._home != _EXCLUDED
        if _MOST_EXCLUDED * np.count_nonzero(is_kept) > len(is_kept):
            return
        is_kept[0] = True
        self._defaults = ((is_kept.cumsum() - 1) * is_kept).take(self._defaults)
        kept = is_kept.nonzero()[0]
        self._vertices, self._home = self._vertices[kept], self._home[kept]
        self._into_chosen, self._into_home = self._into_chosen[kept], self._into_home[kept]
        self._into_partition = [counts[kept] for counts in self._into_partition]
        self._columns = self._columns.of(kept)
