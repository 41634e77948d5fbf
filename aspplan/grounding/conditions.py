"""Number the ground atoms, and turn each condition into a conjunction of literals.

A disjunction becomes a derived fluent with one axiom for each of its options, so nothing is
multiplied out.
"""

from collections.abc import Collection, Iterable

from aspplan.grounding.expressions import Sum
from aspplan.grounding.numbers import GroundNumbers
from aspplan.model.expressions import Atom, Binding, Expression, FunctionTerm, functions_in
from aspplan.model.formulas import (
    Comparison,
    Formula,
    Junction,
    Literal,
    Quantified,
    atom_text,
    formula_text,
)
from aspplan.model.lifted import LiftedTask
from aspplan.model.matching import AtomSet, Case

# A conjunction of literals, or None for a condition that can never hold.
Condition = tuple[int, ...] | None

_MAX_NAME_LENGTH = 200


def stratum_of(options: Iterable[tuple[int, ...]], strata: list[int]) -> int:
    """The lowest stratum for a disjunction: above that of each fluent that it negates."""
    levels = (
        strata[literal] if literal >= 0 else strata[~literal] + 1
        for option in options
        for literal in option
    )
    return max(1, *levels)


class GroundConditions:
    """The fluents of a task by number, with the axioms that its disjunctions have added."""

    def __init__(self, task: LiftedTask, reachable: list[Atom]) -> None:
        level_of = {
            rule.head.predicate: level
            for level, rules in enumerate(task.strata, 1)
            for rule in rules
        }
        self._task = task
        self.numbers = GroundNumbers(task.may_assign_twice)
        atoms = dict.fromkeys(task.initial + reachable)
        self.possible = AtomSet(task.objects, atoms)
        fluents = sorted(atom for atom in atoms if atom[0] in task.changing)
        self.number = {atom: number for number, atom in enumerate(fluents)}
        self.names = [atom_text(*atom) for atom in fluents]
        self.strata = [level_of.get(predicate, 0) for predicate, _ in fluents]
        self.axioms: list[tuple[int, tuple[int, ...]]] = []
        self._disjunctions: dict[frozenset[tuple[int, ...]], int] = {}
        self._has_value: dict[Atom, int] = {}
        self._expanded: dict[tuple[Quantified, tuple[str, ...]], Condition] = {}

    def new_fluent(self, name: str, stratum: int) -> int:
        self.names.append(
            name if len(name) <= _MAX_NAME_LENGTH else f"{name[:_MAX_NAME_LENGTH]}..."
        )
        self.strata.append(stratum)
        return len(self.names) - 1

    def condition(self, formula: Formula, binding: Binding) -> Condition:
        """A formula under a binding as ground literals, with static atoms folded in."""
        if isinstance(formula, Literal):
            atom = (formula.predicate, formula.bound(binding))
            fluent = self.number.get(atom)
            if fluent is None:
                return () if (atom in self.possible) == formula.positive else None
            return (fluent if formula.positive else ~fluent,)
        if isinstance(formula, Junction):
            return self._combine(formula, binding, self.possible.cases(formula, binding))
        if isinstance(formula, Comparison):
            return self._comparison(formula, binding)
        key = (formula, tuple([binding[name] for name in formula.free]))
        if key not in self._expanded:
            cases = self.possible.cases(formula, binding)
            self._expanded[key] = self._combine(formula, binding, cases)
        return self._expanded[key]

    def has_value(self, counter: Atom) -> int:
        """The fluent that says whether a counter has a value, which its first change makes true.

        A counter is a number without an initial value that effects take as 0. It is stored as 0, so
        its changes stay linear, and whatever reads it also needs this fluent.
        """
        if counter not in self._has_value:
            self._has_value[counter] = self.new_fluent(f"(defined {atom_text(*counter)})", 0)
        return self._has_value[counter]

    def unset_counters(self, binding: Binding, *expressions: Expression) -> list[FunctionTerm]:
        """The counters that these expressions read, and that have no value at first."""
        task = self._task
        return [
            term
            for term in functions_in(*expressions)
            if term.function in task.counters and task.evaluate(term, binding) is None
        ]

    def _comparison(self, comparison: Comparison, binding: Binding) -> Condition:
        relation = self.numbers.relation(self._task, comparison, binding)
        if not isinstance(relation.expression, Sum):
            return () if relation.holds_of(relation.expression) else None
        if relation not in self.numbers.relations:
            self.numbers.relations[relation] = self.new_fluent(formula_text(comparison, binding), 1)
        holds = self.numbers.relations[relation]
        unset = self.unset_counters(binding, comparison.left, comparison.right)
        defined = dict.fromkeys(self.has_value(term.atom(binding)) for term in unset)
        if comparison.positive:
            return (holds, *defined)
        return self._any_of([(holds,), *((~fluent,) for fluent in defined)], comparison, binding)

    def _combine(
        self, formula: Junction | Quantified, binding: Binding, cases: Iterable[Case]
    ) -> Condition:
        """The conjunction of the parts, or a derived fluent for their disjunction."""
        options: dict[tuple[int, ...], None] = {}
        for inner, inner_binding in cases:
            part = self.condition(inner, inner_binding)
            decides = part is None if formula.conjunctive else part == ()
            if decides:
                return part
            if part:
                options[part] = None
        if formula.conjunctive:
            return tuple(dict.fromkeys(literal for part in options for literal in part))
        return self._any_of(options, formula, binding)

    def _any_of(
        self, options: Collection[tuple[int, ...]], formula: Formula, binding: Binding
    ) -> Condition:
        """The disjunction of some conjunctions.

        If that needs a fluent, `formula` gives its name.
        """
        if len(options) < 2:
            return next(iter(options), None)
        key = frozenset(options)
        if key not in self._disjunctions:
            head = self.new_fluent(formula_text(formula, binding), stratum_of(options, self.strata))
            self.axioms += [(head, option) for option in options]
            self._disjunctions[key] = head
        return (self._disjunctions[key],)
