"""The one type that every scheme produces."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from aspplan.arrays.rows import Rows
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

    def plot(self) -> "Figure":
        """The graph coloured by constraint; a matrix when large. Needs the extra `plot`."""
        require("matplotlib", "plot")
        from aspplan.plots.cover_views import CoverData, graph_view

        return graph_view(CoverData.of(self))

    def plot_coverage(self) -> "Figure":
        """The share of edges covered against the literals spent. Needs the extra `plot`."""
        require("matplotlib", "plot")
        from aspplan.plots.cover_views import CoverData, coverage_view

        return coverage_view(CoverData.of(self))

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Cover ({self.scheme})", dict(self.sizes())
