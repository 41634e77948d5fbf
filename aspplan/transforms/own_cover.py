"""Make sure that a user's cover forbids only mutexes, so that no plan is lost to it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import ints
from aspplan.cover.model import Cover
from aspplan.cover.pairs import forbidden_pairs
from aspplan.errors import InputError, did_you_mean
from aspplan.graph import Graph


def check_names(cover: Cover, fluents: Sequence[str], file: str) -> None:
    known = set(fluents)
    if stranger := next((str(name) for name in cover.vertices if name not in known), None):
        hint = did_you_mean(stranger, fluents)
        raise InputError(f"the cover names {stranger}, which is no fluent of this task{hint}", file)


def check_pairs(cover: Cover, graphs: Iterable[Graph], file: str) -> None:
    """Raise `InputError` unless each forbidden pair is an edge of some graph.

    The graphs are asked for only while some pair is in doubt.
    """
    first, second = bitsets.entries(_pairs(cover))
    for graph in graphs if len(first) else ():
        number_of = {name: vertex for vertex, name in enumerate(graph.vertices)}
        number = ints([number_of.get(name, -1) for name in cover.vertices])
        inside = np.flatnonzero((number[first] >= 0) & (number[second] >= 0))
        edges = inside[
            bitsets.contains(graph.adjacency, number[first[inside]], number[second[inside]])
        ]
        first, second = np.delete(first, edges), np.delete(second, edges)
        if not len(first):
            return
    if len(first):
        pair = f"{cover.vertices[first[0]]} and {cover.vertices[second[0]]}"
        raise InputError(f"the cover forbids {pair} together, but they are no mutex", file)


def counted_on(cover: Cover, graph: Graph) -> Cover:
    """The cover with the numbers of the edges that a graph has, and of those that it forbids."""
    covered = int(bitsets.count(_pairs(cover) & graph.adjacency).sum()) // 2
    return replace(cover, edges=graph.edge_count, covered_edges=covered)


def _pairs(cover: Cover) -> bitsets.Bits:
    return forbidden_pairs(len(cover.vertices), cover.group_table, cover.constraint_table)
