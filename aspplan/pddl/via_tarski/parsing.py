"""Let Tarski's parser read the user's files, or a tidy form of them."""

import re
from traceback import walk_tb
from typing import Any

from tarski.io import PDDLReader

from aspplan.errors import Error, UnsupportedError
from aspplan.files.source import Source
from aspplan.model.forms import Form, room_for_nesting
from aspplan.model.formulas import Formula, Junction, Literal, Quantified, Variable
from aspplan.model.generated_names import written_name
from aspplan.model.lifted import LiftedTask
from aspplan.pddl.definitions import find_definitions
from aspplan.pddl.reader import read_task
from aspplan.pddl.via_tarski.printing import printed

_SYNTAX_ERROR = re.compile(r"line (\d+):(\d+) (.*)", re.DOTALL)
_MOST_QUOTED = 100  # characters of Tarski's own message


@room_for_nesting()
def parsed(sources: list[Source]) -> Any:
    """Tarski's problem for these files. Raises `UnsupportedError` at the place where it stops."""
    reader = PDDLReader(raise_on_error=True, strict_with_requirements=False)
    # Its check of the domain's name would log to the root logger, and so set up the host's logging.
    reader.parser.visitProblemDomain = lambda context: None
    for definition in find_definitions(sources):
        _parse(reader.parser, definition)
    return reader.problem


@room_for_nesting()
def check_same_task(problem: Any, task: LiftedTask, file: str) -> None:
    """Raise `UnsupportedError` unless Tarski has understood the task as our reader has.

    Tarski passes over some parts in silence. Numbers are not compared, as we never take its floats.
    """
    try:
        theirs = _parts(read_task(list(printed(problem))))
    except Error:
        raise UnsupportedError("Tarski misreads the task", file) from None
    for part, value in _parts(task).items():
        if theirs.get(part) != value:
            raise UnsupportedError(f"Tarski misreads the {part}", file)


def _parse(parser: Any, definition: Form) -> None:
    source, start = definition.source, definition.offset
    # Blanks keep the lines and columns. The parser stops at the end of the definition.
    text = re.sub(r"[^\n]", " ", source.text[:start]) + source.text[start:].lower()
    try:
        parser.visit(parser.parse_string(f"{text}\n", str(definition[1][0]))[0])
    except MemoryError:
        raise
    except Exception as error:
        raise _refusal(error, definition) from None


def _refusal(error: Exception, definition: Form) -> Error:
    """An error at the place that Tarski names, or else at the part that it was visiting."""
    source, cause, place = definition.source, str(error) or type(error).__name__, None
    for frame, _ in walk_tb(error.__traceback__):
        if token := getattr(frame.f_locals.get("ctx"), "start", None):
            place = token.line, token.column
    if found := _SYNTAX_ERROR.match(cause):
        place, cause = (int(found[1]), int(found[2])), found[3]
    offset = definition.offset
    if place:
        offset = sum(len(line) + 1 for line in source.text.split("\n")[: place[0] - 1]) + place[1]
    cause = f"Tarski cannot read this ({' '.join(cause.split())[:_MOST_QUOTED]})"
    return source.error(cause, min(offset, len(source.text)), UnsupportedError)


def _parts(task: LiftedTask) -> dict[str, object]:
    """All that decides what is reachable, in a form in which order does not count."""

    def variable(declared: Variable) -> object:
        return written_name(declared.name), frozenset(task.objects.of(declared.types))

    def formula(condition: Formula) -> object:
        if isinstance(condition, Junction):
            return condition.conjunctive, frozenset([formula(part) for part in condition.parts])
        if isinstance(condition, Quantified):
            return condition.conjunctive, variable(condition.variable), formula(condition.body)
        if isinstance(condition, Literal):
            return condition.predicate, condition.positive, *map(written_name, condition.arguments)
        return None

    parts: dict[str, object] = {
        "objects": set(task.objects.names),
        "initial state": set(task.initial),
        "actions": [schema.name for schema in task.schemas],
    }
    for schema in task.schemas:
        effects = {
            (*map(variable, effect.variables), formula(effect.condition), formula(literal))
            for effect in schema.effects
            for literal in effect.literals
        }
        changes = effects | set(map(formula, schema.literals))
        parts[schema.title] = [
            *map(variable, schema.parameters),
            formula(schema.precondition),
            changes,
        ]
    return parts
