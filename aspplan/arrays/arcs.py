"""A directed graph with labelled arcs, searched a whole frontier at a time."""

import numpy as np

from aspplan.arrays.rows import Flags, Ints, flags, ints, ranges

UNREACHED = 2**62

_WIDE_FRONTIER = 200  # nodes; from here, the farther ones wait, as their distances may yet fall


class Arcs:
    """A graph as its arcs, sorted by tail. `rounds` and `visits` count the work of searches."""

    def __init__(self, sizes: Ints, heads: Ints, labels: Ints) -> None:
        self.sizes = sizes  # by node, the arcs that leave it
        self._starts = sizes.cumsum() - sizes
        self.heads = heads.astype(np.int32)
        self.labels = labels.astype(np.int32)
        self.rounds = self.visits = 0

    @classmethod
    def between(cls, nodes: int, tails: Ints, heads: Ints, labels: Ints) -> "Arcs":
        # A stable sort by tail. Sorting keys that hold the positions is quicker than `argsort`.
        order = np.sort(tails << 32 | np.arange(len(tails))) & 0xFFFFFFFF
        return cls(np.bincount(tails, minlength=nodes), heads[order], labels[order])

    def __len__(self) -> int:
        return len(self.heads)

    @property
    def bytes(self) -> int:
        return 8 * len(self) + 16 * len(self.sizes)

    def within(self, kept: Flags) -> "Arcs":
        """The graph on a set of nodes that no arc leaves, numbered anew."""
        if kept.all():
            return self
        is_kept, number = kept.repeat(self.sizes), kept.cumsum() - 1
        return Arcs(self.sizes[kept], number.take(self.heads[is_kept]), ints(self.labels[is_kept]))

    def _leaving(self, nodes: Ints) -> tuple[Ints, Ints]:
        sizes = self.sizes[nodes]
        arcs = ranges(self._starts[nodes], sizes)
        self.rounds += 1
        self.visits += len(arcs)
        return arcs, sizes

    def reachable(self, sources: Ints) -> Flags:
        is_new, scratch = ~flags(len(self.sizes), sources), np.empty_like(self.sizes)
        while len(sources):
            heads = ints(self.heads[self._leaving(sources)[0]])
            sources = _without_repeats(heads[is_new[heads]], scratch)
            is_new[sources] = False
        return ~is_new

    def distances(self, sources: Ints, costs: Ints) -> Ints:
        """The least cost from any source to each node, with a cost for each label."""
        distance, scratch = np.full(len(self.sizes), UNREACHED), np.empty_like(self.sizes)
        distance[sources] = 0
        pending = sources  # nodes whose distance has fallen since their arcs were followed
        while len(pending):
            nodes, pending = pending, pending[:0]
            so_far = distance[nodes]
            if len(nodes) > _WIDE_FRONTIER:
                is_near = so_far <= max(so_far.min(), int(so_far.mean()))
                so_far, nodes, pending = so_far[is_near], nodes[is_near], nodes[~is_near]
            arcs, sizes = self._leaving(nodes)
            heads, through = ints(self.heads[arcs]), so_far.repeat(sizes)
            through += costs.take(self.labels[arcs])
            better = (through < distance[heads]).nonzero()[0]
            heads = heads[better]
            np.minimum.at(distance, heads, through[better])
            pending = _without_repeats(np.concatenate((pending, heads)), scratch)
        return distance

    def rises(self, distance: Ints) -> Ints:
        """By arc, how much farther its head is than its tail."""
        return distance.take(self.heads) - distance.repeat(self.sizes)

    def path_back(self, distance: Ints, costs: Ints, node: int) -> list[int]:
        """The labels of a cheapest path, from a node back to a source. Costs must be positive."""
        tight = (self.rises(distance) == costs.take(self.labels)).nonzero()[0]
        arc_into = np.empty_like(self.sizes)
        arc_into[self.heads[tight]] = tight
        labels = []
        while distance[node]:
            labels.append(int(self.labels[arc_into[node]]))
            node = int(self._starts.searchsorted(arc_into[node], side="right")) - 1
        return labels


def _without_repeats(nodes: Ints, scratch: Ints) -> Ints:
    """Each node once, without sorting. `scratch` has a place for every node, and is overwritten."""
    scratch[nodes] = positions = np.arange(len(nodes))
    single: Ints = nodes[scratch[nodes] == positions]
    return single
