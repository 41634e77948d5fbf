"""Warn of numbers that keep an action from applying: missing values and impossible durations."""

from collections.abc import Iterator
from fractions import Fraction

from aspplan.checking.places import as_written, place_of
from aspplan.checking.reach import Reach
from aspplan.model.expressions import (
    ASSIGN,
    Arithmetic,
    Binding,
    Expression,
    FunctionTerm,
    expression_text,
    functions_in,
    terms_of,
)
from aspplan.model.forms import Form
from aspplan.model.formulas import (
    TRUE,
    Comparison,
    atom_text,
    literals_in,
    necessary_atoms,
    parts_of,
)
from aspplan.model.lifted import DURATION, TOTAL_COST, LiftedTask, Schema
from aspplan.pddl.counters import functions_with_values
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.findings import Findings
from aspplan.pddl.written import warn_of_no_value
from aspplan.support.numbers import in_decimals


def warn_of_functions_without_values(task: LiftedTask, declared: Declarations) -> None:
    given = {TOTAL_COST, DURATION.function, *functions_with_values(task), *task.changing_functions}
    for update in task.updates:
        for name, *_ in functions_in(update.amount):
            if name not in given and update.form:
                given.add(name)
                cause = f"'{name}' never has a value, so no action can have this effect"
                warn_of_no_value(declared, update.form, name, cause)


def warn_of_goals_without_values(task: LiftedTask, section: Form, declared: Declarations) -> None:
    given = _given_at_first_only(task)
    for part in (goal for goal in parts_of(task.goal) if isinstance(goal, Comparison)):
        for term in functions_in(part.left, part.right):
            if term.function in given and term.atom({}) not in task.function_values:
                cause = f"{expression_text(term, {})} has no value, so no comparison of it holds"
                place = place_of(as_written(term.function, term.arguments), section)
                warn_of_no_value(declared, place, term.function, cause)


def warn_of_terms_without_values(task: LiftedTask, reach: Reach, declared: Declarations) -> None:
    """Warn where a function has values, but none for an action that could otherwise apply."""
    lasting = _given_at_first_only(task)
    assigned = {update.target.function for update in task.updates if update.operation == ASSIGN}
    counters = functions_with_values(task) - lasting - assigned - {TOTAL_COST}
    for schema in (action for action in task.schemas if _is_read_whole(action, declared.findings)):
        assert schema.form
        changed = [update.target for update in schema.updates if update.target.function in counters]
        needed = [term for term in _terms_needed(schema) if term.function in lasting]
        for term in (read for read in needed + changed if _is_expected(read, schema, task)):
            if term.function not in lasting | counters:
                continue
            for binding in reach.bindings(schema, terms_of(term)):
                if term.atom(binding) not in task.function_values:
                    action = _action_text(schema, binding)
                    outcome = "never applies" if term in needed else "takes it as 0"
                    cause = f"{expression_text(term, binding)} has no value, so {action} {outcome}"
                    place = place_of(as_written(term.function, term.arguments), schema.form)
                    warn_of_no_value(declared, place, term.function, cause)
                    lasting, counters = lasting - {term.function}, counters - {term.function}
                    break


def warn_of_impossible_durations(task: LiftedTask, reach: Reach, findings: Findings) -> None:
    """Warn where the initial values make a duration divide by zero, or put it below zero."""
    for action in task.temporal.durative if task.temporal else ():
        start = reach.start_of(action)
        if not (start.form and _is_read_whole(start, findings)):
            continue
        highs = [bound.right for bound in action.bounds if bound.relation[0] != ">"]
        divisors = [part for bound in action.bounds for part in _divisors(bound.right)]
        for part in divisors + highs:
            if any(term.function in task.changing_functions for term in functions_in(part)):
                continue
            for binding in reach.bindings(start, terms_of(part)):
                value = task.evaluate(part, binding)
                if value is not None and (value == 0 if part in divisors else value < 0):
                    fault = "divides by zero" if part in divisors else "is below zero"
                    cause = f"the duration of {_action_text(start, binding)} {fault}"
                    if not isinstance(part, Fraction):
                        cause += f", as {expression_text(part, binding)} is {in_decimals(value)}"
                    place = place_of(":duration", start.form)
                    findings.warn(place, f"{cause}, so it can never start", "impossible-duration")
                    break


def _divisors(expression: Expression) -> Iterator[Expression]:
    waiting = [expression]
    while waiting:
        if isinstance(part := waiting.pop(), Arithmetic):
            waiting += part.operands
            if part.operator == "/":
                yield from part.operands[1:]


def _is_read_whole(schema: Schema, findings: Findings) -> bool:
    """Whether no error elsewhere may be why this action seems to apply, or not to."""
    predicates = (literal.predicate for literal in literals_in(schema.precondition))
    is_sure = not findings.is_faulty(schema.form) and findings.lost_words.isdisjoint(predicates)
    return is_sure and schema.form is not None


def _action_text(schema: Schema, binding: Binding) -> str:
    return atom_text(schema.name, [binding.get(name, name) for name, _ in schema.parameters])


def _given_at_first_only(task: LiftedTask) -> set[str]:
    """The functions that have some values, and whose missing values no effect can supply.

    An action that changes such a function also needs its old value.
    """
    filled = {
        update.target.function
        for schema in task.schemas
        for update in schema.updates
        if update.target[:2] not in [term[:2] for term in _terms_needed(schema)]
    }
    return functions_with_values(task) - filled - {TOTAL_COST}


def _is_expected(term: FunctionTerm, schema: Schema, task: LiftedTask) -> bool:
    """Whether a term ought to have a value wherever its action may apply.

    A table of distances may have gaps on purpose, unless static facts list the roads.
    """
    variables = {argument for argument in term.arguments if argument[0] == "?"}
    static = (
        atom for atom in necessary_atoms(schema.precondition) if atom.predicate not in task.changing
    )
    is_bound = variables <= {name for name, _ in schema.parameters}
    return is_bound and (len(variables) < 2 or any(variables <= atom.free for atom in static))


def _terms_needed(schema: Schema) -> Iterator[FunctionTerm]:
    """The terms without whose values an action cannot apply."""
    for part in parts_of(schema.precondition):
        if isinstance(part, Comparison) and part.positive:
            yield from functions_in(part.left, part.right)
    for update in schema.updates:
        if update.condition is TRUE and not update.variables:
            yield from functions_in(update.amount)
