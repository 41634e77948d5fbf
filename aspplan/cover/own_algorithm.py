"""Run a user's cover algorithm, and check what it gives."""

from collections.abc import Callable, Hashable, Iterable

from aspplan.cover.model import Cover
from aspplan.errors import Error, InputError
from aspplan.files.user_function import UserFunction
from aspplan.graph import Graph

CoverAlgorithm = Callable[[Graph], Cover | Iterable[Iterable[Iterable[Hashable]]]]


def cover_by(algorithm: UserFunction, graph: Graph) -> Cover:
    """The cover that a user's function makes of a graph.

    Raises `InputError` if the cover forbids a pair without an edge, which would lose plans.
    """
    made = algorithm(Graph(graph.vertices, graph.adjacency.copy()))
    try:
        if not isinstance(made, Cover):
            return Cover.from_multicliques(graph, made)
        if made.vertices != graph.vertices:
            return Cover.from_multicliques(graph, made.multicliques)
        return Cover.from_tables(graph, made.group_table, made.constraint_table)
    except Error as error:
        raise InputError(f"{algorithm} gave no cover: {error}") from None
