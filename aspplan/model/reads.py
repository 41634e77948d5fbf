"""What a condition reads: the ground atoms and numbers whose change could alter it."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from aspplan.model.expressions import Atom, Binding, Expression, functions_in
from aspplan.model.formulas import (
    Comparison,
    Formula,
    Junction,
    Literal,
    Variable,
    leaves_of,
    necessary_atoms,
)
from aspplan.model.lifted import DerivedRule, LiftedTask, Schema
from aspplan.model.matching import AtomSet


class Place(NamedTuple):
    """A ground atom or a ground number. A predicate and a function may have the same name."""

    atom: Atom
    is_number: bool = False


# The places that a formula reads, or its truth where that never changes.
_Found = set[Place] | bool


class TooMuchToRead(Exception):
    """The budget of a `Reads` is spent."""


class Reads:
    """Finds the changing atoms and numbers that a condition reads, through derived ones too.

    If `as_written`, every atom of a formula counts, as in the rule of PDDL 2.1 on simultaneous
    events. Otherwise the parts that static facts decide are left out. Each binding and each derived
    atom that it visits takes one from `budget`.
    """

    def __init__(self, task: LiftedTask, as_written: bool) -> None:
        self._task, self._as_written = task, as_written
        self.budget = math.inf
        self._static = AtomSet(task.objects, task.static_facts)
        self._rules = defaultdict[str, list[DerivedRule]](list)
        for rule in (rule for stratum in task.strata for rule in stratum):
            self._rules[rule.head.predicate].append(rule)
        self._in_bodies: dict[Atom, set[Place]] = {}

    def of(self, formulas: Iterable[Formula], binding: Binding) -> set[Place]:
        found = set[Place]()
        for formula in formulas:
            found |= _places(self._in(formula, binding))
        if not self._rules:
            return found
        waiting = list(found)
        while waiting:
            self._spend(1)
            if self._is_derived(place := waiting.pop()):
                fresh = self._in_body_of(place.atom) - found
                waiting += fresh
                found |= fresh
        return {place for place in found if not self._is_derived(place)}

    def of_effects(self, schema: Schema, binding: Binding) -> set[Place]:
        """The places that an action reads in the conditions and amounts of its effects."""
        found = set[Place]()
        for effect in schema.effects:
            for inner in self.firings(effect.variables, effect.condition, binding):
                found |= self.of([effect.condition], inner)
        for update in schema.updates:
            for inner in self.firings(update.variables, update.condition, binding):
                found |= self.of([update.condition], inner) | self._numbers([update.amount], inner)
        return found

    def firings(
        self, variables: tuple[Variable, ...], condition: Formula, binding: Binding
    ) -> list[Binding]:
        """The extensions of a binding under which a condition may hold."""
        bindings = self._extensions(variables, necessary_atoms(condition), binding)
        return [inner for inner in bindings if self._in(condition, inner) is not False]

    def _extensions(
        self, variables: tuple[Variable, ...], guards: list[Literal], binding: Binding
    ) -> list[Binding]:
        """The extensions of a binding to some variables under which no static guard is false."""
        changing, found = self._task.changing, [binding]
        static = [
            guard for guard in guards if not (self._as_written or guard.predicate in changing)
        ]
        for variable in variables:
            shorter, found = found, []
            for partial in shorter:
                longer = self._static.bindings([variable], static, partial)
                found += longer
                self._spend(len(longer))
        return found

    def _spend(self, visits: int) -> None:
        self.budget -= visits
        if self.budget < 0:
            raise TooMuchToRead

    def _is_derived(self, place: Place) -> bool:
        return not place.is_number and place.atom[0] in self._rules

    def _in_body_of(self, atom: Atom) -> set[Place]:
        if atom not in self._in_bodies:
            found = set[Place]()
            for rule in self._rules[atom[0]]:
                given = dict(zip(rule.head.arguments, atom[1], strict=True))
                others = tuple(
                    parameter for parameter in rule.parameters if parameter.name not in given
                )
                for inner in self._extensions(others, [], given):
                    found |= _places(self._in(rule.body, inner))
            self._in_bodies[atom] = found
        return self._in_bodies[atom]

    def _numbers(self, expressions: list[Expression], binding: Binding) -> set[Place]:
        changing, terms = self._task.changing_functions, functions_in(*expressions)
        return {Place(term.atom(binding), True) for term in terms if term.function in changing}

    def _in(self, formula: Formula, binding: Binding) -> _Found:
        if isinstance(formula, Comparison):
            return self._numbers([formula.left, formula.right], binding)
        if isinstance(formula, Literal):
            atom = formula.predicate, formula.bound(binding)
            if formula.predicate in self._task.changing:
                return {Place(atom)}
            return set() if self._as_written else (atom in self._static) == formula.positive
        if isinstance(formula, Junction):
            cases = [(part, binding) for part in formula.parts]
        else:
            bindings = self._extensions((formula.variable,), formula.guards, binding)
            cases = [(formula.body, inner) for inner in bindings]
        found, is_decided = set[Place](), not self._as_written
        for part, inner in cases:
            if not isinstance(read := self._in(part, inner), bool):
                found |= read
                is_decided = False
            elif read != formula.conjunctive:
                return read
        return formula.conjunctive if is_decided else found


def _places(found: _Found) -> set[Place]:
    return set() if isinstance(found, bool) else found


def names_beneath(task: LiftedTask, formulas: Iterable[Formula]) -> set[str]:
    """The predicates and functions that some formulas depend on, through derived ones too."""
    return {name for name, _ in signs_beneath(task, formulas)}


def signs_beneath(task: LiftedTask, formulas: Iterable[Formula]) -> set[tuple[str, bool]]:
    """The names that some formulas depend on, each with the truth value that can help them.

    `(not (locked ?d))` gives `("locked", False)`. A function comes with both values.
    """
    signs, waiting = set[tuple[str, bool]](), [(formula, True) for formula in formulas]
    while waiting:
        formula, wanted = waiting.pop()
        for leaf in leaves_of(formula):
            if isinstance(leaf, Comparison):
                terms = functions_in(leaf.left, leaf.right)
                signs.update((term.function, truth) for term in terms for truth in (False, True))
            elif (sign := (leaf.predicate, leaf.positive == wanted)) not in signs:
                signs.add(sign)
                rules = (rule for stratum in task.strata for rule in stratum)
                waiting += (
                    (rule.body, sign[1]) for rule in rules if rule.head.predicate == sign[0]
                )
    return signs
