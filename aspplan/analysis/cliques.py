"""Partition the fluents into cliques of the mutex graph, each to become one variable."""

import heapq
from functools import cache

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import ranges
from aspplan.graph import Graph
from aspplan.support.work import Meter, Work
from aspplan.task import Task

_MOST_SWAPPED = 1_000  # deletes times adds; an operator with more says little about any pair
_WORK_PER_CANDIDATE: Work = 0.5


def partition_into_cliques(task: Task, graph: Graph | None, meter: Meter) -> list[list[int]]:
    """Cliques that hold each basic fluent once. Those with a goal choose first, then the larger."""
    basic = np.flatnonzero(~task.is_derived).tolist()
    if graph is None:
        return [[fluent] for fluent in basic]
    goals = sum(1 << goal for goal in set(task.goal.tolist()) if goal >= 0)

    def rank(clique: int) -> tuple[bool, int, int]:
        return not clique & goals, -clique.bit_count(), clique

    grower, covered, queue = _Grower(task, graph, meter), 0, []
    for seed in sorted(basic, key=lambda fluent: not goals >> fluent & 1):
        if not covered >> seed & 1:
            queue.append(rank(clique := grower.clique(seed)))
            covered |= clique
    heapq.heapify(queue)
    taken, cliques = 0, []
    while queue:
        if not (clique := heapq.heappop(queue)[-1]) & taken:
            cliques.append(bitsets.integer_members(clique)[::-1])
            taken |= clique
        elif (rest := clique & ~taken).bit_count() > 1:
            heapq.heappush(queue, rank(rest))
        elif rest:  # its first choice is gone, but it may belong to another
            heapq.heappush(queue, rank(grower.clique(rest.bit_length() - 1, taken)))
    meter.add(5 * len(cliques))
    return cliques


class _Grower:
    """Grows a clique along *swaps*: pairs of which one operator deletes one and adds the other.

    So a clique is the places of one thing, and not just any fluents that exclude each other.
    """

    def __init__(self, task: Task, graph: Graph, meter: Meter) -> None:
        add, delete = task.add, task.delete
        delete = delete.where((add.sizes * delete.sizes <= _MOST_SWAPPED)[delete.row_of])
        sizes = add.sizes[delete.row_of]
        added = add.values[ranges(add.starts[delete.row_of], sizes)]
        swaps = Graph.from_edges(graph.vertices, delete.values.repeat(sizes), added)
        self._swaps = cache(lambda fluent: bitsets.as_integer(swaps.adjacency[fluent]))
        self._rivals = cache(lambda fluent: bitsets.as_integer(graph.adjacency[fluent]))
        self._meter = meter
        self._work_per_candidate = _WORK_PER_CANDIDATE * (1 + len(task.fluents) / 1_000)
        meter.add(30 + len(task.fluents), entries=3 * len(added))

    def clique(self, seed: int, taken: int = 0) -> int:
        """A clique around the seed, as a bit mask, with no fluent of the mask `taken`."""
        clique, candidates, linked = 1 << seed, self._rivals(seed) & ~taken, self._swaps(seed)
        while options := bitsets.integer_members(candidates & linked):
            self._meter.work += self._work_per_candidate * (4 + len(options))
            options.sort(key=lambda option: (-self._kept_by(option, candidates), option))
            for fluent in options:
                if candidates >> fluent & 1:
                    clique |= 1 << fluent
                    candidates &= self._rivals(fluent)
                    linked |= self._swaps(fluent)
        return clique

    def _kept_by(self, fluent: int, candidates: int) -> int:
        """How many of the candidates remain if the fluent joins the clique."""
        return (self._rivals(fluent) & candidates).bit_count()
