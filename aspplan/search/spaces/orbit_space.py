"""Symmetry reduction: search one state of each set that differs only in interchangeable objects."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from aspplan.analysis.symmetry import Exchange, exchanges_of_neighbours
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, ints
from aspplan.graph import Graph
from aspplan.search.spaces.packed_space import Expansion, PackedSpace
from aspplan.search.spaces.stubborn_sets import StubbornSets
from aspplan.support.work import Meter, Work
from aspplan.task import Task

_MOST_PASSES = 4  # of the sort; what is then still unsorted costs time, but no plan
_MOST_EXCHANGES = 200
_WORK_PER_NAME: Work = 4


def usable_exchanges(
    task: Task, graph: Graph | None, respect_costs: bool, meter: Meter
) -> list[Exchange]:
    """The exchanges of two objects that map both the task and its mutexes onto themselves.

    The mutexes then also hold in the image of a reachable state.
    """
    if task.is_strips:
        meter.work += _WORK_PER_NAME * (len(task.actions) + len(task.fluents))
    usable: list[Exchange] = []
    for exchanges in exchanges_of_neighbours(task, respect_costs):
        for exchange in exchanges[: _MOST_EXCHANGES - len(usable)]:
            image = exchange.fluents
            moved = np.flatnonzero(image != np.arange(len(image)))
            meter.add(150, words=2 * len(moved) * len(image))
            if len(moved) and (graph is None or _keeps_edges(graph, image, moved)):
                usable.append(exchange)
    return usable


def _keeps_edges(graph: Graph, image: Ints, moved: Ints) -> bool:
    mapped = bitsets.submatrix(graph.adjacency, image[moved], image)
    return np.array_equal(mapped, graph.adjacency[moved])


def orbits(exchanges: list[Exchange], fluents: int) -> Ints:
    """For each fluent, the lowest one that some series of exchanges turns it into."""
    orbit = np.arange(fluents)
    while True:
        before = orbit
        for exchange in (*exchanges, *reversed(exchanges)):
            orbit = np.minimum(orbit, orbit[exchange.fluents])
        if np.array_equal(orbit, before):
            return orbit


class OrbitSpace:
    """A state space that merges most symmetric states, by bubble-sorting interchangeable objects.

    If two balls are alike, "ball 2 is held" is stored as "ball 1 is held". `plan` undoes these
    exchanges, so that the actions name the right objects.
    """

    def __init__(
        self,
        space: PackedSpace,
        exchanges: list[Exchange],
        meter: Meter,
        stubborn: StubbornSets | None = None,
    ) -> None:
        self._space, self._stubborn = space, stubborn
        self._exchanges = exchanges
        self._meter = meter
        lower = [
            np.flatnonzero(exchange.fluents > np.arange(len(exchange.fluents)))
            for exchange in exchanges
        ]
        self._pairs = [
            (fluents, exchange.fluents[fluents])
            for fluents, exchange in zip(lower, exchanges, strict=True)
        ]
        self.start = self._sorted(space.start)[0]

    def expand(self, rows: Bits, most_edges: float = math.inf) -> Expansion:
        expansion = self._space.expand(rows, most_edges, self._stubborn)
        return expansion._replace(rows=self._sorted(expansion.rows)[0])

    def _sorted(self, rows: Bits) -> tuple[Bits, list[int]]:
        """The sorted states, and the exchanges that were made in any of them."""
        lanes = self._space.fluent_lanes(rows)
        made = list(self._sort(lanes))
        return self._space.packed(lanes, len(rows)) if made else rows, made

    def _sort(self, lanes: Bits) -> Iterator[int]:
        """Exchange two objects wherever that makes the first fluent in which they differ true."""
        order = list(range(len(self._pairs)))
        for _ in range(_MOST_PASSES):
            is_sorted = True
            for number in order:
                lower, higher = self._pairs[number]
                first, second = lanes.take(lower, axis=0), lanes.take(higher, axis=0)
                differ = first ^ second
                leading = differ & second
                leading[1:] &= ~np.bitwise_or.accumulate(differ[:-1], axis=0)
                self._meter.add(10, words=6 * differ.size)
                if (wanted := np.bitwise_or.reduce(leading, axis=0)).any():
                    differ &= wanted
                    lanes[lower], lanes[higher], is_sorted = first ^ differ, second ^ differ, False
                    yield number
            if is_sorted:
                return
            order.reverse()

    def plan(self, path: list[int]) -> list[int]:
        """Follow the path again, and undo on each action the exchanges made before it."""
        image_of = cache(lambda number: self._exchanges[number].actions())
        row, made = self._sorted(self._space.start)
        real, actions = np.arange(len(image_of(0))), []
        for action in path:
            for number in made:
                real = real[image_of(number)]
            actions.append(int(real[action]))
            row, made = self._sorted(self._space.after(row, ints([action])))
        return actions
