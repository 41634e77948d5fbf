"""Find the plan in what clingo prints for an exported program, as text or as JSON."""

import json
import re

from aspplan.files.source import Source

_ANSWER = re.compile(r"^Answer: \d.*", re.MULTILINE)
_AFTER_ANSWER = re.compile(r"^Optimization:.*", re.MULTILINE)
_CLINGO = re.compile(r"^(?:py)?clingo version \d|^(?:UNSATISFIABLE|UNKNOWN)$", re.MULTILINE)
_STRING = r'"(?:\\.|[^"\\])*"'
# A plan is `happens/2`, or else `occurs/2` alone. Namesakes are variants.
_OCCURRENCE = re.compile(
    rf"\b(occurs|happens)\((?:variant\()?action\(({_STRING}(?:,{_STRING})*)\)(?:,\d+\))?,(-?\d+)\)"
)


def plan_in_answer(source: Source) -> list[tuple[int, str]] | None:
    """The step and the words of each action in the last answer set. None for any other text."""
    text = source.text
    if text.lstrip().startswith("{") and '"Solver"' in text:
        return _actions(_last_witness(source))
    if _ANSWER.search(text):
        return _actions(_ANSWER.split(text)[-1])
    if answers := list(filter(_OCCURRENCE.search, _AFTER_ANSWER.split(text))):  # as with -V0
        return _actions(answers[-1])
    if found := _CLINGO.search(text):
        raise source.error("this is clingo's output, but it holds no answer set", found.start())
    return None


def _last_witness(source: Source) -> str:
    try:
        calls = json.loads(source.text)["Call"]
        witnesses = [witness for call in calls for witness in call.get("Witnesses", ())]
        return " ".join(witnesses[-1]["Value"])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise source.error("this is clingo's output, but it holds no answer set", 0) from None


def _actions(atoms: str) -> list[tuple[int, str]]:
    found = _OCCURRENCE.findall(atoms)
    predicate = "happens" if any(name == "happens" for name, _, _ in found) else "occurs"
    placed = sorted((int(step), words) for name, words, step in found if name == predicate)
    return [(step, " ".join(map(_unquoted, re.findall(_STRING, words)))) for step, words in placed]


def _unquoted(string: str) -> str:
    return re.sub(r"\\(.)", r"\1", string[1:-1])
