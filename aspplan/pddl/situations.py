"""Check the states and goals that a Python program gives for a task that is already read."""

from collections.abc import Iterable

from aspplan.errors import UsageError
from aspplan.files.source import Source
from aspplan.pddl.conditions import ConditionReader
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.formulas import Formula, join
from aspplan.pddl.lifted import Atom, LiftedTask
from aspplan.pddl.syntax import malformed, parse, room_for_nesting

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


def read_state(task: LiftedTask, source: Source) -> tuple[list[Atom], list[str]]:
    """The task's static facts with the atoms of a state, and the warnings that these raise."""
    declared = Declarations.of(task)
    reader, atoms = ConditionReader(declared), dict.fromkeys(task.static_facts)
    for form in parse(source):
        name, arguments, _ = reader.atom(form, {})
        if name in task.derived:
            raise malformed(form, f"the state sets the derived predicate '{name}'")
        atoms[name, arguments] = None
    return list(atoms), declared.warnings


@room_for_nesting()
def read_goal(task: LiftedTask, source: Source) -> tuple[Formula, list[str]]:
    """The conjunction of the conditions in a text, and the warnings that they raise."""
    declared = Declarations.of(task)
    reader = ConditionReader(declared)
    return join(True, [reader.condition(form, {}) for form in parse(source)]), declared.warnings
