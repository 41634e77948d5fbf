"""From the groups and constraints of a cover to the pairs that they forbid, and back."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import TypeVar

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, Rows
from aspplan.errors import InputError, UsageError, did_you_mean

Item = TypeVar("Item")


def inside_of(vertices: int, groups: Sequence[Sequence[int]]) -> list[list[int]]:
    """For each vertex and then each group, the vertices that it stands for.

    >>> inside_of(3, [[0, 1], [3, 2]])  # the second group holds the first
    [[0], [1], [2], [0, 1], [0, 1, 2]]
    """
    inside = [[vertex] for vertex in range(vertices)]
    for group in groups:
        inside.append(list(dict.fromkeys(vertex for member in group for vertex in inside[member])))
    return inside


def forbidden_pairs(vertices: int, groups: Rows, constraints: Rows) -> Bits:
    """A bit matrix of the pairs of vertices that the constraints forbid.

    A vertex in two members of one constraint pairs with itself.
    """
    inside = inside_of(vertices, groups.lists())
    masks = [sum(1 << vertex for vertex in members) for members in inside]
    rivals = [0] * len(inside)
    for members in constraints.lists():
        for ordered in (members, members[::-1]):
            earlier = 0
            for member in ordered:
                rivals[member] |= earlier
                earlier |= masks[member]
    for group in range(vertices, len(inside)):
        for vertex in inside[group]:
            rivals[vertex] |= rivals[group]
    pairs = bitsets.empty(vertices, vertices)
    for vertex in range(vertices):
        pairs[vertex] = bitsets.from_integer(rivals[vertex], pairs.shape[1])
    return pairs


def tables_of(
    vertices: Sequence[Hashable], multicliques: Iterable[Iterable[Iterable[Hashable]]]
) -> tuple[Rows, Rows]:
    """The groups and the constraints for multicliques whose vertices are names or positions."""
    number = {name: position for position, name in enumerate(vertices)}
    if not any(isinstance(name, Real) for name in vertices):
        number |= {position: position for position in range(len(vertices))}
    groups: list[list[int]] = []

    def vertex(name: Hashable) -> int:
        if not isinstance(name, Hashable) or name not in number:
            hint = did_you_mean(str(name), map(str, vertices))
            raise InputError(f"the graph has no vertex {name!r}{hint}")
        return number[name]

    def members(partitions: Iterable[Iterable[Hashable]]) -> Iterable[int]:
        for partition in _listed(partitions, "a multiclique as a list of partitions"):
            inside = list(dict.fromkeys(map(vertex, _listed(partition, "a partition as a list"))))
            if len(inside) > 1:
                groups.append(inside)
                yield len(vertices) + len(groups) - 1
            else:
                yield from inside

    constraints = [
        list(members(multiclique))
        for multiclique in _listed(multicliques, "a list of multicliques")
    ]
    return Rows.from_lists(groups), Rows.from_lists(constraints)


def _listed(items: Iterable[Item], expected: str) -> Iterable[Item]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise UsageError(f"expected {expected}, not {items!r}")
    return items


def renumbered(groups: Rows, constraints: Rows, number: Ints, vertices: int) -> tuple[Rows, Rows]:
    """A cover's tables on other vertices. `number` has each vertex's new number, or -1 to drop it.

    A group that is left empty goes, and so does a constraint with fewer than two members.
    """
    count = len(number)
    alive = np.concatenate((number >= 0, np.zeros(groups.count, dtype=bool)))
    while (filled := groups.any(alive)).sum() > alive[count:].sum():
        alive[count:] = filled
    number = np.concatenate((number, vertices + np.cumsum(alive[count:], dtype=np.int64) - 1))

    def table(rows: Rows, least: int) -> Rows:
        rows = rows.where(alive[rows.values]).mapped(number)
        return rows.take(np.flatnonzero(rows.sizes >= least))

    return table(groups, 1), table(constraints, 2)
