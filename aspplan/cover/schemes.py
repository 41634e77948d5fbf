"""Build the cover of a graph under each scheme."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Rows
from aspplan.cover.baselines import grow_biclique, grow_clique
from aspplan.cover.factoring import factor
from aspplan.cover.greedy import Multiclique, Uncovered, cover_greedily, literals
from aspplan.cover.growth import grow_multiclique
from aspplan.cover.model import Cover
from aspplan.cover.nesting import nested
from aspplan.cover.network import Network
from aspplan.cover.own_algorithm import cover_by
from aspplan.cover.published import find_cover
from aspplan.cover.refine import REFINING_PASSES, refine, trim
from aspplan.graph import Graph
from aspplan.options import Scheme


def _published_rounds(uncovered: Uncovered, leave: int) -> Iterator[list[Multiclique]]:
    return ([multiclique] for multiclique in find_cover(uncovered, leave))


# How each scheme covers all but `leave` edges, yielding the multicliques of one round at a time.
_ROUNDS: dict[str, Callable[..., Iterator[list[Multiclique]]]] = {
    "clique": partial(cover_greedily, grow=grow_clique),
    "biclique": partial(cover_greedily, grow=grow_biclique),
    "multiclique": partial(cover_greedily, grow=grow_multiclique),
    "nested": partial(cover_greedily, grow=grow_multiclique),
    "published": _published_rounds,
}
# Local search stops early once it has visited about this many literals.
_SEARCH_EFFORT = 350_000


def build_cover(
    graph: Graph,
    scheme: Scheme,
    coverage: float = 1.0,
    *,
    local_search: bool = True,
    for_cnf: bool = False,
    most_rounds: int | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> Cover:
    """The cover of a graph under a scheme. `lazy` and `none` ground nothing, so theirs is empty.

    With `for_cnf`, a nested cover is made small as clauses rather than as a logic program.
    """
    if not isinstance(scheme, str):
        return cover_by(scheme, graph)
    edges = graph.edge_count
    wanted = math.ceil(Fraction(str(coverage)) * edges)
    if scheme not in _ROUNDS:
        pairs = _pairs(graph.adjacency, wanted if scheme == "naive" else 0)
        return Cover(scheme, graph.vertices, edges, pairs.count, Rows.from_lists([]), pairs, graph)
    searches = local_search and scheme in ("multiclique", "nested")
    # Covering too much and then giving up the dearest edges beats stopping at the mark.
    leave = (edges - wanted) * 2 // 3 if searches and wanted else edges - wanted
    uncovered = Uncovered(graph.adjacency)
    multicliques: list[Multiclique] = []
    rounds = _ROUNDS[scheme](uncovered, leave=leave)
    for found in islice(rounds, most_rounds):
        multicliques += found
        progress(f"{edges - uncovered.count:,} of {edges:,} edges")
    # A nested cover ends up smaller from the multicliques as they are.
    if searches and (scheme == "multiclique" or wanted < edges):
        passes = math.ceil(_SEARCH_EFFORT / max(1, sum(map(literals, multicliques))))
        # Local search sees only the covered edges, so that their count stays exact.
        multicliques = refine(
            uncovered.covered(), multicliques, min(passes, REFINING_PASSES), progress
        )
        if spare := edges - wanted - uncovered.count:
            multicliques = trim(uncovered.covered(), multicliques, spare, progress)
            uncovered = Uncovered(graph.adjacency)
            for multiclique in multicliques:
                uncovered.remove(*uncovered.across(multiclique))
    if scheme == "nested" and searches:
        network = nested(uncovered.covered(), multicliques, for_cnf, progress)
    else:
        network = Network(len(graph.vertices), multicliques)
        if scheme == "nested":
            factor(network, progress)
    return Cover(scheme, graph.vertices, edges, edges - uncovered.count, *network.tables(), graph)


def _pairs(adjacency: Bits, most: int) -> Rows:
    """The first `most` edges, each as a constraint on its two ends."""
    found = [np.zeros((0, 2), dtype=np.int64)]
    for vertex, row in enumerate(adjacency if most else ()):
        neighbours = bitsets.members(row)
        later = neighbours[neighbours > vertex]
        found.append(np.column_stack((np.full(len(later), vertex), later)))
    return Rows(most, np.arange(2 * most) // 2, np.concatenate(found)[:most].ravel())
