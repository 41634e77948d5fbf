"""The objects of a task, and the hierarchy of their types."""

from collections.abc import Iterator, Mapping
from itertools import product

from aspplan.model.expressions import Binding
from aspplan.model.formulas import Variable


class Objects:
    """The objects of a task by type, in the order of their declaration."""

    def __init__(self, declared: Mapping[str, set[str]], subtypes: Mapping[str, set[str]]) -> None:
        self.names = list(declared)
        self.declared = declared  # the types that each object was given
        self.subtypes = subtypes  # the direct ones of each type
        self._direct: dict[str, list[int]] = {}
        for position, types in enumerate(declared.values()):
            for name in types:
                self._direct.setdefault(name, []).append(position)
        self._members: dict[tuple[str, ...], dict[str, None]] = {}

    def beneath(self, types: tuple[str, ...]) -> set[str]:
        """These types and all their subtypes."""
        seen, waiting = set(types), list(types)
        while waiting:
            fresh = self.subtypes.get(waiting.pop(), set()) - seen
            seen |= fresh
            waiting += fresh
        return seen

    def can_overlap(self, first: tuple[str, ...], second: tuple[str, ...]) -> bool:
        """Whether some object, of this problem or another, can be of both types."""
        firsts, others = self.beneath(first), self.beneath(second)
        if "object" in firsts | others or firsts & others:
            return True
        return not self.of(first).keys().isdisjoint(self.of(second))

    def of(self, types: tuple[str, ...]) -> dict[str, None]:
        """The objects of any of these types, as an ordered set."""
        if types not in self._members:
            seen = self.beneath(types)
            positions = sorted(position for name in seen for position in self._direct.get(name, ()))
            members = (
                self.names if "object" in seen else [self.names[position] for position in positions]
            )
            self._members[types] = dict.fromkeys(members)
        return self._members[types]

    def bindings(self, variables: tuple[Variable, ...]) -> Iterator[Binding]:
        names = [name for name, _ in variables]
        for objects in product(*[self.of(types) for _, types in variables]):
            yield dict(zip(names, objects, strict=True))
