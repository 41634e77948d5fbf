"""Check the states, goals and objects that a Python program gives for a task that is read."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from aspplan.errors import UsageError
from aspplan.files.source import Source
from aspplan.model.expressions import Atom
from aspplan.model.forms import Form, Node, malformed, room_for_nesting
from aspplan.model.formulas import atom_text, join, value_text
from aspplan.model.lifted import LiftedTask
from aspplan.pddl.conditions import ConditionReader
from aspplan.pddl.initial_state import facts_in, read_initial
from aspplan.pddl.syntax import form_like, parse
from aspplan.pddl.tokens import TOKEN
from aspplan.pddl.written import Written

Atoms = str | Iterable[str]


def as_source(what: str, given: Atoms) -> Source:
    """A text, or its lines, as a source. A set is sorted, so that every run gets the same task."""
    if isinstance(given, bytes) or not isinstance(given, Iterable):
        raise UsageError(f"expected PDDL text or atoms as the {what}, not {type(given).__name__}")
    lines = [given] if isinstance(given, str) else list(given)
    for line in lines:
        if not isinstance(line, str):
            raise UsageError(f"expected atoms such as '(at a b)' in the {what}, not {line!r}")
    is_unordered = isinstance(given, set | frozenset)
    return Source.from_text(f"<{what}>", "\n".join(sorted(lines) if is_unordered else lines))


def objects_source(earlier: Source | None, objects: Mapping[str, str]) -> Source:
    """A typed list with a line for each object, after those that were given earlier."""
    if not isinstance(objects, Mapping):
        kind = type(objects).__name__
        raise UsageError(f"expected objects with their types, as in {{'cup': 'item'}}, not {kind}")
    for name in (word for pair in objects.items() for word in pair):
        if not (isinstance(name, str) and TOKEN.fullmatch(name)) or name[0] in "();-":
            raise UsageError(f"expected one word as an object or a type, not {name!r}")
    lines = [f"{name} - {kind}" for name, kind in objects.items()]
    return as_source("objects", [earlier.text, *lines] if earlier else lines)


def with_state(written: Written, source: Source) -> Written:
    """The task from another state. Each static fact and number that it leaves out stays."""
    return _with_facts(written, written.task.static_facts, parse(source))


def with_added(written: Written, source: Source) -> Written:
    return _with_facts(written, written.task.initial, parse(source))


def with_removed(written: Written, source: Source) -> Written:
    """The task without some initial facts and numbers.

    A number is removed as `(= (fuel) 3)` if it has that value, and as `(fuel)` in any case.
    """
    reader, facts = ConditionReader(written.declared.further()), list[Node]()
    values, task = dict(written.task.function_values), written.task
    for fact in facts_in(parse(source), reader):
        if reader.keyword(fact) == "not":
            raise malformed(fact, "a negation cannot be removed; add its atom")
        if fact.head in task.functions and fact.head not in task.signatures:
            values.pop(reader.function_term(fact, {}).atom({}), None)
        elif fact.head in written.declared.derived:
            raise malformed(fact, f"the derived predicate '{fact.head}' cannot be removed")
        else:
            facts.append(form_like(fact, "not", fact))
    without_numbers = replace(written, task=replace(task, function_values=values))
    return _with_facts(without_numbers, task.initial, facts)


@room_for_nesting()
def _with_facts(written: Written, kept: list[Atom], items: list[Node]) -> Written:
    """The task whose initial state is the `kept` atoms, changed by some facts.

    Beside what an initial state may say, `(not (= (fuel) 3))` takes that value away.
    """
    declared = written.declared.further()
    reader = ConditionReader(declared)
    facts, lost = list[Node](), list[Node]()
    for fact in facts_in(items, reader):
        if _denies_value(fact, reader):
            lost.append(fact[1])
        else:
            facts.append(fact)
    gone = read_initial(lost, declared)[1]
    values = {
        atom: value
        for atom, value in written.task.function_values.items()
        if gone.get(atom) != value
    }
    truths, new_values = read_initial(facts, declared)
    initial = [atom for atom, truth in (dict.fromkeys(kept, True) | truths).items() if truth]
    task = replace(written.task, initial=initial, function_values=values | new_values)
    return replace(written, task=task, declared=declared)


def _denies_value(fact: Form, reader: ConditionReader) -> bool:
    if reader.keyword(fact) != "not" or len(fact) != 2 or not isinstance(fact[1], Form):
        return False
    return fact[1].head == "=" and any(map(reader.is_numeric, fact[1][1:2]))


@room_for_nesting()
def with_goal(written: Written, source: Source) -> Written:
    """The task whose goal is the conjunction of the conditions in a text, preferences too."""
    reader, task = ConditionReader(written.declared.further(written.goal_warnings)), written.task
    preferences = [preference for preference in task.preferences if not preference.is_in_goal]
    goal = join(True, [reader.with_preferences(form, {}, preferences) for form in parse(source)])
    task = replace(task, goal=goal, preferences=tuple(preferences))
    return replace(written, task=task, declared=reader.declared, goal_warnings=frozenset())


def state_source(moved: Written, origin: Written) -> Source:
    """The text of a state from which `with_state` turns `origin` into `moved`."""
    task, values = moved.task, origin.task.function_values
    atoms = (atom_text(*atom) for atom in task.initial if atom[0] in task.changing)
    numbers = (
        value_text(atom, value)
        for atom, value in task.function_values.items()
        if atom[0] in task.changing_functions and values.get(atom) != value
    )
    return as_source("state", [*atoms, *numbers, *lasting_changes(task, origin.task)])


def lasting_changes(task: LiftedTask, origin: LiftedTask) -> Iterator[str]:
    """Facts that say how a task differs from `origin` in static parts, or by lost values."""
    before, after = set(origin.static_facts), set(task.static_facts)
    yield from (atom_text(*atom) for atom in task.static_facts if atom not in before)
    yield from (f"(not {atom_text(*atom)})" for atom in origin.static_facts if atom not in after)
    for atom, value in task.function_values.items():
        if atom[0] not in task.changing_functions and origin.function_values.get(atom) != value:
            yield value_text(atom, value)
    for atom, value in origin.function_values.items():
        if atom not in task.function_values:
            yield f"(not {value_text(atom, value)})"
