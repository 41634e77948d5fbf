"""The form in which a pickled planner stores its task: plain text, which later versions load."""

from typing import Any

from aspplan.errors import InputError
from aspplan.files.source import Source
from aspplan.pddl.situations import as_source
from aspplan.pipeline.requests import TaskText

_PICKLE_FORMAT = 2  # the first had no objects


def as_stored(text: TaskText) -> dict[str, Any]:
    """A task's files and changes as built-in values, with the number of the format."""
    return {
        "format": _PICKLE_FORMAT,
        "files": [(source.name, source.text) for source in text.sources],
        "reader": text.reader,
        "state": text.state and text.state.text,
        "goal": text.goal and text.goal.text,
        "objects": text.objects and text.objects.text,
    }


def from_stored(stored: dict[str, Any]) -> TaskText:
    """The task that this or an earlier version has stored. A later format raises `InputError`."""
    if stored["format"] > _PICKLE_FORMAT:
        raise InputError("this planner was pickled by a later version of aspplan")
    sources = tuple(Source(name, text) for name, text in stored["files"])
    state, goal, objects = (
        None if stored.get(key) is None else as_source(key, stored[key])
        for key in ("state", "goal", "objects")
    )
    return TaskText(sources, state, goal, stored["reader"], objects)
