"""Groups of atoms of which at most one is true, guessed from the schemas after Helmert.

The places of one truck are such a group. The groups only rank repairs, so the test that no action
raises a group's count is a rough one.
"""

from collections import Counter
from collections.abc import Iterator

from aspplan.model.expressions import Atom
from aspplan.model.formulas import Literal, necessary_atoms
from aspplan.model.lifted import LiftedTask

_MOST_CANDIDATES = 500

# For each predicate, the positions of the arguments that name the group. At most one is left over.
_Invariant = frozenset[tuple[str, tuple[int, ...]]]


class MutexGroups:
    """The groups of atoms of which the initial state, and each later one, has at most one."""

    def __init__(self, task: LiftedTask) -> None:
        self._invariants = [dict(invariant) for invariant in _balanced(task)]
        counts = Counter(group for atom in task.initial for group in self._groups(atom))
        broken = {number for (number, _), count in counts.items() if count > 1}
        self._invariants = [
            invariant for number, invariant in enumerate(self._invariants) if number not in broken
        ]
        self._filled = {group for atom in task.initial for group in self._groups(atom)}

    def _groups(self, atom: Atom) -> list[tuple[int, tuple[str, ...]]]:
        """The groups of an atom, each as an invariant's number and the arguments that name it."""
        return [
            (number, _key(invariant, Literal(*atom)))
            for number, invariant in enumerate(self._invariants)
            if atom[0] in invariant
        ]

    def would_break(self, atom: Atom) -> bool:
        return not self._filled.isdisjoint(self._groups(atom))

    def has_a_group(self, atom: Atom) -> bool:
        return bool(self._groups(atom))


def _key(invariant: dict[str, tuple[int, ...]], literal: Literal) -> tuple[str, ...]:
    return tuple(literal.arguments[position] for position in invariant[literal.predicate])


def _balanced(task: LiftedTask) -> Iterator[_Invariant]:
    """The invariants under which each add comes with a delete in the same group.

    The search starts from single predicates, and takes in those whose deletes make up for an add.
    """
    waiting = [
        frozenset({(name, tuple(position for position in range(arity) if position != counted))})
        for name, arity in task.predicates.items()
        if name in task.changing - task.derived
        for counted in range(arity + 1)
    ]
    seen = set(waiting)
    for candidate in waiting:
        if (wider := _refinements(task, dict(candidate))) is None:
            yield candidate
        for part in wider or ():
            if (larger := candidate | {part}) not in seen and len(seen) < _MOST_CANDIDATES:
                seen.add(larger)
                waiting.append(larger)


def _refinements(
    task: LiftedTask, invariant: dict[str, tuple[int, ...]]
) -> list[tuple[str, tuple[int, ...]]] | None:
    """The predicates that could supply the first delete that an invariant lacks.

    None if it lacks none, so that every add has its delete.
    """
    for required, literals in _changes(task):
        consumed = [
            literal for literal in literals if not literal.positive and literal[:2] in required
        ]
        spare = [_key(invariant, literal) for literal in consumed if literal.predicate in invariant]
        for added in literals:
            if not added.positive or added.predicate not in invariant or added[:2] in required:
                continue
            if (key := _key(invariant, added)) in spare:
                spare.remove(key)
                continue
            return [
                (name, tuple(map(arguments.index, key)))
                for name, arguments, _ in consumed
                if name not in invariant
                and {*key} <= {*arguments}
                and len(arguments) - len(key) < 2
            ]
    return None


def _changes(task: LiftedTask) -> Iterator[tuple[set[Atom], list[Literal]]]:
    """The effects that happen together, with the atoms that are true when they do."""
    for schema in task.schemas:
        required = {atom[:2] for atom in necessary_atoms(schema.precondition)}
        yield required, schema.literals
        for effect in schema.effects:
            condition = {atom[:2] for atom in necessary_atoms(effect.condition)}
            deletes = [literal for literal in schema.literals if not literal.positive]
            yield required | condition, effect.literals + deletes
