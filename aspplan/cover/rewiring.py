"""Local search on a nested cover: each vertex and group in turn picks its cheapest links."""

from collections.abc import Callable, Iterable
from functools import reduce
from operator import and_, or_
from random import Random

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.cover.memberships import SetCover, critical_vertices
from aspplan.cover.network import Network


def rewire(
    adjacency: Bits, network: Network, random: Random, progress: Callable[[str], None]
) -> None:
    """One pass over the nodes."""
    search = _Search(adjacency, network)
    nodes = [node for node, links in enumerate(network.above) if links]
    random.shuffle(nodes)
    for done, node in enumerate(nodes, 1):
        search.replace_links(node, random)
        progress(f"{done:,} of {len(nodes):,} nodes")
    network.tidy()


def _union(sets: Iterable[int]) -> int:
    return reduce(or_, sets, 0)


def _closure(start: Iterable[int], links: list[set[int]]) -> set[int]:
    """All that the links lead to from these nodes."""
    found: set[int] = set()
    fresh = set(start)
    while fresh := set[int]().union(*[links[node] for node in fresh]) - found:
        found |= fresh
    return found


class _Search:
    """A network under local search, with the vertices inside each node as a bit mask.

    An option `n` is to join the group or constraint `n`; `~n` is to pair with the node `n`.
    """

    def __init__(self, adjacency: Bits, network: Network) -> None:
        self._network = network
        self._neighbours = [bitsets.as_integer(row) for row in adjacency]
        self._inside = [1 << vertex for vertex in range(network.vertex_count)]
        self._inside += [0] * (len(network.below) - network.vertex_count)
        self._known_exclusions: dict[int, int] = {}
        for node in network.bottom_up():
            self._inside[node] = _union(self._inside[member] for member in network.below[node])

    def replace_links(self, node: int, random: Random) -> None:
        """Give a node the cheapest links that exclude all that it alone must."""
        network = self._network
        current = sorted(network.above[node])
        if not (current and self._inside[node]):
            return
        family = _closure([node], network.below) | {node}
        vertices = [member for member in family if member < network.vertex_count]
        needed = self._excluded(node) & ~self._excluded_anyway(node, family, vertices)
        sets = {parent: self._through(node, parent) & needed for parent in current}
        costs = {parent: self._literals_of_link(parent) for parent in current}
        allowed = reduce(and_, (self._neighbours[vertex] for vertex in vertices))
        critical = critical_vertices(list(sets.values()))
        for option, (covers, cost) in self._options(critical, ~allowed, family).items():
            if option not in sets:
                sets[option], costs[option] = covers & needed, cost
        kept, left = SetCover(needed, sets, costs).improve(current, random)
        kept += [~vertex for vertex in bitsets.integer_members(left)]
        if set(kept) != network.above[node] and not self._would_exclude_itself(kept):
            self._relink(node, kept)

    def _through(self, member: int, parent: int) -> int:
        """The vertices that one link keeps from holding together with the member."""
        if self._network.is_constraint[parent]:
            return self._inside[parent] ^ self._inside[member]
        return self._excluded(parent)

    def _excluded(self, node: int) -> int:
        excluded = self._known_exclusions.get(node)
        if excluded is None:
            excluded = 0
            for parent in self._network.above[node]:
                excluded |= self._through(node, parent)
            self._known_exclusions[node] = excluded
        return excluded

    def _excluded_anyway(self, node: int, family: set[int], vertices: list[int]) -> int:
        """What all the vertices within a node exclude without the help of its links."""
        known = {node: 0}

        def excluded(member: int) -> int:
            if member not in known:
                known[member] = _union(
                    excluded(parent) if parent in family else self._through(member, parent)
                    for parent in self._network.above[member]
                )
            return known[member]

        return reduce(and_, map(excluded, vertices))

    def _literals_of_link(self, parent: int) -> int:
        """What one link costs. A parent of two members goes when one of them does."""
        literals = 1 if self._network.is_constraint[parent] else 2
        return 2 * literals if len(self._network.below[parent]) == 2 else literals

    def _options(
        self, critical: set[int], forbidden: int, family: set[int]
    ) -> dict[int, tuple[int, int]]:
        """The links that exclude a critical vertex and no forbidden one, with their costs."""
        network = self._network
        options = {}
        opposite = set()
        for holder in _closure(critical, network.above):
            clash = self._inside[holder] & forbidden
            if not network.is_constraint[holder]:
                if not clash:
                    options[~holder] = (self._inside[holder], 2)
            elif clash:
                opposite |= network.below[holder]
            elif len(network.below[holder]) > 1:
                options[holder] = (self._inside[holder], 1)
                opposite |= network.below[holder]
        waiting = [group for group in opposite if group >= network.vertex_count]
        while waiting:
            group = waiting.pop()
            if group in family or group in options or not self._inside[group]:
                continue
            if self._excluded(group) & forbidden:
                continue
            options[group] = (self._excluded(group), 2)
            waiting += [each for each in network.below[group] if each >= network.vertex_count]
        return options

    def _would_exclude_itself(self, options: list[int]) -> bool:
        """Whether these links together put a node on two sides of one constraint."""
        network = self._network
        joined = [option for option in options if option >= 0]
        groups = [option for option in joined if not network.is_constraint[option]]
        inside = {*groups, *_closure(groups, network.above)}
        sides = joined + [parent for group in inside for parent in network.above[group]]
        constraints = [side for side in sides if network.is_constraint[side]]
        return len(set(constraints)) < len(constraints) or any(~each in inside for each in options)

    def _relink(self, node: int, options: list[int]) -> None:
        network = self._network
        before = set(network.above[node])
        for parent in before.difference(options):
            network.unlink(node, parent)
        for option in options:
            if option >= 0:
                network.link(node, option)
            else:
                network.create([node, ~option], constraint=True)
                self._inside.append(0)
        stale = list(before ^ network.above[node])
        while stale:
            parent = stale.pop()
            inside = _union(self._inside[member] for member in network.below[parent])
            if inside != self._inside[parent]:
                self._inside[parent] = inside
                stale += network.above[parent]
        self._known_exclusions.clear()
