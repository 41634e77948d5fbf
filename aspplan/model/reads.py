"""What a condition reads: the ground atoms and numbers whose change could alter it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from aspplan.model.expressions import Atom, Binding, Expression, functions_in
from aspplan.model.formulas import Comparison, Formula, Junction, Literal, Variable, leaves_of
from aspplan.model.lifted import DerivedRule, LiftedTask, Schema
from aspplan.model.matching import AtomSet


class Place(NamedTuple):
    """A part of the state. Predicates and functions have a namespace each."""

    atom: Atom
    is_number: bool = False


# The places that a formula reads, or its truth where that never changes.
_Found = set[Place] | bool


class Reads:
    """Finds the places that can change, beneath derived predicates too.

    If `as_written`, every atom of a formula counts, as in the rule of PDDL 2.1 on simultaneous
    events. Otherwise the parts that static facts decide are left out.
    """

    def __init__(self, task: LiftedTask, as_written: bool) -> None:
        self._task, self._as_written = task, as_written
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
            if self._is_derived(place := waiting.pop()):
                waiting += (fresh := self._in_body_of(place.atom) - found)
                found |= fresh
        return {each for each in found if not self._is_derived(each)}

    def of_effects(self, schema: Schema, binding: Binding) -> set[Place]:
        """What the conditions of its effects read, and their amounts."""
        found = set[Place]()
        for effect in schema.effects:
            for each in self.firings(effect.variables, effect.condition, binding):
                found |= self.of([effect.condition], each)
        for update in schema.updates:
            for each in self.firings(update.variables, update.condition, binding):
                found |= self.of([update.condition], each) | self._numbers([update.amount], each)
        return found

    def firings(
        self, variables: tuple[Variable, ...], condition: Formula, binding: Binding
    ) -> list[Binding]:
        """The extensions of a binding under which a condition may hold."""
        bindings = ({**binding, **each} for each in self._task.objects.bindings(variables))
        return [each for each in bindings if self._in(condition, each) is not False]

    def _is_derived(self, place: Place) -> bool:
        return not place.is_number and place.atom[0] in self._rules

    def _in_body_of(self, atom: Atom) -> set[Place]:
        if atom not in self._in_bodies:
            found = self._in_bodies[atom] = set()
            for rule in self._rules[atom[0]]:
                given = dict(zip(rule.head.arguments, atom[1], strict=True))
                others = tuple(each for each in rule.parameters if each.name not in given)
                for each in self._task.objects.bindings(others):
                    found |= _places(self._in(rule.body, {**given, **each}))
        return self._in_bodies[atom]

    def _numbers(self, expressions: list[Expression], binding: Binding) -> set[Place]:
        changing, terms = self._task.changing_functions, functions_in(*expressions)
        return {Place(each.atom(binding), True) for each in terms if each.function in changing}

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
            name, types = formula.variable
            cases = [
                (formula.body, {**binding, name: each}) for each in self._task.objects.of(types)
            ]
        found, is_decided = set[Place](), not self._as_written
        for part, inner in cases:
            if not isinstance(own := self._in(part, inner), bool):
                found |= own
                is_decided = False
            elif own != formula.conjunctive:
                return own
        return formula.conjunctive if is_decided else found


def _places(found: _Found) -> set[Place]:
    return set() if isinstance(found, bool) else found


def names_beneath(task: LiftedTask, formulas: Iterable[Formula]) -> set[str]:
    """The predicates and functions that some formulas depend on, through derived ones too."""
    names, waiting = set[str](), list(formulas)
    while waiting:
        for leaf in leaves_of(waiting.pop()):
            if isinstance(leaf, Comparison):
                names.update(each.function for each in functions_in(leaf.left, leaf.right))
            elif leaf.predicate not in names:
                names.add(leaf.predicate)
                rules = (rule for stratum in task.strata for rule in stratum)
                waiting += (rule.body for rule in rules if rule.head.predicate == leaf.predicate)
    return names
