"""An undirected graph on a bitset matrix."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints
from aspplan.support.display import Summarised, counted
from aspplan.support.extras import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# At this size one matrix takes 128 MB, and finding mutexes or a cover keeps up to four.
MAX_VERTICES = 32_000


@dataclass(frozen=True, eq=False, repr=False)
class Graph(Summarised):
    """An undirected graph. `edges()` and `matrix()` refer to `vertices` by position."""

    vertices: tuple[Hashable, ...]
    adjacency: bitsets.Bits  # (vertices, words)

    @classmethod
    def from_edges(cls, vertices: Sequence[Hashable], first: Ints, second: Ints) -> "Graph":
        adjacency = bitsets.empty(len(vertices), len(vertices))
        bitsets.insert(adjacency, first, second)
        bitsets.insert(adjacency, second, first)
        return cls(tuple(vertices), adjacency)

    @cached_property
    def edge_count(self) -> int:
        return int(bitsets.count(self.adjacency).sum()) // 2

    def edges(self) -> Iterator[tuple[int, int]]:
        """Each edge once, the lower position first."""
        for vertex, row in enumerate(self.adjacency):
            neighbours = bitsets.members(row)
            yield from ((vertex, other) for other in neighbours[neighbours > vertex].tolist())

    def matrix(self) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
        """The boolean adjacency matrix."""
        return bitsets.unpack(self.adjacency, len(self.vertices))

    def plot(self) -> "Figure":
        """The graph as a network, or as a matrix when large. Needs the extra `plot`."""
        require("matplotlib", "plot")
        from aspplan.plots.graph_views import Drawing, graph_view

        first, second = bitsets.entries(self.adjacency)
        order, once = list(range(len(self.vertices))), first < second
        title = f"{counted(self.edge_count, 'edge')} on {len(order):,} vertices"
        return graph_view(Drawing(title, self.vertices, order, (first[once], second[once])))

    def induced(self, kept: Ints) -> "Graph":
        """The subgraph on the vertices at the positions `kept`."""
        names = tuple(self.vertices[vertex] for vertex in kept.tolist())
        return Graph(names, bitsets.submatrix(self.adjacency, kept, kept))

    def _summary(self) -> tuple[str, dict[str, object]]:
        return "Graph", {"vertices": len(self.vertices), "edges": self.edge_count}
