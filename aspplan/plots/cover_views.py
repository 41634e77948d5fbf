"""Draw a cover: its graph coloured by constraint, and edges covered against literals."""

from collections import Counter
from collections.abc import Hashable
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from aspplan.plots.figures import COLOURS, Picture, plain

_MOST_DRAWN_VERTICES = 40
_MOST_PIXELS = 900


class CoverData(NamedTuple):
    """What is drawn of a cover. The fields mean what the attributes of `Cover` do."""

    scheme: str
    vertices: tuple[Hashable, ...]
    groups: list[list[int]]
    constraints: list[list[int]]
    edges: int
    covered_edges: int
    literals: int

    @classmethod
    def of(cls, cover: object) -> "CoverData":
        return cls(*(getattr(cover, name) for name in cls._fields))


def graph_view(cover: CoverData) -> Picture:
    picture = Picture(7.5, 7.5)
    _draw_graph(picture.add_subplot(), cover)
    return picture


def coverage_view(cover: CoverData) -> Picture:
    picture = Picture(6.5, 4.5)
    _draw_coverage(picture.add_subplot(), cover)
    return picture


def both_views(cover: CoverData) -> Picture:
    picture = Picture(13, 7.5)
    left, right = picture.subplots(1, 2, width_ratios=(3, 2))
    _draw_graph(left, cover)
    _draw_coverage(right, cover)
    return picture


def _partitions(cover: CoverData) -> list[list[list[int]]]:
    """Each constraint, as the vertices within each of its members."""
    inside = [[vertex] for vertex in range(len(cover.vertices))]
    for group in cover.groups:
        inside.append(sorted({vertex for member in group for vertex in inside[member]}))
    return [[inside[member] for member in constraint] for constraint in cover.constraints]


def _draw_graph(axes: Axes, cover: CoverData) -> None:
    multicliques = _partitions(cover)
    # In order of first use, the vertices of a multiclique lie side by side.
    order = list(dict.fromkeys(vertex for each in multicliques for part in each for vertex in part))
    axes.set_title(
        f"{cover.covered_edges:,} edges in {len(multicliques):,} constraints ({cover.scheme})"
    )
    if len(cover.vertices) <= _MOST_DRAWN_VERTICES:
        _draw_network(
            axes, cover, multicliques, [*dict.fromkeys([*order, *range(len(cover.vertices))])]
        )
    else:
        _draw_matrix(axes, multicliques, order)


def _draw_network(
    axes: Axes, cover: CoverData, multicliques: list[list[list[int]]], order: list[int]
) -> None:
    """The vertices on a circle, and each edge in the colour of its constraint."""
    angles = np.linspace(0, 2 * np.pi, len(order), endpoint=False)
    place = {vertex: (np.cos(at), np.sin(at)) for vertex, at in zip(order, angles, strict=True)}
    drawn: Counter[tuple[int, int]] = Counter()
    for number, multiclique in enumerate(multicliques):
        for one, other in combinations(multiclique, 2):
            for ends in product(one, other):
                first, second = edge = min(ends), max(ends)
                # An edge that several constraints cover is drawn once for each, a little apart.
                arc = FancyArrowPatch(
                    place[first],
                    place[second],
                    arrowstyle="-",
                    connectionstyle=f"arc3,rad={0.08 * drawn[edge]}",
                    color=COLOURS[number % len(COLOURS)],
                    linewidth=1.8,
                )
                axes.add_patch(arc)
                drawn[edge] += 1
    for vertex, angle in zip(order, np.degrees(angles), strict=True):
        x, y = place[vertex]
        axes.plot(x, y, "o", color="0.2", zorder=3)
        axes.text(
            1.06 * x,
            1.06 * y,
            plain(cover.vertices[vertex])[:40],
            rotation=angle if x >= 0 else angle - 180,
            rotation_mode="anchor",
            ha="left" if x >= 0 else "right",
            va="center",
            fontsize=8,
        )
    axes.set(xlim=(-1.9, 1.9), ylim=(-1.9, 1.9), aspect="equal")
    axes.set_axis_off()


def _draw_matrix(axes: Axes, multicliques: list[list[list[int]]], order: list[int]) -> None:
    """The adjacency matrix, each pixel in the colour of the first constraint that covers it."""
    size = max(1, min(len(order), _MOST_PIXELS))
    pixel = {vertex: rank * size // len(order) for rank, vertex in enumerate(order)}
    image = np.ones((size, size, 4))
    for number in reversed(range(len(multicliques))):
        earlier: set[int] = set()
        for partition in multicliques[number]:
            own = {pixel[vertex] for vertex in partition}
            if earlier:
                rows, columns = np.ix_(list(own), list(earlier))
                image[rows, columns] = image[columns, rows] = COLOURS[number % len(COLOURS)]
            earlier |= own
    extent = (0, max(1, len(order)), max(1, len(order)), 0)
    axes.imshow(image, extent=extent, interpolation="nearest")
    axes.set_xlabel("vertices with an edge, in order of their first constraint")


def _draw_coverage(axes: Axes, cover: CoverData) -> None:
    literals, edges = coverage_curve(cover)
    axes.plot(literals, 100 * np.array(edges) / max(1, cover.edges), label=cover.scheme)
    reach = min(cover.literals, 2 * cover.edges)
    axes.plot([0, reach], [0, 50 * reach / max(1, cover.edges)], "--", color="0.5", label="naive")
    axes.set(xlabel="literals", ylabel="edges covered (%)", ylim=(0, 102))
    axes.set_title(f"{cover.literals:,} literals; naive: {2 * cover.covered_edges:,}")
    axes.legend(loc="center right")
    axes.grid(alpha=0.3)


def coverage_curve(cover: CoverData) -> tuple[list[int], list[int]]:
    """Literals and edges after each constraint. A group is paid for when it is first used."""
    count = len(cover.vertices)
    unpaid = dict(enumerate(cover.groups, count))
    covered = [0] * count
    literals, edges = [0], [0]
    for constraint, multiclique in zip(cover.constraints, _partitions(cover), strict=True):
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
