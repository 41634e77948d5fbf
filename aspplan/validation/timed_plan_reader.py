"""Read plans with times, as planners save or print them."""

import json
import re
import sys
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from aspplan.files.source import Source
from aspplan.support.numbers import in_decimals
from aspplan.timed_plan import TimedAction

_NUMBER = r"-?(?:\d{1,100}\.?\d{0,100}|\.\d{1,100})(?:e[-+]?\d{1,2})?"
# LPG-td writes `[D:2.00; C:0.10]` on its console, and a stray parenthesis in its files.
_ACTION = re.compile(
    rf"\s*({_NUMBER})\s*:\s*\(([^()]*)\)\s*(?:\[\s*(?:d:)?({_NUMBER})\s*(?:;[^\]]*)?\]\)?)?\s*(?:;.*)?",
    re.IGNORECASE,
)
_LINE = re.compile(r"^[^\S\n]*(\S.*)", re.MULTILINE)
# What POPF and OPTIC, LPG-td and Temporal Fast Downward print before a plan, or in place of one.
_BEFORE_A_PLAN = re.compile(
    r"(?:^|;; )Solution Found|^; Plan found|^Plan computed:|^Found new plan:|^Rescheduled Plan:",
    re.MULTILINE,
)
_CONSOLE = re.compile(
    r"^(?:Number of literals: |Parsing domain file: |Planner Paramters:|; No plan: )", re.MULTILINE
)
# What unified-planning prints for a plan.
_UP_PLAN = re.compile(r"\bTimeTriggeredPlan:")
_UP_ACTION = re.compile(
    rf"^\s*({_NUMBER}): ([^\s(]+)(?:\(([^()]*)\))?(?: \[({_NUMBER})\])?\s*$", re.MULTILINE
)
# The comment with which a plan file of ours or of Fast Downward ends.
_LAST_LINE = re.compile(r"^; (?:cost = \S+ \(\w+ cost\)|makespan = [\d.]+)$", re.MULTILINE)
_NO_COMMENT = re.compile(r"^[^\S\n]*[^\s;#`~]", re.MULTILINE)
_EXPECTED = "this task has time, so expected an action as in 0.000: (move a b) [5.000]"


def is_console_output(text: str) -> bool:
    """Whether a text is what POPF, OPTIC, LPG-td or Temporal Fast Downward prints."""
    return bool(_BEFORE_A_PLAN.search(text) or _CONSOLE.search(text))


def lacks_gaps(text: str) -> bool:
    """Whether a text is LPG-td's console output, whose times leave out the gaps of its plan."""
    return "[D:" in text and "Plan computed:" in text


def read_timed_plan(source: Source) -> list[TimedAction]:
    """The actions of a plan in the order of their starts. Of several plans, the last counts."""
    text = source.text
    if re.sub(r"(?m)^\s*;.*", "", text).lstrip().startswith(("{", "[")):
        actions = _from_json(source)
    elif found := list(_UP_PLAN.finditer(text)):
        actions = [
            _timed(start, f"{name} {arguments.replace(',', ' ')}", duration)
            for start, name, arguments, duration in _UP_ACTION.findall(text, found[-1].end())
        ]
    elif found := list(_BEFORE_A_PLAN.finditer(text)):
        actions = _first_block(text, found[-1].end())
    elif console := _CONSOLE.search(text):
        raise source.error("this is a planner's output, but it holds no plan", console.start())
    else:
        actions = _listed(source, *plan_spans(text)[-1])
    return sorted(actions, key=lambda action: action.start)


def plan_spans(text: str) -> list[tuple[int, int]]:
    """Where each plan starts and ends, in a text that joins several plan files."""
    starts = [0, *(mark.end() for mark in _LAST_LINE.finditer(text)), len(text)]
    spans = [span for span in pairwise(starts) if _NO_COMMENT.search(text, *span)]
    return spans if len(spans) > 1 else [(0, len(text))]


def _timed(start: str, words: str, duration: str | None) -> TimedAction:
    action = f"({' '.join(words.lower().split())})"
    timed = TimedAction(Fraction(start), action, Fraction(duration) if duration else None)
    # Planners print three decimals or more, and people two at most.
    is_by_hand = duration and int(Decimal(duration).as_tuple().exponent) > -3
    return timed._replace(rounding=Fraction(1, 100)) if is_by_hand else timed


def _first_block(text: str, position: int) -> list[TimedAction]:
    """The actions on the first unbroken run of lines that has any, from an offset on."""
    actions = []
    for line in _LINE.finditer(text, position):
        if (match := _ACTION.fullmatch(line[1])) and match[2].strip():
            actions.append(_timed(*match.groups()))
        elif actions and not line[1].startswith(";"):
            break
    return actions


def _listed(source: Source, start: int = 0, end: int = sys.maxsize) -> list[TimedAction]:
    actions = []
    for line in _LINE.finditer(source.text, start, end):
        if (match := _ACTION.fullmatch(line[1])) and match[2].strip():
            actions.append(_timed(*match.groups()))
        elif not line[1].startswith((";", "#", "```", "~~~")):
            raise source.error(_EXPECTED, line.start(1))
    return actions


def _from_json(source: Source) -> list[TimedAction]:
    """The plan in the object of `aspplan solve --json`, or in its `schedule` alone."""
    try:
        report = json.loads(source.text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        cause = f"malformed JSON: {getattr(error, 'msg', 'it is nested too deeply')}"
        raise source.error(cause, getattr(error, "pos", 0)) from None
    entries = report.get("schedule") if isinstance(report, dict) else report
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise source.error("this JSON holds no plan with times: expected a list as 'schedule'", 0)
    return _listed(Source(source.name, "\n".join(map(line_of, entries))))


def line_of(entry: Mapping[str, object]) -> str:
    """An entry of a schedule as a line of a plan file."""

    def digits(time: object) -> object:
        return in_decimals(time) if isinstance(time, Fraction) else time

    duration = "" if entry.get("duration") is None else f" [{digits(entry['duration'])}]"
    return f"{digits(entry.get('start'))}: {entry.get('action')}{duration}"
