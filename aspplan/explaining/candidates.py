"""The facts that a repair may add, and how odd each would look in the initial state."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import product

from aspplan.explaining.invariants import MutexGroups
from aspplan.model.expressions import Atom
from aspplan.model.lifted import LiftedTask

FILLS_A_GAP, USUAL, ODD = range(3)

_MOST_PER_PREDICATE = 60_000

_Role = tuple[str, int]  # a static predicate, and a position in it


class Candidates:
    """The facts that the initial state lacks, each rated by how odd it would look there.

    A changing fact is odd if it breaks an invariant, as a second place for one truck does. A static
    fact is odd if it casts an object in a role that no similar object has, as where a parcel is
    also a truck.
    """

    def __init__(self, task: LiftedTask) -> None:
        self._task = task
        self._invariants = MutexGroups(task)
        self._roles: defaultdict[str, set[_Role]] = defaultdict(set)
        for predicate, arguments in task.static_facts:
            for position, name in enumerate(arguments):
                self._roles[name].add((predicate, position))
        self._profiles = {frozenset(roles) for roles in self._roles.values()}

    def of(self, predicates: Iterable[str], with_odd: bool) -> dict[Atom, int]:
        """The absent atoms of these predicates, with their oddness."""
        task, found = self._task, dict[Atom, int]()
        for predicate in predicates:
            fitting: list[Collection[str]] = list(map(task.objects.of, task.signatures[predicate]))
            is_static = predicate not in task.changing
            usual = fitting
            if is_static:
                usual = [
                    self._cast(objects, (predicate, position))
                    for position, objects in enumerate(fitting)
                ]
            if with_odd:
                found |= dict.fromkeys(_atoms(predicate, fitting), ODD)
            for atom in _atoms(predicate, usual):
                oddness = USUAL if is_static else self._oddness(atom)
                if with_odd or oddness != ODD:
                    found[atom] = oddness
        initial = set(task.initial)
        return {atom: oddness for atom, oddness in found.items() if atom not in initial}

    def _oddness(self, atom: Atom) -> int:
        if self._invariants.would_break(atom):
            return ODD
        return FILLS_A_GAP if self._invariants.has_a_group(atom) else USUAL

    def _cast(self, objects: Collection[str], role: _Role) -> list[str]:
        """The objects that suit a role: some object has it together with all of their roles."""
        models = [profile for profile in self._profiles if role in profile]
        return [
            name
            for name in objects
            if not models or any(self._roles[name] <= model for model in models)
        ]


def _atoms(predicate: str, domains: list[Collection[str]]) -> list[Atom]:
    if math.prod(map(len, domains)) > _MOST_PER_PREDICATE:
        return []
    return [(predicate, arguments) for arguments in product(*domains)]
