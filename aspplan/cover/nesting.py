"""Build a nested cover: share groups between constraints, and search locally."""

from collections.abc import Callable
from random import Random

from aspplan.arrays.bitsets import Bits
from aspplan.cover.baselines import grow_biclique
from aspplan.cover.factoring import factor, factor_constraints
from aspplan.cover.greedy import Multiclique, Uncovered, cover_greedily, literals
from aspplan.cover.network import Network
from aspplan.cover.refine import REFINING_PASSES, refine
from aspplan.cover.rewiring import rewire

Progress = Callable[[str], None]

_FEWEST_PASSES, _MOST_PASSES = 3, 10
_TRIAL_PASSES = 2  # after these, only the start that is ahead goes on
_SEARCH_EFFORT = 350_000  # literals to visit in all passes
_LEAST_GAIN = 0.002  # of the literals; a pass that gains less is the last
# In literals of the multicliques. Bicliques end up smaller where neighbourhoods overlap, but beyond
# the first size take too long to get there. Up to the second, every start is followed to its end.
_MOST_FOR_BICLIQUES, _SMALL = 80_000, 5_000


def nested(
    adjacency: Bits, multicliques: list[Multiclique], only_pairs: bool, progress: Progress
) -> Network:
    """The smallest outcome of local search from these multicliques, and from other starts.

    With `only_pairs`, each link and each constraint is one binary clause, so the search minimises
    the size as CNF.
    """
    size = sum(map(literals, multicliques))
    starts = [multicliques]
    if only_pairs or size <= _MOST_FOR_BICLIQUES:
        starts.append(_bicliques(adjacency, progress))
    if size <= _SMALL:
        # On larger graphs this start ends worse: refining breaks up what could be shared.
        starts.append(refine(adjacency, multicliques, REFINING_PASSES, progress))
    searches = [_Descent(adjacency, start, only_pairs, progress) for start in starts]
    for search in searches:
        search.run(_MOST_PASSES if size <= _SMALL else _TRIAL_PASSES)
    best = min(searches, key=lambda search: search.network.literals)
    best.run(_MOST_PASSES)
    return best.network


def _bicliques(adjacency: Bits, progress: Progress) -> list[Multiclique]:
    """Greedy bicliques. Once factored, they are much like what bounded variable addition finds."""
    bicliques = []
    for found in cover_greedily(uncovered := Uncovered(adjacency), grow_biclique, 0):
        bicliques += found
        progress(f"{uncovered.count:,} edges left for bicliques")
    return bicliques


class _Descent:
    """Local search from one cover. Each pass picks new links for all nodes, then groups them."""

    def __init__(
        self, adjacency: Bits, start: list[Multiclique], only_pairs: bool, progress: Progress
    ) -> None:
        self._adjacency = adjacency
        self._only_pairs = only_pairs
        self._progress = progress
        self._random = Random(0)
        self.network = Network(len(adjacency), start)
        if only_pairs:
            _halve_constraints(self.network)
        factor(self.network, progress)
        affordable = _SEARCH_EFFORT // max(1, self.network.literals)
        self._done, self._passes = 0, min(max(_FEWEST_PASSES, affordable), _MOST_PASSES)

    def run(self, last_pass: int) -> None:
        network = self.network
        while self._done < min(last_pass, self._passes):
            self._done += 1
            before = network.literals
            rewire(self._adjacency, network, self._random, self._report, self._only_pairs)
            factor_constraints(network)
            factor(network, self._report)
            if network.literals >= (1 - _LEAST_GAIN) * before:
                self._passes = self._done

    def _report(self, text: str) -> None:
        self._progress(f"nesting pass {self._done} of {self._passes}, {text}")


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
