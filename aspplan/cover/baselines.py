"""The two shapes that multicliques generalise: cliques, and Rintanen's bicliques."""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.cover.greedy import Multiclique, Uncovered


def grow_clique(uncovered: Uncovered, seed: int) -> Multiclique:
    """A clique around the seed, as a multiclique with one vertex in each partition.

    Each round adds the common neighbour with the most uncovered edges into the clique, if any has
    one.
    """
    clique = [seed]
    candidates = bitsets.members(uncovered.adjacency[seed])
    gains = np.zeros(len(candidates), dtype=np.int64)
    while len(candidates):
        gains += bitsets.unpack(uncovered.edges[clique[-1]])[candidates]
        best = (gains * len(uncovered.degrees) + uncovered.degrees[candidates]).argmax()
        if not gains[best]:
            break
        clique.append(int(candidates[best]))
        adjacent = bitsets.unpack(uncovered.adjacency[clique[-1]])[candidates]
        candidates, gains = candidates[adjacent], gains[adjacent]
    return [[vertex] for vertex in clique]


def grow_biclique(uncovered: Uncovered, seed: int) -> Multiclique:
    """A biclique with the seed on its first side and neighbours of the seed on its second.

    The vertex that keeps most of the second side joins the first, while that saves clauses. As in
    Rintanen's method, covered edges are gone from the graph.
    """
    first, second = [seed], uncovered.edges[seed]
    words = second.nonzero()[0]
    candidates = bitsets.members(np.bitwise_or.reduce(uncovered.edges[bitsets.members(second)]))
    candidates = candidates[candidates != seed]
    rows = uncovered.edges[candidates[:, None], words]
    saved = -1
    while len(candidates):
        kept = bitsets.count(rows & second[words])
        best = kept.argmax()
        saving = (len(first) + 1) * kept[best] - (len(first) + 1) - kept[best]
        if saving <= saved:
            break
        saved = saving
        first.append(int(candidates[best]))
        second = second & uncovered.edges[first[-1]]
        kept[best] = 0
        candidates, rows = candidates[kept > 1], rows[kept > 1]
    return [first, bitsets.members(second).tolist()]
