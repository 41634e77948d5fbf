"""Move the links that several nodes have in common onto a new group of those nodes."""

import heapq
from collections import Counter
from collections.abc import Callable
from itertools import chain

from aspplan.cover.network import Network

_TWINS = 4  # the nodes that a node meets most often, of which each is tried


def factor(network: Network, progress: Callable[[str], None]) -> None:
    """Group the nodes that share links, most shared first, as in pair-replacement compression."""
    queue = [(-len(links), node) for node, links in enumerate(network.above) if len(links) > 1]
    heapq.heapify(queue)
    while queue:
        _, node = heapq.heappop(queue)
        progress(f"{len(queue):,} nodes to group")
        holders = _holders(network, node)
        shared = Counter(chain.from_iterable(holders.values()))
        del shared[node]
        twin, count = shared.most_common(1)[0] if shared else (node, 0)
        if count < 2:
            continue
        if not queue or count >= -queue[0][0]:
            links = [link for link, nodes in holders.items() if twin in nodes]
            members = sorted(set.intersection(*(holders[link] for link in links)))
            heapq.heappush(queue, (-count, _regroup(network, members, links)))
        heapq.heappush(queue, (-count, node))
    network.tidy()


def factor_constraints(network: Network) -> None:
    """Replace nodes that meet in several constraints by one group, where that costs no more.

    A new constraint keeps the members of the group apart.
    """
    for node in range(len(network.below)):
        constraints = [
            parent
            for parent in network.above[node]
            if network.is_constraint[parent] and not network.is_pair(parent)
        ]
        if len(constraints) < 2:
            continue
        shared = Counter(
            chain.from_iterable(network.below[constraint] for constraint in constraints)
        )
        del shared[node]
        options = (
            _grouping(network, constraints, twin)
            for twin, count in shared.most_common(_TWINS)
            if count > 1
        )
        saving, members, links = max(options, default=(-1, [], []))
        if saving >= 0:
            _regroup(network, members, links)
            network.create(members, constraint=True)


def _grouping(
    network: Network, constraints: list[int], twin: int
) -> tuple[int, list[int], list[int]]:
    """A group of what all constraints with `twin` share: literals saved, members and links."""
    links = [constraint for constraint in constraints if twin in network.below[constraint]]
    members = sorted(set.intersection(*(network.below[link] for link in links)))
    parents = set.intersection(*(network.above[member] for member in members))
    groups = sorted(parent for parent in parents if not network.is_constraint[parent])
    saving = (len(members) - 1) * (len(links) + 2 * len(groups)) - 3 * len(members)
    return saving, members, links + groups


def _holders(network: Network, node: int) -> dict[int, set[int]]:
    """For each link of a node, all nodes that have that link.

    The link `g` is membership in the group `g`, and `~n` is a constraint with the node `n` alone.
    """
    holders = {}
    for parent in network.above[node]:
        if not network.is_constraint[parent]:
            holders[parent] = network.below[parent]
        elif network.is_pair(parent):
            partner = network.partner(node, parent)
            holders[~partner] = network.partners(partner)
    return holders


def _regroup(network: Network, members: list[int], links: list[int]) -> int:
    """Move the members' common links onto a new group, and give that group."""
    group = network.create(members)
    for link in links:
        if link >= 0:
            for member in members:
                network.unlink(member, link)
            network.link(group, link)
            continue
        for pair in [pair for pair in network.above[~link] if network.is_pair(pair)]:
            if (member := network.partner(~link, pair)) in network.below[group]:
                network.unlink(member, pair)
                network.unlink(~link, pair)
        network.create([group, ~link], constraint=True)
    return group
