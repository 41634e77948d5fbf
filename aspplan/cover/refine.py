"""Local search on a list of multicliques.

The edges of one vertex are covered only by the multicliques that it belongs to. So, with all other
vertices held still, its best memberships are a small set cover problem. Solving that for each
vertex in turn never adds a literal, and moves that cost nothing open up gains for the others.
"""

from collections.abc import Callable
from functools import reduce
from itertools import count, filterfalse
from operator import or_
from random import Random

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.cover.greedy import Multiclique, literals, partition_literals, split
from aspplan.cover.memberships import SetCover, critical_vertices

REFINING_PASSES = 5
_SPLITS_PER_PASS = 4
_LEAST_GAIN, _SMALL = 0.001, 1_000  # a pass that gains a smaller share of more literals is the last
_NOBODY = -1


def refine(
    adjacency: Bits, multicliques: list[Multiclique], passes: int, progress: Callable[[str], None]
) -> list[Multiclique]:
    """The multicliques after some passes of local search, with no more literals than before."""
    search = _CoverSearch(adjacency, multicliques)
    vertices = list(range(len(adjacency)))
    random = Random(0)
    size = sum(map(literals, multicliques))
    for number in range(1, passes + 1):
        random.shuffle(vertices)
        done = count(1)
        for start in range(_SPLITS_PER_PASS):
            for vertex in vertices[start::_SPLITS_PER_PASS]:
                search.replace_memberships(vertex, random)
                progress(f"pass {number} of {passes}, {next(done):,} of {len(vertices):,} vertices")
            search.split_partitions()
        before, size = size, sum(map(literals, search.multicliques()))
        if size >= (1 - _LEAST_GAIN) * before and size > _SMALL:
            break
    # Splitting a partition can cost a literal that no later move wins back.
    return min(search.multicliques(), multicliques, key=lambda cover: sum(map(literals, cover)))


def trim(
    adjacency: Bits, multicliques: list[Multiclique], spare: int, progress: Callable[[str], None]
) -> list[Multiclique]:
    """Give up as many as `spare` edges, those first that take the most literals."""
    search = _CoverSearch(adjacency, multicliques)
    edges_per_literal = 0.5
    while spare and edges_per_literal < min(spare, len(adjacency)):
        for vertex in range(len(adjacency)):
            spare -= search.drop_memberships(vertex, edges_per_literal, spare)
            progress(f"{spare:,} edges to give up")
        edges_per_literal *= 1.5
    return search.multicliques()


class _Side:
    """One partition of a multiclique, as a set of vertices and as a bit mask."""

    __slots__ = ("mask", "members")

    def __init__(self) -> None:
        self.members: set[int] = set()
        self.mask = 0


class _Multiclique:
    """A multiclique that vertices can join and leave."""

    __slots__ = ("first_witness", "home", "mask", "partition_count", "second_witness")

    def __init__(self) -> None:
        self.home: dict[int, _Side] = {}  # of each vertex
        self.partition_count = 0
        self.mask = 0
        # Members of two partitions that kept out the last vertex to ask, as they will most others.
        self.first_witness = self.second_witness = _NOBODY


class _CoverSearch:
    """The multicliques under local search, with the memberships of each vertex."""

    def __init__(self, adjacency: Bits, multicliques: list[Multiclique]) -> None:
        self._adjacency = adjacency
        self._neighbours = [bitsets.as_integer(row) for row in adjacency]
        self._everyone = (1 << len(adjacency)) - 1
        # Dictionaries serve as ordered sets, so that every run gives the same cover.
        self._memberships: list[dict[_Multiclique, None]] = [{} for _ in adjacency]
        self._shrunk: dict[_Side, _Multiclique] = {}
        self._all: list[_Multiclique] = []
        for multiclique in multicliques:
            self._create(multiclique)

    def multicliques(self) -> list[Multiclique]:
        partitions = (
            dict.fromkeys(multiclique.home.values())
            for multiclique in self._all
            if multiclique.home
        )
        return [[sorted(partition.members) for partition in sides] for sides in partitions]

    def replace_memberships(self, vertex: int, random: Random) -> None:
        """Move a vertex into the cheapest set of multicliques that covers its edges."""
        current = list(self._memberships[vertex])
        sets = {option: option.mask ^ option.home[vertex].mask for option in current}
        costs = {option: self._literals_of(vertex, option) for option in current}
        places = self._places(vertex, critical_vertices(list(sets.values())))
        for option, home in places.items():
            size = len(home.members)
            sets[option] = option.mask ^ home.mask
            costs[option] = partition_literals(size + 1) - partition_literals(size)
        kept, left = SetCover(self._neighbours[vertex], sets, costs).improve(current, random)
        for option in current:
            if option not in kept:
                self._leave(vertex, option)
        for option in kept:
            if option in places:
                self._join(vertex, option, places[option])
        for other in bitsets.integer_members(left):
            self._create([[vertex], [other]])

    def _places(self, vertex: int, wanted: set[int]) -> dict[_Multiclique, _Side]:
        """The multicliques with a wanted neighbour that a vertex may join, and its place in each.

        The members that are no neighbours must all be in the partition that the vertex joins.
        """
        nearby: dict[_Multiclique, None] = {}
        for other in wanted:
            nearby |= self._memberships[other]
        joined, others = self._memberships[vertex], self._everyone ^ self._neighbours[vertex]
        is_stranger = bitsets.unpack(~self._adjacency[vertex]).tobytes() + bytes([False])
        unbarred = [
            option
            for option in nearby
            if not (is_stranger[option.first_witness] and is_stranger[option.second_witness])
        ]
        places = {}
        for option in filterfalse(joined.__contains__, unbarred):
            if not (strangers := option.mask & others):
                places[option] = _Side()
                continue
            home = option.home[last := strangers.bit_length() - 1]
            if (at_home := strangers & home.mask) != strangers:
                option.first_witness = last
                option.second_witness = (strangers ^ at_home).bit_length() - 1
            elif len(home.members) > 1 or len(option.home) > 2:
                places[option] = home
        return places

    def drop_memberships(self, vertex: int, edges_per_literal: float, spare: int) -> int:
        """Leave the multicliques that cover too little for their cost; gives the edges lost."""
        sets = {
            multiclique: multiclique.mask ^ multiclique.home[vertex].mask
            for multiclique in self._memberships[vertex]
        }
        lost = 0
        for multiclique in list(sets):
            others = reduce(or_, (sets[other] for other in sets if other is not multiclique), 0)
            covered_only_here = (sets[multiclique] & ~others).bit_count()
            if covered_only_here <= min(
                spare - lost, edges_per_literal * self._literals_of(vertex, multiclique)
            ):
                self._leave(vertex, multiclique)
                del sets[multiclique]
                lost += covered_only_here
        return lost

    def split_partitions(self) -> None:
        """Split the partitions that fell apart as vertices left, to cover more with less."""
        shrunk, self._shrunk = self._shrunk, {}
        for partition, multiclique in shrunk.items():
            if len(partition.members) < 2:
                continue
            pieces = sorted(split(self._adjacency, [sorted(partition.members)]), key=len)
            for piece in pieces[:-1]:
                home = _Side()
                for vertex in piece:
                    self._leave(vertex, multiclique)
                    self._join(vertex, multiclique, home)
            self._shrunk.pop(partition, None)

    def _literals_of(self, vertex: int, multiclique: _Multiclique) -> int:
        """The literals that are saved if the vertex leaves the multiclique."""
        size = len(multiclique.home[vertex].members)
        if size == 1 and multiclique.partition_count == 2:
            return 1 + partition_literals(len(multiclique.home) - 1)
        return partition_literals(size) - partition_literals(size - 1)

    def _create(self, partitions: Multiclique) -> None:
        self._all.append(_Multiclique())
        for members in partitions:
            home = _Side()
            for vertex in members:
                self._join(vertex, self._all[-1], home)

    def _join(self, vertex: int, multiclique: _Multiclique, home: _Side) -> None:
        multiclique.partition_count += not home.members
        multiclique.home[vertex] = home
        multiclique.mask ^= 1 << vertex
        home.members.add(vertex)
        home.mask ^= 1 << vertex
        self._memberships[vertex][multiclique] = None

    def _leave(self, vertex: int, multiclique: _Multiclique) -> None:
        home = multiclique.home.pop(vertex)
        if vertex in (multiclique.first_witness, multiclique.second_witness):
            multiclique.first_witness = _NOBODY
        multiclique.mask ^= 1 << vertex
        home.members.remove(vertex)
        home.mask ^= 1 << vertex
        del self._memberships[vertex][multiclique]
        self._shrunk[home] = multiclique
        multiclique.partition_count -= not home.members
        if multiclique.partition_count == 1 and not home.members:
            for other in list(multiclique.home):
                self._leave(other, multiclique)
