"""Warn of what a problem can never have: required facts, values of numbers, and goals."""

from collections.abc import Iterator

from aspplan.checking.places import as_written, place_of
from aspplan.checking.reach import Reach, without_time
from aspplan.errors import closest
from aspplan.model.expressions import (
    ASSIGN,
    FunctionTerm,
    expression_text,
    functions_in,
)
from aspplan.model.forms import Form
from aspplan.model.formulas import (
    EQUALITY,
    TRUE,
    Comparison,
    Formula,
    Literal,
    atom_text,
    formula_text,
    literals_in,
    necessary_atoms,
    parts_of,
)
from aspplan.model.lifted import DURATION, TOTAL_COST, LiftedTask, Schema
from aspplan.pddl.counters import functions_with_values
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.findings import Findings
from aspplan.pddl.written import Written, warn_of_no_value

_MOST_CHARACTERS = 300


def warn_of_what_is_out_of_reach(written: Written) -> None:
    declared, findings = written.declared, written.declared.findings
    doubtful = _doubtful(written.task, findings)
    findings.lost_words |= doubtful
    written.finish(declared)  # which warns of comparisons without values
    task = without_time(written.task)
    never_true = _warn_of_never_true(task, doubtful, findings)
    _warn_of_functions_without_values(task, declared)
    _warn_of_goals_without_values(task, written.goal_section, declared)
    if findings.lost_names or findings.has("wrong-type"):  # objects or their types may be missing
        return
    # What follows from those slips is none of its own, so their predicates count as true.
    reach = Reach.of(task, doubtful, assumed=never_true)
    _warn_of_goals(task.goal, reach, written.goal_section, findings)
    _warn_of_terms_without_values(task, reach, declared)


def _doubtful(task: LiftedTask, findings: Findings) -> set[str]:
    """The predicates and functions that a part with an error may have been meant to set."""
    signatures = {**task.signatures, **task.functions}
    doubtful = findings.lost_words & signatures.keys()
    for part in findings.lost_parts:
        name = part.head if isinstance(part, Form) else part
        if name[:1].isalpha() and name not in signatures:
            fitting = (each for each, types in signatures.items() if len(types) == len(part) - 1)
            meant = closest(name, signatures)
            doubtful.update([meant] if meant else fitting if isinstance(part, Form) else ())
    return doubtful


def _warn_of_never_true(task: LiftedTask, doubtful: set[str], findings: Findings) -> set[str]:
    """It gives the predicates that it has warned of."""
    added = (each for schema in task.schemas for each in schema.all_literals if each.positive)
    possible = {EQUALITY, *doubtful, *task.derived, *(each[0] for each in (*task.initial, *added))}
    never_true = set()
    for schema in task.schemas:
        for name, arguments, _ in necessary_atoms(schema.precondition):
            if name not in possible and name not in never_true and schema.form:
                never_true.add(name)
                cause = (
                    f"{schema.title} requires '{name}', which no initial fact or effect makes true"
                )
                findings.warn(
                    place_of(as_written(name, arguments), schema.form), cause, "never-true"
                )
    return never_true


def _warn_of_functions_without_values(task: LiftedTask, declared: Declarations) -> None:
    given = {TOTAL_COST, DURATION.function, *functions_with_values(task)}
    for update in task.updates:
        for name, *_ in functions_in(update.amount):
            if name not in given and update.form:
                given.add(name)
                cause = f"'{name}' never has a value, so no action can have this effect"
                warn_of_no_value(declared, update.form, name, cause)


def _given_at_first_only(task: LiftedTask) -> set[str]:
    """The functions that have some initial values, and never get a further one."""
    assigned = {each.target.function for each in task.updates if each.operation == ASSIGN}
    return functions_with_values(task) - assigned - {TOTAL_COST}


def _warn_of_goals_without_values(task: LiftedTask, section: Form, declared: Declarations) -> None:
    given = _given_at_first_only(task)
    for part in (each for each in parts_of(task.goal) if isinstance(each, Comparison)):
        for term in functions_in(part.left, part.right):
            if term.function in given and term.atom({}) not in task.function_values:
                cause = f"{expression_text(term, {})} has no value, so no comparison of it holds"
                place = place_of(as_written(*term[:2]), section)
                warn_of_no_value(declared, place, term.function, cause)


def _warn_of_terms_without_values(task: LiftedTask, reach: Reach, declared: Declarations) -> None:
    """A function has values, but not for the arguments of an action that could otherwise apply."""
    findings, values = declared.findings, task.function_values
    given = _given_at_first_only(task)
    for schema, bindings in reach.instances():
        terms = [each for each in _terms_read(schema, task) if each.function in given]
        terms = [each for each in terms if _is_expected(each, schema, task)]
        is_sure = not findings.is_faulty(schema.form) and findings.lost_words.isdisjoint(
            each.predicate for each in literals_in(schema.precondition)
        )
        for binding in bindings if terms and is_sure else ():
            term = next((each for each in terms if each.atom(binding) not in values), None)
            if term and schema.form and not reach.unmet(schema.precondition, binding):
                action = atom_text(schema.name, binding.values())
                cause = f"{expression_text(term, binding)} has no value, so {action} never applies"
                place = place_of(as_written(*term[:2]), schema.form)
                warn_of_no_value(declared, place, term.function, cause)
                given.remove(term.function)
                terms = [each for each in terms if each.function in given]


def _is_expected(term: FunctionTerm, schema: Schema, task: LiftedTask) -> bool:
    """A table of distances may have gaps on purpose, unless static facts list the roads."""
    variables = {each for each in term.arguments if each[0] == "?"}
    static = (
        each for each in necessary_atoms(schema.precondition) if each.predicate not in task.changing
    )
    return len(variables) < 2 or any(variables <= each.free for each in static)


def _terms_read(schema: Schema, task: LiftedTask) -> Iterator[FunctionTerm]:
    """Those without whose values the action cannot apply."""
    for part in parts_of(schema.precondition):
        if isinstance(part, Comparison) and part.positive:
            yield from functions_in(part.left, part.right)
    for update in schema.updates:
        if update.condition is TRUE and not update.variables:
            yield from functions_in(update.amount)
            if update.target.function in task.read_functions:  # a mere tally starts at 0
                yield update.target


def _warn_of_goals(goal: Formula, reach: Reach, section: Form, findings: Findings) -> None:
    """Atoms of one predicate share a warning."""
    for part in parts_of(goal):
        if unmet := reach.unmet(part, {}):
            atom = as_written(*part[:2]) if isinstance(part, Literal) else None
            place, subject = place_of(atom, section), ("goal", atom[0]) if atom else None
            cause = f"no action can reach the goal {formula_text(*unmet)[:_MOST_CHARACTERS]}"
            findings.warn(place, cause, "unreachable-goal", subject)
