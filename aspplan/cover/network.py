"""A cover that can be rewired: vertices and groups link up to groups and constraints."""

from aspplan.arrays.rows import Rows
from aspplan.cover.greedy import Multiclique


class Network:
    """A cover as a graph of nodes: first the vertices, then groups and constraints as made.

    `below` has the members of each node, and `above` the groups and constraints that it is in. A
    *pair* is a constraint with two members.

    >>> network = Network(3, [[[0], [1, 2]]])  # makes the group 3 and the constraint 4
    >>> network.below[3:], network.partners(0)
    ([{1, 2}, {0, 3}], {3})
    """

    def __init__(self, vertex_count: int, multicliques: list[Multiclique]) -> None:
        self.vertex_count = vertex_count
        self.below: list[set[int]] = [set() for _ in range(vertex_count)]
        self.above: list[set[int]] = [set() for _ in range(vertex_count)]
        self.is_constraint = [False] * vertex_count
        for multiclique in multicliques:
            items = [
                partition[0] if len(partition) == 1 else self.create(partition)
                for partition in multiclique
            ]
            self.create(items, constraint=True)

    @property
    def literals(self) -> int:
        links = zip(self.below, self.is_constraint, strict=True)
        return sum(len(members) * (1 if is_constraint else 2) for members, is_constraint in links)

    def create(self, members: list[int], constraint: bool = False) -> int:
        node = len(self.below)
        self.below.append(set())
        self.above.append(set())
        self.is_constraint.append(constraint)
        for member in members:
            self.link(member, node)
        return node

    def link(self, member: int, node: int) -> None:
        self.below[node].add(member)
        self.above[member].add(node)

    def unlink(self, member: int, node: int) -> None:
        self.below[node].discard(member)
        self.above[member].discard(node)

    def is_pair(self, node: int) -> bool:
        return self.is_constraint[node] and len(self.below[node]) == 2

    def partner(self, member: int, pair: int) -> int:
        """The other member of a pair."""
        return sum(self.below[pair]) - member

    def partners(self, member: int) -> set[int]:
        """The nodes that share a pair with this one."""
        below, is_constraint = self.below, self.is_constraint
        pairs = [
            below[parent]
            for parent in self.above[member]
            if is_constraint[parent] and len(below[parent]) == 2
        ]
        return set[int]().union(*pairs) - {member}

    def tables(self) -> tuple[Rows, Rows]:
        """The groups and the constraints, numbered as in a `Cover`."""
        groups = [node for node in self.bottom_up() if not self.is_constraint[node]]
        constraints = [node for node, flag in enumerate(self.is_constraint) if flag]
        number = {group: self.vertex_count + position for position, group in enumerate(groups)}

        def table(nodes: list[int]) -> Rows:
            rows = (
                sorted(number.get(member, member) for member in self.below[node]) for node in nodes
            )
            return Rows.from_lists([row for row in rows if row])

        return table(groups), table(constraints)

    def bottom_up(self) -> list[int]:
        """The groups and constraints in use, each after its members."""
        waiting = [len(members) for members in self.below]
        order = [node for node, count in enumerate(waiting) if not count]
        for node in order:
            for parent in self.above[node]:
                waiting[parent] -= 1
                if not waiting[parent]:
                    order.append(parent)
        return [node for node in order if self.below[node]]

    def tidy(self) -> None:
        """Dissolve every group and constraint that does not pay for itself."""
        waiting = list(range(self.vertex_count, len(self.below)))
        while waiting:
            node = waiting.pop()
            if node < self.vertex_count or not self._is_wasteful(node):
                continue
            members, parents = sorted(self.below[node]), sorted(self.above[node])
            for member in members:
                self.unlink(member, node)
            for parent in parents:
                self.unlink(node, parent)
                if self.is_constraint[parent] and len(members) > 1:
                    for other in self.below[parent]:
                        for member in members:
                            self.create([member, other], constraint=True)
                else:
                    for member in members:
                        self.link(member, parent)
            waiting += members + parents

    def _is_wasteful(self, node: int) -> bool:
        members, parents = self.below[node], self.above[node]
        if self.is_constraint[node] or len(members) < 2:
            return len(members) < 2 and bool(members or parents)
        if len(parents) != 1:
            return not parents
        return not self.is_constraint[min(parents)] or self.is_pair(min(parents))
