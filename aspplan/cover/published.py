"""Algorithms 1 and 2 of the paper as printed, under its names, on bitset matrices.

One change makes them end. A default vertex needs two uncovered edges *to the chosen vertices*. As
printed, any two will do, so that a multiclique can cover nothing new and be picked for ever.
"""

from collections.abc import Iterator

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, ints
from aspplan.cover.default_partition import PossibleDefaults
from aspplan.cover.greedy import Multiclique, Uncovered, partition_literals, split


def find_cover(uncovered: Uncovered, leave: int = 0) -> Iterator[Multiclique]:
    """The paper's Algorithm 1: yield multicliques until at most `leave` edges are uncovered."""
    while uncovered.count > leave:
        multiclique = next_multiclique(uncovered)
        uncovered.remove(*edges_covered_by(uncovered, multiclique))
        yield multiclique


def make_multiclique(adjacency: Bits, vertices: list[int]) -> Multiclique:
    return split(adjacency, [vertices])


def edges_covered_by(uncovered: Uncovered, multiclique: Multiclique) -> tuple[Ints, Bits]:
    return uncovered.across(multiclique)


def count_uncovered_incident_edges(uncovered: Uncovered) -> Ints:
    return uncovered.degrees


def next_multiclique(uncovered: Uncovered) -> Multiclique:
    """The paper's Algorithm 2: grow one multiclique from the vertex with most uncovered edges.

    The vertex with the best score joins, the first of equals, while that improves the score.
    """
    vertex_set = VertexSet(uncovered, int(count_uncovered_incident_edges(uncovered).argmax()))
    score = -1  # of one vertex alone
    while (scores := vertex_set.score()).max() > score:
        score = scores.max()
        vertex_set.add(int(scores.argmax()))
    return make_multiclique(uncovered.adjacency, vertex_set.chosen + vertex_set.defaults_for())


class VertexSet:
    """The chosen vertices, with the counts from which all candidates are scored at once.

    The candidates lie within two edges of the first vertex: any other would merge all partitions.
    """

    def __init__(self, uncovered: Uncovered, first_vertex: int) -> None:
        self._uncovered = uncovered
        adjacency = uncovered.adjacency
        neighbours = bitsets.members(adjacency[first_vertex])
        nearby = np.bitwise_or.reduce(adjacency[neighbours]) | adjacency[first_vertex]
        neighbours = neighbours[uncovered.degrees[neighbours] >= 2]  # no other can be a default
        self._candidates = candidates = bitsets.members(nearby)
        self._defaults = PossibleDefaults.among(uncovered, neighbours, candidates)
        self._default_positions = np.resize(
            candidates.searchsorted(neighbours), self._defaults.room
        )
        self._is_common = np.arange(self._defaults.room) < len(neighbours)  # next to all chosen
        self.chosen: list[int] = []
        self._positions: list[int] = []  # of the chosen among the candidates
        # By partition and candidate: whether the candidate lacks an edge to the partition, so that
        # it would merge with it, and the uncovered edges between the two.
        self._merges = np.zeros((0, len(candidates)), dtype=bool)
        self._edges = np.zeros((0, len(candidates)), dtype=np.int32)
        self._into_chosen = np.zeros(len(candidates), dtype=np.int64)  # the sums of `_edges`
        self._sizes = ints([])  # of the partitions
        self._between = np.zeros((0, 0))  # the uncovered edges between two partitions
        self.add(int(candidates.searchsorted(first_vertex)))

    def add(self, position: int) -> None:
        vertex = int(self._candidates[position])
        self.chosen.append(vertex)
        self._positions.append(position)
        adjacent, opened = (
            bitsets.unpack(matrix[vertex]).take(self._candidates)
            for matrix in (self._uncovered.adjacency, self._uncovered.edges)
        )
        self._is_common &= adjacent.take(self._default_positions)
        self._into_chosen += opened
        merged, kept = self._merges[:, position], ~self._merges[:, position]
        to_kept = (self._between[merged].sum(axis=0) + self._edges[:, position])[kept]
        between = np.zeros((len(to_kept) + 1,) * 2)
        between[:-1, :-1] = self._between[kept][:, kept]
        between[-1, :-1] = between[:-1, -1] = to_kept
        self._between = between
        self._sizes = np.append(self._sizes[kept], self._sizes[merged].sum() + 1)
        edges = self._edges[merged].sum(axis=0, dtype=np.int32) + opened
        self._edges = np.vstack((self._edges[kept], edges))
        self._merges = np.vstack((self._merges[kept], self._merges[merged].any(axis=0) | ~adjacent))

    def defaults_for(self) -> list[int]:
        is_default = self._is_common & (self._into_chosen.take(self._default_positions) >= 2)
        defaults: list[int] = self._candidates[self._default_positions[is_default]].tolist()
        return defaults

    def score(self) -> Ints:
        """For each candidate, twice the newly covered edges less the literals, with it added."""
        merges, costs = self._merges, partition_literals(self._sizes)
        newly_covered = self._into_chosen - (self._edges * merges).sum(axis=0)
        merged_size, merged_cost = (np.array([self._sizes, costs], float) @ merges).astype(np.int64)
        complexity_cost = costs.sum() - merged_cost + partition_literals(merged_size + 1)
        scores: Ints = int(self._between.sum()) + 2 * newly_covered - complexity_cost
        scores += self._score_of_defaults()
        scores[self._positions] = -1
        # A candidate that merges partitions loses the edges between them. That is slow to count,
        # and so counted only where the candidate could still win.
        several = merges.sum(axis=0) > 1
        (rivals,) = (several & (scores >= scores.max(where=~several, initial=-1))).nonzero()
        merged = merges[:, rivals]
        scores[rivals] -= (self._between @ merged * merged).sum(axis=0).astype(np.int64)
        return scores

    def _score_of_defaults(self) -> Ints:
        into_chosen = self._into_chosen.take(self._default_positions) * self._is_common
        count = self._defaults.count(into_chosen)
        return 2 * (self._defaults.surplus(into_chosen) + count) - partition_literals(count)
