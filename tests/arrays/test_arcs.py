import networkx as nx
import numpy as np
from hypothesis import given, strategies

from aspplan.arrays.arcs import UNREACHED, Arcs


@given(strategies.integers(0, 2**32), strategies.sampled_from([5, 40, 900]), strategies.booleans())
def test_searches_agree_with_networkx(seed, nodes, has_free_arcs):
    random = np.random.default_rng(seed)
    tails, heads = random.integers(nodes, size=(2, 3 * nodes))
    costs = random.integers(not has_free_arcs, 9, size=len(tails))
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(nodes))
    graph.add_weighted_edges_from(zip(tails, heads, costs, strict=True))
    wanted = nx.multi_source_dijkstra_path_length(graph, {0, 1})
    arcs, sources = Arcs.between(nodes, tails, heads, np.arange(len(tails))), np.arange(2)
    distances = arcs.distances(sources, costs)
    assert distances.tolist() == [wanted.get(node, UNREACHED) for node in range(nodes)]
    assert set(np.flatnonzero(arcs.reachable(sources))) == set(wanted)
    if not has_free_arcs:
        path = arcs.path_back(distances, costs, farthest := max(wanted, key=wanted.get))
        assert [farthest, *tails[path]][:-1] == heads[path].tolist()
        assert costs[path].sum() == wanted[farthest]
