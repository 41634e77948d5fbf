"""Move the links that several nodes have in common onto a new group of those nodes."""

import heapq
from collections import Counter
from collections.abc import Callable

from aspplan.cover.network import Network


def factor(network: Network, progress: Callable[[str], None]) -> None:
    """Group the nodes that share links, most shared first, as in pair-replacement compression."""
    queue = [(-len(links), node) for node, links in enumerate(network.above) if len(links) > 1]
    heapq.heapify(queue)
    while queue:
        _, node = heapq.heappop(queue)
        progress(f"{len(queue):,} nodes to group")
        holders = _holders(network, node)
        shared = Counter(other for nodes in holders.values() for other in nodes if other != node)
        twin, count = shared.most_common(1)[0] if shared else (node, 0)
        if count < 2:
            continue
        if not queue or count >= -queue[0][0]:
            links = [link for link, nodes in holders.items() if twin in nodes]
            members = sorted(set.intersection(*(holders[link] for link in links)))
            heapq.heappush(queue, (-count, _regroup(network, members, links)))
        heapq.heappush(queue, (-count, node))
    network.tidy()


def _holders(network: Network, node: int) -> dict[int, set[int]]:
    """For each link of a node, all nodes that have it: `g` for a group, `~n` for a partner."""
    holders = {}
    for parent in network.above[node]:
        if not network.is_constraint[parent]:
            holders[parent] = network.below[parent]
        elif network.is_pair(parent):
            partner = network.partner(node, parent)
            pairs = filter(network.is_pair, network.above[partner])
            holders[~partner] = {network.partner(partner, pair) for pair in pairs}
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
