"""Bind variables to just the objects that a set of atoms allows."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from aspplan.pddl.formulas import EQUALITY, Binding, Literal, Variable
from aspplan.pddl.lifted import Atom, Objects

Arguments = tuple[str, ...]
_Index = dict[Arguments, dict[str, None]]


class AtomSet:
    """Ground atoms, indexed on demand by the argument positions that a query knows."""

    def __init__(self, objects: Objects, atoms: Iterable[Atom] = ()) -> None:
        self._objects = objects
        self._rows: dict[str, dict[Arguments, None]] = {}
        self._indexes: dict[str, dict[tuple[int, ...], _Index]] = {}
        for atom in atoms:
            self.add(atom)

    def __contains__(self, atom: Atom) -> bool:
        predicate, arguments = atom
        if predicate == EQUALITY:
            return arguments[0] == arguments[1]
        return arguments in self._rows.get(predicate, ())

    def add(self, atom: Atom) -> None:
        self._rows.setdefault(atom[0], {})[atom[1]] = None
        self._indexes.pop(atom[0], None)

    def discard(self, atom: Atom) -> None:
        self._rows.get(atom[0], {}).pop(atom[1], None)
        self._indexes.pop(atom[0], None)

    def clear(self, predicate: str) -> None:
        self._rows.pop(predicate, None)
        self._indexes.pop(predicate, None)

    def bindings(
        self, variables: Sequence[Variable], guards: list[Literal], binding: Binding
    ) -> Iterator[Binding]:
        """Extend the binding in every way, but for those that leave a guard without an atom."""
        if not variables:
            yield binding
            return
        name, types = variables[0]
        choices: list[Collection[str]] = [self._objects.of(types)]
        choices += [
            self._values(name, guard, binding)
            for guard in guards
            if name in guard.arguments and (guard.predicate != EQUALITY or _fixes(guard, binding))
        ]
        fewest = min(choices, key=len)
        others = [choice for choice in choices if choice is not fewest]
        for value in fewest:
            if all(value in choice for choice in others):
                yield from self.bindings(variables[1:], guards, {**binding, name: value})

    def _values(self, name: str, guard: Literal, binding: Binding) -> Collection[str]:
        """The objects that a variable can be, if the guard is to have an atom."""
        terms = guard.bound(binding)
        known = tuple(position for position, term in enumerate(terms) if term[0] != "?")
        key = tuple(terms[position] for position in known)
        if guard.predicate == EQUALITY:
            return key
        target = terms.index(name)
        indexes = self._indexes.setdefault(guard.predicate, {})
        index = indexes.get((*known, target))
        if index is None:
            index = indexes[*known, target] = {}
            for row in self._rows.get(guard.predicate, ()):
                index.setdefault(tuple(row[position] for position in known), {})[row[target]] = None
        return index.get(key, ())


def _fixes(equality: Literal, binding: Binding) -> bool:
    return any(term[0] != "?" for term in equality.bound(binding))
