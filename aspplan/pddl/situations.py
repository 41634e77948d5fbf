"""Check the states and goals that a Python program gives for a task that is already read."""

from collections.abc import Iterable
from dataclasses import replace

from aspplan.errors import UsageError
from aspplan.files.source import Source
from aspplan.model.forms import room_for_nesting, unsupported
from aspplan.model.formulas import atom_text, join
from aspplan.model.lifted import TOTAL_COST, LiftedTask
from aspplan.pddl.conditions import ConditionReader
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.initial_state import read_initial
from aspplan.pddl.metric import without_unread_cost
from aspplan.pddl.syntax import parse
from aspplan.pddl.tallies import with_tallies_started
from aspplan.support.numbers import as_pddl

Atoms = str | Iterable[str]


def as_source(what: str, given: Atoms) -> Source:
    """One text, or one for each line. A set is sorted, so that every run gets the same task."""
    if isinstance(given, bytes) or not isinstance(given, Iterable):
        raise UsageError(f"expected PDDL text or atoms as the {what}, not {type(given).__name__}")
    lines = [given] if isinstance(given, str) else list(given)
    for line in lines:
        if not isinstance(line, str):
            raise UsageError(f"expected atoms such as '(at a b)' in the {what}, not {line!r}")
    is_unordered = isinstance(given, set | frozenset)
    return Source.from_text(f"<{what}>", "\n".join(sorted(lines) if is_unordered else lines))


@room_for_nesting()
def with_state(task: LiftedTask, source: Source) -> LiftedTask:
    """The task from another state. Each static fact and number that it leaves out stays."""
    declared = Declarations.of(task)
    truths, values = read_initial(parse(source), declared)
    for atom in task.metric_reads.intersection(values):
        if values[atom] != task.function_values.get(atom):
            raise unsupported(
                declared.initial_values[atom], "new values for a weight of the metric"
            )
    static = dict.fromkeys(task.static_facts, True)
    return replace(
        task,
        initial=[atom for atom, truth in (static | truths).items() if truth],
        function_values=task.function_values | values,
        warnings=task.warnings + declared.warnings,
    )


@room_for_nesting()
def with_goal(task: LiftedTask, source: Source) -> LiftedTask:
    """The task whose goal is the conjunction of the conditions in a text, preferences too."""
    declared = Declarations.of(task)
    reader = ConditionReader(declared)
    preferences = [each for each in task.preferences if not each.is_in_goal]
    goal = join(True, [reader.with_preferences(form, {}, preferences) for form in parse(source)])
    if TOTAL_COST in declared.compared and TOTAL_COST not in task.changing_functions:
        raise unsupported(declared.compared[TOTAL_COST], "new goals on total-cost")
    task = replace(
        task, goal=goal, preferences=tuple(preferences), warnings=task.warnings + declared.warnings
    )
    return with_tallies_started(without_unread_cost(task))


def state_source(task: LiftedTask, as_written: LiftedTask) -> Source:
    """The text from which `with_state` makes this task of the one that the files define."""
    static, values = set(as_written.static_facts), as_written.function_values
    atoms = (atom_text(*atom) for atom in task.initial if atom not in static)
    kept = set(task.static_facts)
    gone = (f"(not {atom_text(*atom)})" for atom in as_written.static_facts if atom not in kept)
    numbers = (
        f"(= {atom_text(*atom)} {as_pddl(value)})"
        for atom, value in task.function_values.items()
        if values.get(atom) != value
    )
    return as_source("state", [*atoms, *gone, *numbers])
