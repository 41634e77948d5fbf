"""Find the bindings under which a conjunction of literals holds, by joining one atom at a time.

An atom is a tuple of numbers: its predicate, its objects, and padding up to the highest arity. A
*frame* is a list with the value of each variable and constant, from which atoms are picked whole.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

from aspplan.support.work import MILLISECOND, Meter, Work

Atom = tuple[int, ...]
Frame = list[int]
EQUALS = 0  # the predicate

_WORK_PER_CANDIDATE: Work = 1.8
_WORK_PER_INDEXED_ATOM: Work = 0.5
_MOST_WORK = 50 * MILLISECOND  # for one join, which then gives the bindings found so far
_LATER = 100  # added to the fan-out of an atom that only looks for a witness, so that it comes last


class Pattern(NamedTuple):
    """A literal: its predicate, and for each position of an atom the slot in a frame."""

    predicate: int
    slots: tuple[int, ...]
    positive: bool


class Query(NamedTuple):
    """The atoms of a predicate, by their objects at some positions."""

    predicate: int
    known: tuple[int, ...]
    allowed: tuple[tuple[int, frozenset[int]], ...]  # the objects that fit at each other position


class Database:
    """Atoms, indexed on demand. Predicates that it does not have are looked up in `static`."""

    def __init__(self, atoms: Collection[Atom], meter: Meter, static: "Database | None") -> None:
        self._atoms, self._meter, self._static = atoms, meter, static
        self._by_predicate = defaultdict[int, list[Atom]](list)
        for atom in atoms:
            self._by_predicate[atom[0]].append(atom)
        self._indexes: dict[Query, dict[object, list[Atom]]] = {}
        meter.work += _WORK_PER_INDEXED_ATOM * len(atoms)

    def __contains__(self, atom: Atom) -> bool:
        if atom[0] == EQUALS:
            return atom[1] == atom[2]
        return atom in self._atoms or (self._static is not None and atom in self._static._atoms)

    def index(self, query: Query) -> dict[object, list[Atom]]:
        if (index := self._indexes.get(query)) is None:
            atoms = self._by_predicate.get(query.predicate, [])
            if self._static and not atoms:
                return self._static.index(query)
            self._meter.work += _WORK_PER_INDEXED_ATOM * len(atoms)
            for position, objects in query.allowed:
                atoms = [atom for atom in atoms if atom[position] in objects]
            index = self._indexes[query] = {}
            key = itemgetter(*query.known)
            for atom in atoms:
                index.setdefault(key(atom), []).append(atom)
        return index


class _Step(NamedTuple):
    """One atom of a join, with the literals that can be tested once it has bound its variables."""

    query: Query
    key: Callable[[Frame], object]
    binds: list[tuple[int, int]]  # a position of the atom, and the slot that gets its object
    tests: list[tuple[Callable[[Frame], Atom], bool]]


class Join:
    """Finds the bindings of a conjunction of literals, such as `(at ?truck ?a) (road ?a ?b)`.

    The atoms that promise the fewest matches in a sample state are joined first.
    `domains` has the objects that fit each slot to bind, and a positive literal must mention each.
    Bindings that agree on the `wanted` slots have the same effect, so one of them is enough.
    """

    def __init__(
        self,
        literals: Sequence[Pattern],
        domains: dict[int, frozenset[int]],
        wanted: Collection[int],
        sample: Database,
        meter: Meter,
    ) -> None:
        self._meter, self._steps = meter, list[_Step]()
        unbound, waiting = dict(domains), list(literals)

        def query(literal: Pattern) -> Query:
            slots = list(enumerate(literal.slots))
            known = tuple(position for position, slot in slots if slot not in unbound)
            allowed = tuple(
                (position, unbound[slot]) for position, slot in slots if slot in unbound
            )
            return Query(literal.predicate, known, allowed)

        def fan_out(literal: Pattern) -> float:
            keys = (
                len(domains[slot]) for slot in literal.slots if slot in domains.keys() - unbound
            )
            matches = 0.5 + sum(map(len, sample.index(query(literal)).values()))
            matches /= max([1, *keys])
            is_wanted = any(slot in unbound and slot in wanted for slot in literal.slots)
            return matches + _LATER * (matches > 1 and not is_wanted)

        def ready() -> list[tuple[Callable[[Frame], Atom], bool]]:
            now = [literal for literal in waiting if unbound.keys().isdisjoint(literal.slots)]
            waiting[:] = [literal for literal in waiting if literal not in now]
            return [(itemgetter(*literal.slots), literal.positive) for literal in now]

        self._tests, self._last_wanted = ready(), -1
        while unbound:
            best = min((literal for literal in waiting if _can_bind(literal)), key=fan_out)
            best_query = query(best)
            binds = [(position, best.slots[position]) for position, _ in best_query.allowed]
            if len({slot for _, slot in binds}) == len(binds):  # else it is tested again, whole
                waiting.remove(best)
            for _, slot in binds:
                unbound.pop(slot, None)
                if slot in wanted:
                    self._last_wanted = len(self._steps)
            key = itemgetter(*(best.slots[position] for position in best_query.known))
            self._steps.append(_Step(best_query, key, binds, ready()))

    def frames(
        self, frame: Frame, atoms: Database, colours: Sequence[int] | None = None
    ) -> list[Frame]:
        """All ways to bind the open slots. Of unused objects of one colour, only one is taken."""
        frame, found, steps = frame.copy(), list[Frame](), self._steps
        limit = self._meter.work + _MOST_WORK

        def extend(depth: int) -> bool:
            if depth == len(steps):
                found.append(frame.copy())
                return True
            query, key, binds, tests = steps[depth]
            used = {frame[slot] for step in steps[:depth] for _, slot in step.binds}
            taken, candidates = set[object](), atoms.index(query).get(key(frame), ())
            self._meter.work += _WORK_PER_CANDIDATE * (1 + len(candidates))
            if self._meter.work >= limit:
                return False
            for atom in candidates:
                new = [atom[position] for position, _ in binds]
                # An object in use counts as itself, by a negative number; any other as its colour.
                kind = tuple([~obj if obj in used or not colours else colours[obj] for obj in new])
                for position, slot in binds:
                    frame[slot] = atom[position]
                if kind not in taken and _hold(tests, frame, atoms) and extend(depth + 1):
                    taken.add(kind)
                    if depth > self._last_wanted:
                        break
            return bool(taken)

        if _hold(self._tests, frame, atoms):
            extend(0)
        return found


def _can_bind(literal: Pattern) -> bool:
    return literal.positive and literal.predicate != EQUALS


def _hold(
    tests: Iterable[tuple[Callable[[Frame], Atom], bool]], frame: Frame, atoms: Database
) -> bool:
    for atom_of, positive in tests:  # noqa: SIM110
        if (atom_of(frame) in atoms) != positive:
            return False
    return True
