"""What one action does to a state of the lifted task."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from aspplan.errors import did_you_mean
from aspplan.model.constraints import Preference
from aspplan.model.expressions import (
    ADDITIVE,
    ASSIGN,
    UPDATES,
    Arithmetic,
    Atom,
    Binding,
    expression_text,
    functions_in,
    value_of,
)
from aspplan.model.formulas import Formula, atom_text, comparisons_in, formula_text, type_text
from aspplan.model.lifted import LiftedTask, Schema
from aspplan.support.numbers import in_brief
from aspplan.validation.lifted_state import LiftedState

_MAX_CONDITION_LENGTH = 300
_MOST_VALUES = 8  # to show for one condition
# Updates of one number go together only within one of these, where their order is of no account.
_COMPATIBLE = ({ASSIGN}, ADDITIVE, {"scale-up", "scale-down"})


class Failure(Exception):
    """An action of the plan cannot be applied."""

    def __init__(self, cause: str, condition: str | None = None) -> None:
        super().__init__(cause)
        self.condition = condition


class ActionOutcome(NamedTuple):
    """The changes of an action, deletes first, with the new values of numbers and its cost."""

    changes: list[tuple[Atom, bool]]
    values: dict[Atom, Fraction]
    cost: Fraction
    violated: tuple[str, ...] = ()  # a name for each violation of its preferences
    accumulated: frozenset[Atom] = frozenset()  # the numbers that it only increases or decreases


def outcome(
    task: LiftedTask, state: LiftedState, schema: Schema, binding: Binding
) -> ActionOutcome:
    """What an action does in a state. Raises `Failure` where it does not apply."""
    if unmet := unmet_text(state, schema.precondition, binding):
        values_read = values_text(state, schema.precondition, binding)
        raise Failure(f"the precondition {unmet} does not hold{values_read}", unmet)
    cost = value_of(schema.cost, binding, state.values)
    if cost is None:
        raise Failure("the initial state gives no value to its cost")
    fired = [(literal, binding) for literal in schema.literals]
    for effect in schema.effects:
        for inner in state.satisfying(effect.variables, effect.condition, binding):
            fired += [(literal, inner) for literal in effect.literals]
    changes = [
        ((literal.predicate, literal.bound(values)), literal.positive) for literal, values in fired
    ]
    changes.sort(key=lambda change: change[1])
    values, accumulated = _new_values(task, state, schema, binding)
    violated = tuple(violations(schema.preferences, state, binding))
    return ActionOutcome(
        changes, values, cost if task.has_metric else Fraction(1), violated, accumulated
    )


def violations(
    preferences: Iterable[Preference], state: LiftedState, binding: Binding
) -> list[str]:
    """The name of a preference for each of its violations. Only those on one state count."""
    return [
        preference.name
        for preference in preferences
        if preference.violation is not None
        for _ in state.satisfying(preference.variables, preference.violation, binding)
    ]


def _new_values(
    task: LiftedTask, state: LiftedState, schema: Schema, binding: Binding
) -> tuple[dict[Atom, Fraction], frozenset[Atom]]:
    """The new values of the numbers that an action changes, and which it only adds to.

    Every amount is taken from the state before the action.
    """
    values: dict[Atom, Fraction] = {}
    operations: defaultdict[Atom, set[str]] = defaultdict(set)
    for update in schema.updates + schema.cost_updates:
        for inner in state.satisfying(update.variables, update.condition, binding):
            atom, new = update.target.atom(inner), update.amount
            if update.operation != ASSIGN:
                new = Arithmetic(UPDATES[update.operation], (values.get(atom, update.target), new))
            if (value := value_of(new, inner, state.values)) is None:
                parts = [expression_text(part, inner) for part in (update.target, update.amount)]
                effect = atom_text(update.operation, parts)[:_MAX_CONDITION_LENGTH]
                raise Failure(f"the effect {effect} reads no value, or divides by zero", effect)
            operations[atom].add(update.operation)
            is_second = update.operation == ASSIGN and atom in values
            agrees = not is_second or (task.may_assign_twice and values[atom] == value)
            if not (agrees and any(operations[atom] <= kind for kind in _COMPATIBLE)):
                raise Failure(f"its effects on {atom_text(*atom)} contradict each other")
            values[atom] = value
    return values, frozenset(atom for atom, used in operations.items() if used <= ADDITIVE)


def bound(task: LiftedTask, schema: Schema, arguments: tuple[str, ...]) -> Binding:
    """The binding of a schema's parameters, after checking number, names and types."""
    if len(arguments) != len(schema.parameters):
        raise Failure(f"the action takes {len(schema.parameters)} arguments")
    for (_, types), argument in zip(schema.parameters, arguments, strict=True):
        if argument not in task.objects.of(("object",)):
            hint = did_you_mean(argument, task.objects.names)
            raise Failure(f"there is no object '{argument}'{hint}")
        if argument not in task.objects.of(types):
            raise Failure(f"'{argument}' is not of type {type_text(types)}")
    return {name: value for (name, _), value in zip(schema.parameters, arguments, strict=True)}


def unmet_text(state: LiftedState, formula: Formula, binding: Binding) -> str | None:
    """The first part of a condition that does not hold, as PDDL; None if all of it holds."""
    unmet = state.first_unmet(formula, binding)
    return unmet and formula_text(*unmet)[:_MAX_CONDITION_LENGTH]


def values_text(state: LiftedState, formula: Formula, binding: Binding) -> str:
    """The numbers that the failing part of a condition compares, as the end of a sentence."""
    if not (unmet := state.first_unmet(formula, binding)):
        return ""
    formula, binding = unmet
    ground = [test for test in comparisons_in(formula) if test.free <= binding.keys()]
    sides = [side for test in ground[::-1] for side in (test.left, test.right)]
    values: dict[str, Fraction | None] = {}
    for expression in (*sides, *reversed(list(functions_in(*sides)))):
        if not isinstance(expression, Fraction):
            text = expression_text(expression, binding)[:_MAX_CONDITION_LENGTH]
            values[text] = value_of(expression, binding, state.values)
    # Under a quantifier, any value of its functions may have been compared.
    quantified = [test for test in comparisons_in(formula) if test not in ground]
    read = {term.function for test in quantified for term in functions_in(test.left, test.right)}
    values |= {atom_text(*atom): value for atom, value in state.values.items() if atom[0] in read}
    parts = [
        f"{name} has no value" if value is None else f"{name} is {in_brief(value)}"
        for name, value in list(values.items())[:_MOST_VALUES]
    ]
    return f": {', '.join(parts)}" if parts else ""
