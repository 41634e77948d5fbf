"""Warn of what is legal in an action, but hardly meant."""

from collections.abc import Iterator
from itertools import pairwise

from aspplan.checking.places import as_written, place_of
from aspplan.model.expressions import terms_of
from aspplan.model.forms import Form
from aspplan.model.formulas import formula_text
from aspplan.model.lifted import LiftedTask, Schema
from aspplan.pddl.findings import Findings


def warn_of_actions(task: LiftedTask, findings: Findings) -> None:
    for schema in task.schemas:
        _warn_of_unused([schema], set(), findings)
    for action in task.temporal.durative if task.temporal else ():
        further = {name for condition in action.further_conditions for name in condition.free}
        _warn_of_unused([action.start, *action.at_end], further, findings)
    for schema in task.all_schemas:
        _warn_of_idle_deletes(schema, findings)


def _warn_of_unused(parts: list[Schema], used: set[str], findings: Findings) -> None:
    """Warn of each parameter that is neither in `used` nor in any part of its action.

    An action with an error is spared, as it may use a parameter in what could not be read.
    """
    first = parts[0]
    assert first.form
    if findings.is_faulty(first.form):
        return
    used = used.union(*(_terms(part) for part in parts))
    for name, _ in first.parameters:
        if name not in used:
            cause = f"the parameter '{name}' of {first.title} is never used"
            findings.warn(place_of(name, first.form), cause, "unused-parameter")


def _terms(schema: Schema) -> Iterator[str]:
    preferred = (
        condition for preference in schema.preferences for condition in preference.conditions
    )
    for formula in (*schema.conditions, *preferred, *schema.all_literals):
        yield from formula.free
    for update in schema.updates:
        yield from terms_of(update.target, update.amount)


def _warn_of_idle_deletes(schema: Schema, findings: Findings) -> None:
    """Warn of an atom that is deleted and added at once, since the add wins."""
    for literals in (schema.literals, *(effect.literals for effect in schema.effects)):
        added = {literal for literal in (*schema.literals, *literals) if literal.positive}
        for literal in (literal for literal in literals if not literal.positive):
            if schema.form and (atom := literal._replace(positive=True)) in added:
                place = place_of(
                    ["not", as_written(atom.predicate, atom.arguments)], _effect_of(schema.form)
                )
                cause = f"{schema.title} both adds and deletes {formula_text(atom, {})}"
                findings.warn(place, f"{cause}, which leaves it true", "adds-and-deletes")


def _effect_of(action: Form) -> Form:
    values = (value for key, value in pairwise(action) if key == ":effect")
    return next((value for value in values if isinstance(value, Form)), action)
