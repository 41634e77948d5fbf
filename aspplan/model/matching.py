"""Bind variables to just the objects that a set of atoms allows."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import repeat

from aspplan.model.expressions import Atom, Binding
from aspplan.model.formulas import EQUALITY, Formula, Junction, Literal, Quantified, Variable
from aspplan.model.objects import Objects

Arguments = tuple[str, ...]
Case = tuple[Formula, Binding]
# From the arguments at the known positions to the objects at one more, each with its atom count.
_Index = dict[Arguments, dict[str, int]]


class AtomSet:
    """Ground atoms, indexed on demand by the argument positions that a query knows."""

    def __init__(self, objects: Objects, atoms: Iterable[Atom] = ()) -> None:
        self._objects = objects
        self._rows: dict[str, dict[Arguments, None]] = {}
        self._indexes: dict[str, dict[tuple[int, ...], _Index]] = {}
        for predicate, arguments in atoms:
            self._rows.setdefault(predicate, {})[arguments] = None

    def __contains__(self, atom: Atom) -> bool:
        predicate, arguments = atom
        if predicate == EQUALITY:
            return arguments[0] == arguments[1]
        return arguments in self._rows.get(predicate, ())

    def __iter__(self) -> Iterator[Atom]:
        return ((predicate, row) for predicate, rows in self._rows.items() for row in rows)

    def put(self, atom: Atom, truth: bool) -> bool:
        """Add or remove an atom, and say whether that changed the set."""
        predicate, row = atom
        rows = self._rows.setdefault(predicate, {})
        if (row in rows) == truth:
            return False
        if truth:
            rows[row] = None
        else:
            del rows[row]
        for positions, index in self._indexes.get(predicate, {}).items():
            _count(index, positions, row, 1 if truth else -1)
        return True

    def clear(self, predicate: str) -> None:
        self._rows.pop(predicate, None)
        self._indexes.pop(predicate, None)

    def cases(self, formula: Junction | Quantified, binding: Binding) -> Iterable[Case]:
        """The parts of a formula, or the instances of its body that can decide it."""
        if isinstance(formula, Junction):
            return zip(formula.parts, repeat(binding))
        return zip(repeat(formula.body), self._extended(formula.variable, formula.guards, binding))

    def bindings(
        self, variables: Sequence[Variable], guards: list[Literal], binding: Binding
    ) -> list[Binding]:
        """Every extension of a binding to some variables under which each guard may be in the set.

        >>> atoms = AtomSet(Objects({"a": set(), "b": set()}, {}), [("road", ("a", "b"))])
        >>> atoms.bindings([Variable("?to", ("object",))], [Literal("road", ("a", "?to"))], {})
        [{'?to': 'b'}]
        """
        found = [binding]
        for variable in variables:
            found = [
                longer for shorter in found for longer in self._extended(variable, guards, shorter)
            ]
        return found

    def _extended(
        self, variable: Variable, guards: list[Literal], binding: Binding
    ) -> Iterator[Binding]:
        name, types = variable
        choices: list[Collection[str]] = [self._objects.of(types)]
        choices += [
            self._values(name, guard, binding)
            for guard in guards
            if name in guard.arguments and (guard.predicate != EQUALITY or _fixes(guard, binding))
        ]
        fewest = min(choices, key=len)
        others = [choice for choice in choices if choice is not fewest]
        for value in fewest:
            for choice in others:
                if value not in choice:
                    break
            else:
                yield {**binding, name: value}

    def _values(self, name: str, guard: Literal, binding: Binding) -> Collection[str]:
        """The objects that a variable can stand for, if the guard is to match an atom."""
        terms = guard.bound(binding)
        known = [position for position, term in enumerate(terms) if term[0] != "?"]
        key = tuple([terms[position] for position in known])
        if guard.predicate == EQUALITY:
            return key
        positions = (*known, terms.index(name))
        indexes = self._indexes.setdefault(guard.predicate, {})
        index = indexes.get(positions)
        if index is None:
            index = indexes[positions] = {}
            for row in self._rows.get(guard.predicate, ()):
                _count(index, positions, row, 1)
        return index.get(key, ())


def _count(index: _Index, positions: tuple[int, ...], row: Arguments, change: int) -> None:
    *key, value = [row[position] for position in positions]
    counts = index.setdefault(tuple(key), {})
    counts[value] = counts.get(value, 0) + change
    if not counts[value]:
        del counts[value]


def _fixes(equality: Literal, binding: Binding) -> bool:
    return any(term[0] != "?" for term in equality.bound(binding))
