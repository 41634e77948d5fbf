"""Local search on a nested cover: each node in turn picks its cheapest links and members."""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from operator import and_, or_
from random import Random

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.cover.memberships import SetCover, critical_vertices
from aspplan.cover.network import Network

_MOST_CRITICAL = 4  # vertices for which a node looks for other links; more gain little
_NO_GROUP, _UNKNOWN = -2, -1


def rewire(
    adjacency: Bits,
    network: Network,
    random: Random,
    progress: Callable[[str], None],
    only_pairs: bool = False,
) -> None:
    """One pass over the nodes, the largest first. With `only_pairs`, no constraint grows."""
    search = _NetworkSearch(adjacency, network, only_pairs)
    nodes = [node for node, links in enumerate(network.above) if links]
    random.shuffle(nodes)
    nodes.sort(key=lambda node: -search.size_of(node))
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


class _NetworkSearch:
    """A network under local search, with the vertices inside each node as a bit mask.

    An option `n` is to join the group or constraint `n`; `~n` is to pair with the node `n`.
    """

    def __init__(self, adjacency: Bits, network: Network, only_pairs: bool) -> None:
        self._network = network
        self._only_pairs = only_pairs
        self._neighbours = [bitsets.as_integer(row) for row in adjacency]
        self._inside = [1 << vertex for vertex in range(network.vertex_count)]
        self._inside += [0] * (len(network.below) - network.vertex_count)
        self._everyone = (1 << network.vertex_count) - 1
        self._words = adjacency.shape[1]
        self._known_exclusions: dict[int, int] = {}
        # By group, the excluded vertex that kept out the last node to ask, as it will most others.
        self._witness = [_NO_GROUP] * network.vertex_count
        self._witness += [_UNKNOWN] * (len(network.below) - network.vertex_count)
        for node in network.bottom_up():
            self._inside[node] = _union(self._inside[member] for member in network.below[node])

    def size_of(self, node: int) -> int:
        return self._inside[node].bit_count()

    def replace_links(self, node: int, random: Random) -> None:
        """Give a node the cheapest links that exclude the vertices which no other link does.

        If the node is a group, it then gets the fewest members that will do.
        """
        network = self._network
        current = sorted(network.above[node])
        if not (current and self._inside[node]):
            return
        family = _closure([node], network.below) | {node}
        vertices = [member for member in family if member < network.vertex_count]
        # What each vertex within the node excludes without the help of the node's links.
        known = {node: 0}
        anyway = [self._excluded_within(vertex, family, known) for vertex in vertices]
        needed = self._excluded(node) & ~reduce(and_, anyway)
        sets = {parent: self._through(node, parent) & needed for parent in current}
        costs = {parent: self._literals_of_link(parent) for parent in current}
        allowed = reduce(and_, (self._neighbours[vertex] for vertex in vertices))
        critical = sorted(critical_vertices(list(sets.values())))
        critical = random.sample(critical, min(len(critical), _MOST_CRITICAL))
        options = self._options(critical, self._everyone ^ allowed, family)
        for option, (covers, cost) in options.items():
            if option not in sets:
                sets[option], costs[option] = covers & needed, cost
        kept, left = SetCover(needed, sets, costs).improve(current, random)
        kept += [~vertex for vertex in bitsets.integer_members(left)]
        if set(kept) != network.above[node] and not self._would_exclude_itself(kept):
            self._relink(node, kept)
        if len(network.below[node]) > 1 and needed:
            reliant = (
                vertex
                for vertex, excluded in zip(vertices, anyway, strict=True)
                if needed & excluded != needed
            )
            self._replace_members(node, sum(1 << vertex for vertex in reliant), random)

    def _replace_members(self, group: int, needed: int, random: Random) -> None:
        """Give a group the fewest members that hold all the vertices which rely on it."""
        network, inside = self._network, self._inside
        current = sorted(network.below[group])
        sets = {member: inside[member] & needed for member in current}
        # A subgroup that lies within this one excludes nothing new by joining it.
        outside, seen = self._everyone ^ inside[group], _closure([group], network.above) | {group}
        fresh = critical_vertices(list(sets.values()))
        while fresh := set[int]().union(*[network.above[node] for node in fresh]) - seen:
            seen |= fresh
            fresh = {
                node
                for node in fresh
                if not (network.is_constraint[node] or inside[node] & outside)
            }
            sets |= {node: inside[node] & needed for node in sorted(fresh)}
        kept, left = SetCover(needed, sets, dict.fromkeys(sets, 2)).improve(current, random)
        kept += bitsets.integer_members(left)
        if changed := network.below[group].symmetric_difference(kept):
            for member in changed:
                (network.link if member in kept else network.unlink)(member, group)
            self._update([group], list(changed))

    def _through(self, member: int, parent: int) -> int:
        """The vertices that one link keeps from holding together with the member."""
        if self._network.is_constraint[parent]:
            return self._inside[parent] ^ self._inside[member]
        return self._excluded(parent)

    def _excluded(self, node: int) -> int:
        """A bit mask of the vertices that a node's links keep from holding together with it."""
        excluded = self._known_exclusions.get(node)
        if excluded is None:
            excluded = 0
            for parent in self._network.above[node]:
                excluded |= self._through(node, parent)
            self._known_exclusions[node] = excluded
        return excluded

    def _excluded_within(self, member: int, family: set[int], known: dict[int, int]) -> int:
        """The vertices that a node excludes without the links of one group above it.

        `family` is that group with all nodes below it. `known` caches the answers, and starts with
        0 for the group.
        """
        if member not in known:
            excluded = 0
            for parent in self._network.above[member]:
                if parent in family:
                    excluded |= self._excluded_within(parent, family, known)
                else:
                    excluded |= self._through(member, parent)
            known[member] = excluded
        return known[member]

    def _literals_of_link(self, parent: int) -> int:
        """What one link costs. A parent of two members goes when one of them does."""
        literals = 1 if self._network.is_constraint[parent] else 2
        return 2 * literals if len(self._network.below[parent]) == 2 else literals

    def _options(
        self, critical: list[int], forbidden: int, family: set[int]
    ) -> dict[int, tuple[int, int]]:
        """The links that exclude a critical vertex and no forbidden one, with their costs."""
        network, inside = self._network, self._inside
        options, holders, opposite = {}, _closure(critical, network.above), set[int]()
        for holder in holders:
            if not network.is_constraint[holder]:
                if not inside[holder] & forbidden:
                    options[~holder] = (inside[holder], 2)
            elif len(network.below[holder]) > 1:
                opposite |= network.below[holder]
                if not (self._only_pairs or inside[holder] & forbidden):
                    options[holder] = (inside[holder], 1)
        opposite -= holders
        for group, excluded in self._harmless_groups(opposite, forbidden, family):
            options[group] = (excluded, 2)
        return options

    def _harmless_groups(
        self, fresh: set[int], forbidden: int, family: set[int]
    ) -> Iterator[tuple[int, int]]:
        """The groups at or below `fresh` that exclude no forbidden vertex, and what each excludes.

        A group excludes no less than those above it, so the way down ends at the first clash.
        """
        witness, seen = self._witness, set(family)
        flags = bitsets.unpack(bitsets.from_integer(forbidden, self._words)).tobytes()
        rules_out = flags + bytes([True, False])  # at `_NO_GROUP` and `_UNKNOWN`
        while fresh := fresh - seen:
            seen |= fresh
            groups, fresh = [node for node in fresh if not rules_out[witness[node]]], set()
            for group in groups:
                if clash := (excluded := self._excluded(group)) & forbidden:
                    witness[group] = clash.bit_length() - 1
                elif self._inside[group]:
                    yield group, excluded
                    fresh |= self._network.below[group]

    def _would_exclude_itself(self, options: list[int]) -> bool:
        """Whether these links together put a node on two sides of one constraint."""
        network = self._network
        joined = [option for option in options if option >= 0]
        groups = [option for option in joined if not network.is_constraint[option]]
        inside = {*groups, *_closure(groups, network.above)}
        sides = joined + [parent for group in inside for parent in network.above[group]]
        constraints = [side for side in sides if network.is_constraint[side]]
        return len(set(constraints)) < len(constraints) or any(
            ~option in inside for option in options
        )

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
        self._update(list(before ^ network.above[node]), [node])

    def _update(self, stale: list[int], affected: list[int]) -> None:
        """Catch up with new members of the `stale` nodes, and new links of the `affected` ones."""
        network = self._network
        while stale:
            parent = stale.pop()
            inside = _union(self._inside[member] for member in network.below[parent])
            if inside != self._inside[parent]:
                self._inside[parent] = inside
                stale += network.above[parent]
                affected += network.below[parent] if network.is_constraint[parent] else ()
        # A node's exclusions are known only if those of all groups above it are.
        while affected:
            if self._known_exclusions.pop(changed := affected.pop(), None) is not None:
                affected += network.below[changed]
