"""Build a nested cover: share groups between constraints, and search locally."""

from collections.abc import Callable
from functools import partial
from random import Random

from aspplan.arrays.bitsets import Bits
from aspplan.cover.baselines import grow_biclique
from aspplan.cover.factoring import factor, factor_constraints
from aspplan.cover.greedy import Multiclique, Uncovered, cover_greedily
from aspplan.cover.network import Network
from aspplan.cover.rewiring import rewire

Progress = Callable[[str], None]

_FEWEST_PASSES, _MOST_PASSES = 4, 12
_SEARCH_EFFORT = 350_000  # literals to visit in all passes
_LEAST_GAIN = 0.002  # of the literals; a pass that gains less is the last
# Bicliques end up smaller where neighbourhoods overlap, but take too long to get there beyond this.
_MOST_LITERALS_FOR_BICLIQUES = 80_000
_BEST_SHRINKING = 0.75  # of factored multicliques by local search; above that, they need no try


def nested(
    adjacency: Bits, multicliques: list[Multiclique], only_pairs: bool, progress: Progress
) -> Network:
    """The smaller outcome of two starts: these multicliques, and bicliques.

    Bicliques, once factored, are much like what bounded variable addition finds. With `only_pairs`,
    each link and each constraint is one binary clause, so the search minimises the size as CNF.
    """
    first = Network(len(adjacency), multicliques)
    if only_pairs:
        _halve_constraints(first)
    is_affordable = only_pairs or first.literals <= _MOST_LITERALS_FOR_BICLIQUES
    factor(first, progress)
    if not is_affordable:
        return _searched(adjacency, first, only_pairs, progress)
    bicliques = []
    for found in cover_greedily(uncovered := Uncovered(adjacency), grow_biclique, 0):
        bicliques += found
        progress(f"{uncovered.count:,} edges left for bicliques")
    second = Network(len(adjacency), bicliques)
    factor(second, progress)
    second = _searched(adjacency, second, only_pairs, progress)
    if second.literals < _BEST_SHRINKING * first.literals:
        return second
    return min(
        _searched(adjacency, first, only_pairs, progress), second, key=lambda each: each.literals
    )


def _searched(adjacency: Bits, network: Network, only_pairs: bool, progress: Progress) -> Network:
    """Alternate between letting each node re-pick its links and grouping shared ones."""
    random = Random(0)
    passes = min(max(_FEWEST_PASSES, _SEARCH_EFFORT // max(1, network.literals)), _MOST_PASSES)

    def within(number: int, text: str) -> None:
        progress(f"nesting pass {number} of {passes}, {text}")

    for number in range(1, passes + 1):
        before = network.literals
        rewire(adjacency, network, random, partial(within, number), only_pairs)
        factor_constraints(network)
        factor(network, partial(within, number))
        if network.literals >= (1 - _LEAST_GAIN) * before:
            break
    return network


def _halve_constraints(network: Network) -> None:
    """Replace each constraint by pairs: its two halves exclude each other, and so on down."""

    def tree(members: list[int]) -> int:
        if len(members) == 1:
            return members[0]
        halves = [tree(members[: len(members) // 2]), tree(members[len(members) // 2 :])]
        network.create(halves, constraint=True)
        return network.create(halves)

    for node in range(len(network.below)):
        if network.is_constraint[node] and len(members := sorted(network.below[node])) > 2:
            for member in members:
                network.unlink(member, node)
            tree(members)
    network.tidy()
