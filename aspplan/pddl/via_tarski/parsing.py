"""Let Tarski's parser read the user's files."""

import re
from fractions import Fraction
from traceback import walk_tb
from typing import Any

from tarski.io import PDDLReader

from aspplan.errors import Error, UnsupportedError
from aspplan.files.source import Source
from aspplan.model.forms import Form, room_for_nesting
from aspplan.model.lifted import LiftedTask
from aspplan.pddl.definitions import find_definitions
from aspplan.pddl.reader import read_task
from aspplan.pddl.via_tarski.printing import printed

ADVICE = "the default reader takes this task"
_SYNTAX_ERROR = re.compile(r"line (\d+):(\d+) (.*)", re.DOTALL)
_MOST_QUOTED = 200  # characters of Tarski's own message


@room_for_nesting()
def read_with_tarski(sources: list[Source]) -> tuple[LiftedTask, Any]:
    """Tarski's problem for these files, and the lifted task of that problem.

    Our reader sees the files first. Tarski passes over some sections in silence, such as
    constraints and durative actions, and its errors often name no place.
    """
    own = read_task(sources)
    if feature := own.first_extension():
        raise UnsupportedError(f"Tarski cannot ground {feature}; {ADVICE}", sources[-1].name)
    reader = PDDLReader(raise_on_error=True, strict_with_requirements=False)
    # Its check of the domain's name would log to the root logger, and so set up the host's logging.
    reader.parser.visitProblemDomain = lambda context: None
    for definition in find_definitions(sources):
        _parse(reader.parser, definition)
    task = read_task(list(printed(reader.problem)))
    task.warnings[:] = own.warnings
    theirs = _checked_parts(task)
    for part, value in _checked_parts(own).items():
        if theirs[part] != value:
            raise UnsupportedError(f"Tarski misreads the {part}; {ADVICE}", sources[-1].name)
    return task, reader.problem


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
    cause = f"Tarski cannot read this ({' '.join(cause.split())[:_MOST_QUOTED]}); {ADVICE}"
    return source.error(cause, min(offset, len(source.text)), UnsupportedError)


def _checked_parts(task: LiftedTask) -> dict[str, object]:
    """What Tarski could change without a word, as by rounding a number to a float."""
    return {
        "objects": set(task.objects.names),
        "initial state": (set(task.initial), task.function_values),
        "actions": [(each.name, len(each.parameters)) for each in task.schemas],
        "costs": [each.cost for each in task.schemas if isinstance(each.cost, Fraction)],
        "metric": task.has_metric,
    }
