"""The scheme `published` against Algorithms 1 and 2 written out on sets."""

from itertools import permutations, product

import networkx
import numpy as np
import pytest
from hypothesis import given, strategies

import aspplan


def printed_cover(graph):
    uncovered = {*graph.edges, *(edge[::-1] for edge in graph.edges)}

    def make_multiclique(vertices):
        return list(networkx.connected_components(networkx.complement(graph.subgraph(vertices))))

    def edges_covered_by(multiclique):
        return {edge for one, other in permutations(multiclique, 2) for edge in product(one, other)}

    def defaults_for(vertices):
        common = set.intersection(*(set(graph[vertex]) for vertex in vertices))
        return {other for other in common if len({*product([other], vertices)} & uncovered) >= 2}

    def score(vertices):
        multiclique = [*make_multiclique(vertices), defaults_for(vertices)]
        cost = sum(len(part) if len(part) < 2 else 2 * len(part) + 1 for part in multiclique)
        return len(edges_covered_by(multiclique) & uncovered) - cost  # each edge counts both ways

    while uncovered:
        chosen = {max(graph, key=lambda vertex: len({*product([vertex], graph)} & uncovered))}
        while score(more := max((chosen | {vertex} for vertex in graph), key=score)) > score(
            chosen
        ):
            chosen = more
        multiclique = make_multiclique(chosen | defaults_for(chosen))
        uncovered -= edges_covered_by(multiclique)
        yield sorted(map(sorted, multiclique))


@pytest.mark.outcomes(grouped=0.5)
@given(strategies.integers(0, 2**32))
def test_the_published_cover_picks_the_multicliques_of_the_printed_algorithm(seed):
    random = np.random.default_rng(seed)
    size = random.integers(6, 17)
    matrix = np.triu(random.random((size, size)) < random.choice((0.2, 0.5, 0.8, 0.9)), 1)
    cover = aspplan.find_cover(matrix | matrix.T, "published")
    found = [sorted(map(sorted, multiclique)) for multiclique in cover.partitions]
    assert found == list(printed_cover(networkx.from_numpy_array(matrix)))
    return "grouped" if cover.groups else "plain"


def test_a_share_stops_it_at_the_first_multiclique_that_reaches_it():
    graph = networkx.gnp_random_graph(40, 0.6, seed=1)
    whole, part = (aspplan.find_cover(graph, "published", coverage=share) for share in (1, 0.9))
    assert part.multicliques == whole.multicliques[: len(part.multicliques)]
    shorter = aspplan.Cover.from_multicliques(graph, part.multicliques[:-1])
    assert shorter.covered_edges < 0.9 * whole.edges <= part.covered_edges
