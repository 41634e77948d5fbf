"""Strongly connected components of a directed graph."""

from collections.abc import Sequence


def strongly_connected_components(successors: Sequence[Sequence[int]]) -> list[list[int]]:
    """Tarjan's algorithm, without recursion.

    A component comes after all that it leads to, and lists its members in depth-first postorder.
    """
    done = len(successors) + 1
    low = [0] * len(successors)
    finished: list[int] = []
    components = []
    visited = 0
    for root in range(len(successors)):
        if low[root]:
            continue
        low[root] = visited = visited + 1
        path = [(root, visited, len(finished), iter(successors[root]))]
        while path:
            node, number, start, remaining = path[-1]
            for successor in remaining:
                if not low[successor]:
                    low[successor] = visited = visited + 1
                    path.append((successor, visited, len(finished), iter(successors[successor])))
                    break
                if low[successor] < low[node]:
                    low[node] = low[successor]
            else:
                path.pop()
                finished.append(node)
                if low[node] == number:
                    components.append(finished[start:])
                    del finished[start:]
                    for member in components[-1]:
                        low[member] = done
                elif low[node] < low[path[-1][0]]:
                    low[path[-1][0]] = low[node]
    return components
