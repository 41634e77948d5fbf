"""Cover a graph by one multiclique at a time, and keep count of the edges that are left."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, ints

# Disjoint sets of vertices, with every edge present between any two of them.
Multiclique = list[list[int]]
Size = TypeVar("Size", int, Ints)


def partition_literals(size: Size) -> Size:
    """The literals of a partition with so many vertices, or of each size in an array.

    A single vertex stands in the constraint itself. Several need a group: a rule of two literals
    for each vertex, and one literal in the constraint.

    >>> partition_literals(1), partition_literals(3), partition_literals(ints([0, 2])).tolist()
    (1, 7, [0, 5])
    """
    is_group = size > 1
    return size + is_group * (size + 1)


def literals(multiclique: Multiclique) -> int:
    """The size of a multiclique in a logic program.

    >>> literals([[0], [1, 2]])
    6
    """
    return sum(partition_literals(len(partition)) for partition in multiclique)


def split(adjacency: Bits, multiclique: Multiclique) -> Multiclique:
    """Split each partition into the connected components of its complement graph."""
    result = []
    for partition in multiclique:
        if len(partition) == 1:
            result.append(partition)
            continue
        rest = ints(partition)
        apart = ~bitsets.contains(adjacency, rest[:, None], rest)
        left = np.ones(len(rest), dtype=bool)
        while left.any():
            component = fresh = apart[left.argmax()]
            while (fresh := apart[fresh].any(axis=0) & ~component).any():
                component = component | fresh
            result.append(rest[component].tolist())
            left &= ~component
    return result


class Uncovered:
    """The edges of a graph that no multiclique covers yet."""

    def __init__(self, adjacency: Bits) -> None:
        self.adjacency = adjacency
        self.edges = adjacency.copy()
        self.degrees = bitsets.count(adjacency)
        self.count = int(self.degrees.sum()) // 2

    def covered(self) -> Bits:
        return self.adjacency ^ self.edges

    def across(self, multiclique: Multiclique) -> tuple[Ints, Bits]:
        """The multiclique's vertices, and for each the uncovered edges that it would cover."""
        vertices = ints([vertex for partition in multiclique for vertex in partition])
        part = np.repeat(np.arange(len(multiclique)), [len(partition) for partition in multiclique])
        members = np.zeros((len(multiclique), self.edges.shape[1]), dtype=np.uint64)
        bitsets.insert(members, part, vertices)
        return vertices, self.edges[vertices] & (np.bitwise_or.reduce(members) ^ members)[part]

    def remove(self, vertices: Ints, edges: Bits) -> None:
        counts = bitsets.count(edges)
        self.edges[vertices] ^= edges
        self.degrees[vertices] -= counts
        self.count -= int(counts.sum()) // 2

    def take_pairs(self, vertex: int, most: int) -> list[Multiclique]:
        """Cover up to this many of the vertex's edges one by one."""
        others = bitsets.members(self.edges[vertex])[:most]
        here = np.full(len(others), vertex)
        bitsets.remove(self.edges, here, others)
        bitsets.remove(self.edges, others, here)
        self.degrees[others] -= 1
        self.degrees[vertex] -= len(others)
        self.count -= len(others)
        return [[[vertex], [other]] for other in others.tolist()]


Grow = Callable[[Uncovered, int], Multiclique]


def cover_greedily(uncovered: Uncovered, grow: Grow, leave: int) -> Iterator[list[Multiclique]]:
    """Cover all but `leave` edges. Each round covers new edges, at most at their naive cost."""
    while uncovered.count > leave:
        seed = int(uncovered.degrees.argmax())
        multiclique = grow(uncovered, seed)
        vertices, edges = uncovered.across(multiclique)
        if literals(multiclique) < min(bitsets.count(edges).sum(), 2 * (uncovered.count - leave)):
            uncovered.remove(vertices, edges)
            yield [multiclique]
        else:
            yield uncovered.take_pairs(seed, uncovered.count - leave)
