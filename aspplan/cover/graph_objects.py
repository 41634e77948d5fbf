"""Take a graph in the forms that Python programs hold one."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import ints
from aspplan.errors import InputError
from aspplan.graph import MAX_VERTICES, Graph


def as_graph(graph: Any) -> Graph:
    """A `Graph` from edges, a boolean matrix or a networkx graph."""
    if isinstance(graph, Graph):
        return graph
    if hasattr(graph, "nodes") and hasattr(graph, "edges"):
        return _from_edges(graph.nodes, graph.edges())
    if isinstance(graph, str | bytes) or not isinstance(graph, Iterable):
        raise InputError("expected edges, a boolean matrix or a networkx graph")
    rows = graph.tolist() if isinstance(graph, np.ndarray) and graph.dtype != bool else graph
    if isinstance(rows, np.ndarray) or _is_matrix(rows := list(rows)):
        return _from_matrix(np.asarray(rows, dtype=bool))
    return _from_edges((), rows)


def _is_matrix(rows: list[Any]) -> bool:
    """Whether nested lists are an adjacency matrix. Two rows of two numbers are two edges."""
    if not rows or not all(
        isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows) for row in rows
    ):
        return False
    values = [value for row in rows for value in row]
    if len(rows) == 2:
        return all(isinstance(value, bool | np.bool_) for value in values)
    return all(value in (0, 1) for value in values)


def _from_matrix(matrix: Any) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix is not square: its shape is {matrix.shape}")
    _check_size(len(matrix))
    if matrix.diagonal().any():
        raise InputError(f"a self-loop on vertex {matrix.diagonal().argmax()} cannot be covered")
    if (matrix != matrix.T).any():
        row, column = np.argwhere(matrix != matrix.T)[0]
        raise InputError(f"the matrix is not symmetric at row {row}, column {column}")
    return Graph(tuple(range(len(matrix))), bitsets.pack(matrix))


def _from_edges(vertices: Iterable[Hashable], edges: Iterable[Any]) -> Graph:
    numbers = {vertex: number for number, vertex in enumerate(vertices)}
    ends = []
    for edge in edges:
        try:
            first, second = (numbers.setdefault(vertex, len(numbers)) for vertex in edge)
        except (TypeError, ValueError):
            raise InputError(f"expected an edge of two vertices, found {edge!r}") from None
        if first == second:
            raise InputError(f"the self-loop {edge!r} cannot be covered")
        ends += [first, second]
    _check_size(len(numbers))
    return Graph.from_edges(list(numbers), ints(ends[::2]), ints(ends[1::2]))


def _check_size(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(f"{vertices} vertices are more than the limit of {MAX_VERTICES}")
