"""The cover of a graph: the type that every scheme produces."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints, Rows, ints
from aspplan.cover.graph_objects import as_graph
from aspplan.cover.pairs import forbidden_pairs, inside_of, tables_of
from aspplan.errors import InputError
from aspplan.graph import Graph
from aspplan.options import OWN, check_integer
from aspplan.support.display import Summarised
from aspplan.support.extras import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Cover(Summarised):
    """At-most-one constraints that forbid `covered_edges` of a graph's `edges`, and nothing else.

    An index below `len(vertices)` is a vertex; `len(vertices) + i` is group `i`. A group holds when
    any member does, and may contain earlier groups. A constraint lets at most one member hold.
    """

    scheme: str
    vertices: tuple[Hashable, ...]
    edges: int
    covered_edges: int
    group_table: Rows
    constraint_table: Rows
    graph: Graph | None = None  # that it covers, where that is at hand

    @classmethod
    def from_multicliques(
        cls, graph: Any, multicliques: Iterable[Iterable[Iterable[Hashable]]]
    ) -> "Cover":
        """A user's cover. Each multiclique is a list of partitions, each a list of vertices.

        A vertex is its name, or its position where no name is a number.

        >>> path = [("a", "b"), ("b", "c")]
        >>> Cover.from_multicliques(path, [[["a", "c"], ["b"]]]).covered_edges
        2
        """
        graph = as_graph(graph)
        return cls.from_tables(graph, *tables_of(graph.vertices, multicliques))

    @classmethod
    def from_tables(cls, graph: Graph, groups: Rows, constraints: Rows) -> "Cover":
        """A cover from its groups and constraints. Forbidding a non-edge raises `InputError`."""
        pairs = forbidden_pairs(len(graph.vertices), groups, constraints)
        first, second = bitsets.entries(pairs & ~graph.adjacency)
        if len(first):
            vertex, other = graph.vertices[first[0]], graph.vertices[second[0]]
            raise InputError(
                f"{vertex} and {other} are in different partitions, but no edge joins them"
            )
        covered = int(bitsets.count(pairs).sum()) // 2
        return cls(OWN, graph.vertices, graph.edge_count, covered, groups, constraints, graph)

    @cached_property
    def multicliques(self) -> list[list[list[Hashable]]]:
        """Each constraint as its partitions, each with the names of its vertices."""
        return [
            [[self.vertices[vertex] for vertex in part] for part in multiclique]
            for multiclique in self.partitions
        ]

    @cached_property
    def partitions(self) -> list[list[list[int]]]:
        """Each constraint as its partitions, each with the positions of its vertices."""
        inside = inside_of(len(self.vertices), self.groups)
        return [[inside[member] for member in constraint] for constraint in self.constraints]

    def edges_left(self, multiclique: int | None = None) -> tuple[Ints, Ints]:
        """The two ends of each edge that the cover leaves out.

        Given the number of a multiclique, the edges are those within its partitions.
        """
        if self.graph is None or (multiclique is None and self.covered_edges == self.edges):
            return ints([]), ints([])
        left = self.graph.adjacency
        if multiclique is None:
            left = left & ~forbidden_pairs(len(left), self.group_table, self.constraint_table)
        else:
            within = np.zeros_like(left)
            for partition in map(ints, self.partitions[multiclique]):
                within[partition] = bitsets.row_of(partition, left.shape[1])
            left = left & within
        first, second = bitsets.entries(left)
        return first[first < second], second[first < second]

    @cached_property
    def groups(self) -> list[list[int]]:
        return self.group_table.lists()

    @cached_property
    def constraints(self) -> list[list[int]]:
        return self.constraint_table.lists()

    @property
    def rules(self) -> int:
        return len(self.group_table.values) + self.constraint_table.count

    @property
    def literals(self) -> int:
        return 2 * len(self.group_table.values) + len(self.constraint_table.values)

    def sizes(self) -> dict[str, int]:
        return {
            "vertices": len(self.vertices),
            "edges": self.edges,
            "covered_edges": self.covered_edges,
            "groups": self.group_table.count,
            "constraints": self.constraint_table.count,
            "rules": self.rules,
            "literals": self.literals,
        }

    def plot(self, multiclique: int | None = None) -> "Figure":
        """The graph coloured by constraint, or the partitions of one. Needs the extra `plot`."""
        require("matplotlib", "plot")
        from aspplan.plots.cover_views import CoverData, one_multiclique, whole_cover
        from aspplan.plots.graph_views import graph_view

        if multiclique is None:
            return graph_view(whole_cover(CoverData.of(self), self.edges_left()))
        number = check_integer("multiclique", multiclique, 0, len(self.constraints) - 1)
        return graph_view(one_multiclique(CoverData.of(self), number, self.edges_left(number)))

    def plot_coverage(self) -> "Figure":
        """The share of edges covered against the literals spent. Needs the extra `plot`."""
        require("matplotlib", "plot")
        from aspplan.plots.cover_views import CoverData, coverage_view

        return coverage_view(CoverData.of(self))

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Cover ({self.scheme})", dict(self.sizes())
