"""Say in the user's words what an analysis has found out about an event task."""

import re

from aspplan.support.ground_names import head_of
from aspplan.transforms.temporal.bookkeeping import Purpose, repeatable_name
from aspplan.transforms.temporal.event_task import EventTask, Kind

_WORD = re.compile(r"[^\s()']+")
# A link in a chain of causes: an atom, and the action that would make it true.
_LINK = re.compile(r"needs \(([^\s()]+)[^()]*\); that comes from '\S+', which ")
_FALSE = "(or)"
_PREFIXES = {Kind.START: "the start of ", Kind.END: "the end of "}


def in_users_words(events: EventTask, text: str) -> str:
    """Translate a message. This is the one place that edits finished text.

    The analyses that write messages take an event task for any other task, and so print its names.
    Each word is looked up among those. A chain of causes also loses its links from the end of an
    action to its start, since the user sees the two as one action.
    """
    names = {name: symbol.text for name, symbol in events.bookkeeping.items()}
    for name, role in events.roles.items():
        names[name] = names[repeatable_name(name)] = role.written_name
    set_by_starts = events.names_for(Purpose.RUNNING, Purpose.HELD)
    text = _LINK.sub(lambda link: "" if link[1] in set_by_starts else link[0], text)
    text = text.replace(_FALSE, "an invariant that its own start breaks")
    return _WORD.sub(lambda word: names.get(word[0], word[0]), text)


def mentions_bookkeeping(events: EventTask, condition: str) -> bool:
    """Whether the text of a condition has a predicate or function that the user did not write."""
    return not events.bookkeeping.keys().isdisjoint(_WORD.findall(condition))


def event_text(events: EventTask, action: str) -> str:
    """A ground action of an event task in the user's words, such as "the end of (move a b)"."""
    return _PREFIXES.get(events.roles[head_of(action)].kind, "") + in_users_words(events, action)
