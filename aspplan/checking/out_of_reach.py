"""Warn of what a problem can never have: required facts, values of numbers, and goals."""

from aspplan.checking.places import as_written, place_of
from aspplan.checking.reach import Reach, without_time
from aspplan.checking.timing import lost_goals, warn_of_undone_conditions
from aspplan.checking.values import (
    warn_of_functions_without_values,
    warn_of_goals_without_values,
    warn_of_impossible_durations,
    warn_of_terms_without_values,
)
from aspplan.errors import closest
from aspplan.model.forms import Form
from aspplan.model.formulas import (
    EQUALITY,
    Formula,
    Literal,
    formula_text,
    necessary_atoms,
    parts_of,
)
from aspplan.model.lifted import LiftedTask
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.findings import Findings
from aspplan.pddl.written import Written

_MOST_CHARACTERS = 300


def warn_of_what_is_out_of_reach(written: Written) -> None:
    declared, findings = written.declared, written.declared.findings
    doubtful = _doubtful(written.task, findings)
    findings.lost_words |= doubtful
    written.finish(declared)  # which warns of comparisons without values
    task = without_time(written.task)
    never_true = _warn_of_never_true(task, doubtful, findings)
    warn_of_functions_without_values(task, declared)
    warn_of_goals_without_values(task, written.goal_section, declared)
    if findings.lost_names or findings.has("wrong-type"):  # objects or their types may be missing
        return
    # The predicates that were warned of count as true, so that one slip gives one warning.
    reach = Reach.of(task, doubtful, assumed=never_true)
    _warn_of_goals(task.goal, reach, written.goal_section, findings)
    warn_of_terms_without_values(task, reach, declared)
    warn_of_impossible_durations(written.task, reach, findings)
    for lost in lost_goals(written.task):
        if lost.literal.predicate not in doubtful:
            place = place_of(
                as_written(lost.literal.predicate, lost.literal.arguments), written.goal_section
            )
            findings.warn(place, str(lost), "unreachable-goal")


def reasons_for_dead_actions(task: LiftedTask) -> list[str]:
    """The warnings of `check` on actions that cannot run, for a search that finds no plan."""
    declared, untimed = Declarations(), without_time(task)
    reach = Reach.of(untimed, set(), set())
    warn_of_undone_conditions(task, declared.findings)
    warn_of_terms_without_values(untimed, reach, declared)
    warn_of_impossible_durations(task, reach, declared.findings)
    return declared.findings.warnings


def _doubtful(task: LiftedTask, findings: Findings) -> set[str]:
    """The predicates and functions that a part with an error may have been meant to set."""
    signatures = {**task.signatures, **task.functions}
    doubtful = findings.lost_words & signatures.keys()
    for part in findings.lost_parts:
        name = part.head if isinstance(part, Form) else part
        if name[:1].isalpha() and name not in signatures:
            if meant := closest(name, signatures):
                doubtful.add(meant)
            elif isinstance(part, Form):
                arity = len(part) - 1
                doubtful.update(known for known, types in signatures.items() if len(types) == arity)

    return doubtful


def _warn_of_never_true(task: LiftedTask, doubtful: set[str], findings: Findings) -> set[str]:
    """Warn of required predicates that nothing makes true, and return them."""
    added = (
        literal for schema in task.schemas for literal in schema.all_literals if literal.positive
    )
    possible = {EQUALITY, *doubtful, *task.derived, *(atom[0] for atom in (*task.initial, *added))}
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


def _warn_of_goals(goal: Formula, reach: Reach, section: Form, findings: Findings) -> None:
    """Warn of the goals that are out of reach. Atoms of one predicate share a warning."""
    for part in parts_of(goal):
        if unmet := reach.unmet(part, {}):
            atom = as_written(part.predicate, part.arguments) if isinstance(part, Literal) else None
            place, subject = place_of(atom, section), ("goal", atom[0]) if atom else None
            cause = f"no action can reach the goal {formula_text(*unmet)[:_MOST_CHARACTERS]}"
            findings.warn(place, cause, "unreachable-goal", subject)
