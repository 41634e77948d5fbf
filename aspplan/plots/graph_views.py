"""Draw a graph with its multicliques in colour: as a network if that is legible, or a matrix."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch, Rectangle, Wedge
from numpy.typing import NDArray

from aspplan.plots.figures import COLOURS, Colour, Picture, plain

Multiclique = list[list[int]]  # its partitions
Edges = tuple[NDArray[np.int64], NDArray[np.int64]]  # one end of each, and the other

_MOST_NETWORK_VERTICES = 30
_MOST_NETWORK_EDGES = 45
_MOST_LABELS = 80
_MOST_PIXELS = 600  # fewer than the picture has, so that none is lost
_REST, _PARTITION = "0.25", "0.88"  # greys


class Drawing(NamedTuple):
    """A graph to draw, with its multicliques. Vertices that `order` leaves out are not shown."""

    title: str
    names: Sequence[Hashable]
    order: list[int]
    rest: Edges  # those outside the multicliques
    rest_label: str = ""  # what the legend calls them
    multicliques: Sequence[Multiclique] = ()
    first_colour: int = 0
    shows_partitions: bool = False  # of the first multiclique, whose vertices must then be `order`

    def colour(self, multiclique: int) -> Colour:
        return COLOURS[(self.first_colour + multiclique) % len(COLOURS)]


def edges_between_partitions(multiclique: Multiclique) -> int:
    """The number of edges that a multiclique covers.

    >>> edges_between_partitions([[0], [1, 2], [3, 4]])
    8
    """
    sizes = list(map(len, multiclique))
    return (sum(sizes) ** 2 - sum(size**2 for size in sizes)) // 2


def graph_view(drawing: Drawing) -> Picture:
    picture = Picture(7.5, 7.5)
    draw_graph(picture.add_subplot(), drawing)
    return picture


def draw_graph(axes: Axes, drawing: Drawing) -> None:
    lines = len(drawing.rest[0]) + sum(map(edges_between_partitions, drawing.multicliques))
    is_network = len(drawing.order) <= _MOST_NETWORK_VERTICES and lines <= _MOST_NETWORK_EDGES
    (_draw_network if is_network else _draw_matrix)(axes, drawing)
    axes.set_title(drawing.title)
    keys: list[Line2D | Patch] = []
    if drawing.shows_partitions:
        keys.append(Patch(color=_PARTITION, label="a partition (vertices of only one may hold)"))
    if drawing.rest_label and len(drawing.rest[0]):
        dashed = Line2D([], [], color=_REST, linestyle="--", label=drawing.rest_label)
        keys.append(dashed if is_network else Patch(color=_REST, label=drawing.rest_label))
    if keys:
        axes.figure.legend(handles=keys, loc="outside lower left", ncols=2, frameon=False)


def _draw_network(axes: Axes, drawing: Drawing) -> None:
    """The vertices on a circle, and each edge in the colour of its multiclique."""
    order = drawing.order
    angles = np.linspace(0, 360, len(order), endpoint=False)
    points = zip(np.cos(np.radians(angles)), np.sin(np.radians(angles)), strict=True)
    place = dict(zip(order, points, strict=True))
    drawn: Counter[tuple[int, int]] = Counter()
    for number, multiclique in enumerate(drawing.multicliques):
        for ends in (ends for pair in combinations(multiclique, 2) for ends in product(*pair)):
            first, second = edge = min(ends), max(ends)
            # An edge that several constraints cover is drawn once for each, a little apart.
            bend = f"arc3,rad={0.08 * drawn[edge]}"
            arc = FancyArrowPatch(place[first], place[second], arrowstyle="-", connectionstyle=bend)
            arc.set(color=drawing.colour(number), linewidth=1.8)
            axes.add_patch(arc)
            drawn[edge] += 1
    for first, second in zip(*drawing.rest, strict=True):
        style = "--" if drawing.rest_label else "-"
        axes.plot(*zip(place[first], place[second], strict=True), style, color=_REST, linewidth=1)
    for start, size in _partition_spans(drawing):
        low, high = angles[start] - 8, angles[start + size - 1] + 8
        axes.add_patch(Wedge((0, 0), 1.07, low, high, width=0.14, color=_PARTITION, zorder=0))
    for vertex, angle in zip(order, angles, strict=True):
        x, y = place[vertex]
        axes.plot(x, y, "o", color="0.2", zorder=3)
        label = axes.text(1.1 * x, 1.1 * y, plain(drawing.names[vertex]), va="center", fontsize=8)
        label.set(rotation=angle if x >= 0 else angle - 180, rotation_mode="anchor")
        label.set_horizontalalignment("left" if x >= 0 else "right")
    axes.set(xlim=(-1.9, 1.9), ylim=(-1.9, 1.9), aspect="equal")
    axes.set_axis_off()


def _draw_matrix(axes: Axes, drawing: Drawing) -> None:
    """The adjacency matrix, each cell in the colour of the first multiclique that covers it."""
    count = len(drawing.order)
    size = min(count, _MOST_PIXELS)
    pixel = np.zeros(len(drawing.names), dtype=np.int64)
    pixel[drawing.order] = np.arange(count) * size // count
    image = np.zeros((size, size, 4))
    for number, multiclique in reversed(list(enumerate(drawing.multicliques))):
        earlier: set[int] = set()
        for partition in multiclique:
            pixels = set(pixel[partition].tolist())
            rows, columns = np.ix_(list(pixels), list(earlier))
            image[rows, columns] = image[columns, rows] = drawing.colour(number)
            earlier |= pixels
    first, second = pixel[drawing.rest[0]], pixel[drawing.rest[1]]
    image[first, second] = image[second, first] = to_rgba(_REST)
    for start, length in _partition_spans(drawing):
        axes.add_patch(Rectangle((start, start), length, length, color=_PARTITION, zorder=-1))
    axes.imshow(image, extent=(0, count, count, 0), interpolation="nearest")
    if count <= _MOST_LABELS:
        labels = [plain(drawing.names[vertex], 28) for vertex in drawing.order]
        middles, points = np.arange(count) + 0.5, min(8, 330 / count)
        axes.set_xticks(middles, labels, fontsize=points, rotation=90)
        axes.set_yticks(middles, labels, fontsize=points)
        axes.tick_params(length=0)
    else:
        ordering = ", by constraint and partition" if drawing.multicliques else ""
        axes.set_xlabel(f"vertices{ordering}")


def _partition_spans(drawing: Drawing) -> list[tuple[int, int]]:
    """Where each partition starts in the order, and its size."""
    sizes = list(map(len, drawing.multicliques[0])) if drawing.shows_partitions else []
    return list(zip(np.cumsum([0, *sizes]).tolist(), sizes, strict=False))
