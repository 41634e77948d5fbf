"""Draw a cover: all of it, one of its multicliques, and the edges covered against literals."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from aspplan.plots.figures import Picture
from aspplan.plots.graph_views import (
    Drawing,
    Edges,
    Multiclique,
    draw_graph,
    edges_between_partitions,
)
from aspplan.support.display import counted


class CoverData(NamedTuple):
    """The plain data of a cover that pictures need: its vertices, tables and sizes."""

    scheme: str
    vertices: tuple[Hashable, ...]
    groups: list[list[int]]
    constraints: list[list[int]]
    partitions: list[Multiclique]
    edges: int
    covered_edges: int
    literals: int

    @classmethod
    def of(cls, cover: object) -> "CoverData":
        return cls(*(getattr(cover, name) for name in cls._fields))


def whole_cover(cover: CoverData, uncovered: Edges) -> Drawing:
    # In order of first use, the vertices of a multiclique lie side by side.
    used = (
        vertex
        for multiclique in cover.partitions
        for partition in multiclique
        for vertex in partition
    )
    order = list(dict.fromkeys([*used, *range(len(cover.vertices))]))
    share = f"{cover.covered_edges:,} of " if cover.covered_edges < cover.edges else ""
    constraints = counted(len(cover.constraints), "constraint")
    title = f"{share}{counted(cover.edges, 'edge')} in {constraints} ({cover.scheme})"
    return Drawing(title, cover.vertices, order, uncovered, "not covered", cover.partitions)


def one_multiclique(cover: CoverData, number: int, within_partitions: Edges) -> Drawing:
    partitions = cover.partitions[number]
    order = [vertex for partition in partitions for vertex in partition]
    edges = edges_between_partitions(partitions)
    title = f"multiclique {number}: {counted(edges, 'edge')} between {len(partitions)} partitions"
    rest_label = "an edge that it leaves to others"
    return Drawing(
        title, cover.vertices, order, within_partitions, rest_label, [partitions], number, True
    )


def coverage_view(cover: CoverData) -> Picture:
    picture = Picture(6.5, 4.5)
    _draw_coverage(picture.add_subplot(), cover)
    return picture


def both_views(cover: CoverData, uncovered: Edges) -> Picture:
    picture = Picture(13, 7.5)
    left, right = picture.subplots(1, 2, width_ratios=(3, 2))
    draw_graph(left, whole_cover(cover, uncovered))
    _draw_coverage(right, cover)
    return picture


def _draw_coverage(axes: Axes, cover: CoverData) -> None:
    literals, edges = coverage_curve(cover)
    axes.plot(literals, 100 * np.array(edges) / max(1, cover.edges), label=cover.scheme)
    reach = min(cover.literals, 2 * cover.edges)
    axes.plot([0, reach], [0, 50 * reach / max(1, cover.edges)], "--", color="0.5", label="naive")
    axes.set(xlabel="literals", ylabel="edges covered (%)", ylim=(0, 102))
    axes.set_title(f"{cover.literals:,} literals; naive: {2 * cover.covered_edges:,}")
    axes.figure.legend(handles=axes.lines, loc="outside lower right", ncols=2, frameon=False)
    axes.grid(alpha=0.3)


def coverage_curve(cover: CoverData) -> tuple[list[int], list[int]]:
    """Literals and edges after each constraint. A group is paid for when it is first used."""
    count = len(cover.vertices)
    unpaid = dict(enumerate(cover.groups, count))
    covered = [0] * count
    literals, edges = [0], [0]
    for constraint, multiclique in zip(cover.constraints, cover.partitions, strict=True):
        members = list(constraint)
        for member in members:
            members += unpaid.pop(member, ())
        masks = [sum(1 << vertex for vertex in partition) for partition in multiclique]
        whole, ends = sum(masks), 0
        for partition, mask in zip(multiclique, masks, strict=True):
            for vertex in partition:
                fresh = (whole ^ mask) & ~covered[vertex]
                covered[vertex] |= fresh
                ends += fresh.bit_count()
        literals.append(literals[-1] + 2 * len(members) - len(constraint))
        edges.append(edges[-1] + ends // 2)
    return literals, edges
