"""Read plans as planners save or print them."""

import json
import os
import re
from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain, groupby, islice, pairwise
from numbers import Number

from aspplan.errors import UsageError
from aspplan.files.source import PathLike, Source
from aspplan.plan import Plan
from aspplan.validation.answer_sets import plan_in_answer
from aspplan.validation.timed_plan_reader import (
    is_console_output,
    line_of,
    plan_spans,
    read_timed_plan,
)

Step = list[str]  # its actions


class Instant(Step):
    """A step whose actions the file gives one time, so that they are simultaneous for VAL."""


_PLAN_STARTS = ("(", ";", "{", "[", "SequentialPlan", "occurs(", "happens(")
_TIMED = re.compile(r"\s*[\d.]+\s*:\s*\(")
_LINE = re.compile(r"^[^\S\n]*([^\s;#][^;\n]*)", re.MULTILINE)
_STEP_MARK = re.compile(r"^; step \d+$", re.MULTILINE)
_NEXT_PLAN = re.compile(r"^; plan \d+$", re.MULTILINE)
# Madagascar's `STEP 0.10` is round 10 of step 0; elsewhere `0.10` is a time.
_LABEL = re.compile(r"(?:step\s*(\d+)(?:\.(\d+))?|(\d+(?:\.\d*)?))\s*[:.)]\s*", re.IGNORECASE)
_STEP_LABEL = re.compile(r"^[^\S\n]*step", re.IGNORECASE | re.MULTILINE)
_QUOTED = re.compile(r"""(?<![^\s,])(['"])([^\s'"]+)\1(?![^\s,])""")  # as Python prints a tuple
_DURATION = r"(?:\s*\[[^\]]*\]\)?)?[\s,]*"
_ACTION = re.compile(r"\(([^()]*)\)" + _DURATION)
_CALL = re.compile(r"([^\s(),]+)\(([^()]*)\)" + _DURATION)  # as Madagascar writes: move(a,b)

_DOWNWARD = re.compile(
    r"^(INFO +Running (translator|search)|\[t=[\d.e-]+s, \d+ KB\])", re.MULTILINE
)
_DOWNWARD_LENGTH = re.compile(r"^(?:\[t=.*\] )?Plan length: (\d+) step", re.MULTILINE)
_DOWNWARD_ACTION = re.compile(r"([^()\[\]]+) \(\d+\)\s*")
_FF = re.compile(r"^ff: ", re.MULTILINE)
_FF_PLAN = re.compile(r"^ff: (found legal plan|.*The empty plan solves it).*\n", re.MULTILINE)
_FF_STEP = re.compile(r"^(?:step)?[^\S\n]*\d+: (.*\S)", re.MULTILINE)
_MADAGASCAR = re.compile(r"^Madagascar \d", re.MULTILINE)
_MADAGASCAR_PLAN = re.compile(
    r"^PLAN FOUND: \d+ steps\n((?:(?:STEP|\(|\d+ ?:).*\n)+)", re.MULTILINE
)
_ENHSP = re.compile(r"^(?:Domain|Problem) parsed$", re.MULTILINE)
_ENHSP_PLAN = re.compile(
    r"^(?:Found Plan:|Problem Solved).*((?:\s*\n[^\S\n]*(?:[\d.]+ ?:|\().*)*)", re.MULTILINE
)
# What unified-planning prints for a plan, alone or within a result, and the plan's `repr`.
_UP_PLAN = re.compile(
    r"\bSequentialPlan(?::[^\S\n]*$((?:\n+[^\S\n]+\S.*)*)|\(\[([^\[\]]*)\]\))", re.MULTILINE
)
_UP_ACTION = re.compile(r"([^\s(),]+)(?:\(([^()]*)\))?")
_UP_RESULT = re.compile(r"^status: [A-Z_]+\nengine: ", re.MULTILINE)
# A Markdown fence, and the line with which ENHSP lets time pass.
_NO_ACTION = re.compile(r"^[^\S\n]*(?:(?:```|~~~)[^()\n]*|[\d.]+ ?: -+waiting-+.*)$", re.MULTILINE)
_UNTIMED = re.compile(r"^[^\S\n]*\(", re.MULTILINE)
_JSON = re.compile(r'\s*(\{|\[\s*["\]])')
_COMMENT = re.compile(r"^[^\S\n]*[;#].*", re.MULTILINE)


def plan_source(plan: PathLike | Iterable[object]) -> Source:
    """The text of a plan that a Python program gives as its actions, as text, or as a path."""
    if isinstance(plan, str) and (
        not plan or "\n" in plan or plan.lstrip().startswith(_PLAN_STARTS) or _TIMED.match(plan)
    ):
        return Source.read(plan) if os.path.isfile(plan) else Source.from_text("<plan>", plan)
    if isinstance(plan, str | os.PathLike):
        return Source.read(plan)
    if isinstance(plan, Plan):
        return Source.from_text("<plan>", str(plan))  # which has its steps
    if not isinstance(plan, Iterable):
        hint = "; give its attribute 'plan'" if hasattr(plan, "plan") else ""
        raise UsageError(f"expected a plan or a file name, not {type(plan).__name__}{hint}")
    return Source.from_text("<plan>", "\n".join(map(_as_line, plan)))


def _as_line(item: object) -> str:
    """One item of a plan as text for a plan file.

    The item is an action as text or as words, an entry of a schedule, `(start, action, duration)`,
    or the actions of one step.
    """
    if isinstance(item, Mapping):
        return line_of(item)
    if isinstance(item, bytes | Number | None):
        raise UsageError(f"expected an action such as '(move a b)', not {item!r}")
    if isinstance(item, str) or not isinstance(item, Iterable):
        return str(item)
    parts = list(item)
    if parts[1:] and isinstance(parts[0], Number):
        has_duration = len(parts) > 2 and isinstance(parts[-1], Number | None)
        words, duration = (parts[1:-1], parts[-1]) if has_duration else (parts[1:], None)
        action = _as_line(words if words[1:] else words[0])
        return line_of({"start": parts[0], "action": action, "duration": duration})
    if parts[1:] and isinstance(parts[0], str) and " " in parts[0] and isinstance(parts[1], Number):
        raise UsageError(f"expected (start, action) or (start, action, duration), not {item!r}")
    if len(parts) == 2 and isinstance(parts[1], list | tuple) and "(" not in str(parts[0]):
        parts = [parts[0], *parts[1]]  # a name and its arguments
    if all(isinstance(part, str | int) and "(" not in str(part) for part in parts):
        return f"({' '.join(map(str, parts))})" if parts else ""
    return "\n".join(map(_as_line, parts))  # the actions of one step


def read_plans(source: Source) -> list[list[str]]:
    """The plans of a file, each as actions `(name argument ...)` in the order to execute.

    There are several in what `aspplan solve --plans K` prints, and in files that were joined.
    """
    return [list(chain.from_iterable(steps)) for steps in read_plans_by_step(source)]


def read_plans_by_step(source: Source) -> list[list[Step]]:
    """The plans of a file, each as a list of steps.

    Actions share a step where the file says so, as by giving them one time.
    """
    if is_console_output(source.text):
        timed = read_timed_plan(source)
        if timed or not _UNTIMED.search(source.text):
            return [_in_steps(((entry.start, entry.action[1:-1]) for entry in timed), Instant)]
    source = Source(source.name, _NO_ACTION.sub(lambda line: " " * len(line[0]), source.text))
    text = _COMMENT.sub(lambda comment: " " * len(comment[0]), source.text)
    if (answer := plan_in_answer(Source(source.name, text))) is not None:
        return [_in_steps(answer)]
    if _JSON.match(text):
        return _from_json(source)
    if (printed := _printed_plan(source, text)) is not None:
        return [printed]
    starts = [mark.start() for mark in _NEXT_PLAN.finditer(source.text)][1:]
    spans = pairwise([0, *starts, len(text)]) if starts else plan_spans(source.text)
    return [_listed(source, start, end) for start, end in spans]


def _in_steps(timed: Iterable[tuple[object, str]], kind: type[Step] = list) -> list[Step]:
    """Group actions into steps: neighbours with the same time share one."""
    steps = groupby(timed, key=lambda entry: entry[0])
    return [kind(_action(words) for _, words in step) for _, step in steps]


def _action(words: str) -> str:
    words = _QUOTED.sub(r"\2", words.rstrip(", "))
    return f"({' '.join(words.lower().replace(', ', ' ').split())})"


def _printed_plan(source: Source, text: str) -> list[Step] | None:
    """The plan in another program's console output; None for any other text."""
    # An anytime search prints its best plan last.
    if plans := _UP_PLAN.findall(text):
        calls = _UP_ACTION.findall("".join(plans[-1]))
        return [[_action(f"{name} {arguments.replace(',', ' ')}")] for name, arguments in calls]
    if found := _FF_PLAN.search(text):
        steps = _FF_STEP.findall(text, found.end())
        # REACH-GOAL is its stand-in for a complex goal.
        return [[_action(step)] for step in steps if step != "REACH-GOAL"]
    if lengths := list(_DOWNWARD_LENGTH.finditer(text)):
        lines = filter(str.strip, reversed(text[: lengths[-1].start()].split("\n")))
        matches = map(_DOWNWARD_ACTION.fullmatch, islice(lines, int(lengths[-1][1])))
        actions = [match[1] for match in matches if match][::-1]
        if len(actions) < int(lengths[-1][1]):
            raise source.error("fewer actions stand above this line", lengths[-1].start())
        return [[_action(action)] for action in actions]
    if found := _MADAGASCAR_PLAN.search(text):
        return _listed(source, *found.span(1))
    if enhsp := list(_ENHSP_PLAN.finditer(text)):
        with_actions = [match for match in enhsp if match[1]]
        return _listed(source, *(with_actions or enhsp)[-1].span(1))
    for planner in (_DOWNWARD, _ENHSP, _FF, _MADAGASCAR, _UP_RESULT):
        if found := planner.search(text):
            raise source.error("this is a planner's output, but it holds no plan", found.start())
    return None


def _from_json(source: Source) -> list[list[Step]]:
    """The plans in the object of `aspplan solve --json`, or a bare list of actions."""
    try:
        report = json.loads(source.text)
    except (json.JSONDecodeError, RecursionError) as error:
        cause = f"malformed JSON: {getattr(error, 'msg', 'it is nested too deeply')}"
        raise source.error(cause, getattr(error, "pos", 0)) from None
    entries = report.get("plans") or [report] if isinstance(report, dict) else [{"plan": report}]
    plans = []
    for entry in entries if isinstance(entries, list) else [None]:
        actions = entry.get("plan") if isinstance(entry, dict) else None
        if not isinstance(actions, list) or not all(isinstance(action, str) for action in actions):
            raise source.error("this JSON holds no plan: expected a list of actions as 'plan'", 0)
        lines = Source(source.name, "\n".join(actions))
        plans.append(_listed(lines, 0, len(lines.text)))
        steps = entry.get("steps") if isinstance(entry, dict) else None
        is_nested = isinstance(steps, list) and all(isinstance(step, list) for step in steps)
        if steps and is_nested and list(chain.from_iterable(steps)) == actions:
            flat = chain.from_iterable(plans.pop())
            grouped = [list(islice(flat, len(step))) for step in steps]
            plans.append(grouped + [[action] for action in flat])
    return plans


def _listed(source: Source, start: int, end: int) -> list[Step]:
    """The steps on the lines between two offsets.

    Labels such as `3:` give the steps if every action has one, and else our `; step` comments do.
    """
    marks = [mark.start() for mark in _STEP_MARK.finditer(source.text, start, end)]
    found = [
        (time, bisect(marks, line.start()), words)
        for line in _LINE.finditer(source.text, start, end)
        for time, words in _on_line(source, line)
    ]
    if all(time is not None for time, _, _ in found):
        found.sort(key=lambda entry: entry[0] or ())
        kind: type[Step] = list if _STEP_LABEL.search(source.text, start, end) else Instant
        return _in_steps(((time, words) for time, _, words in found), kind)
    return _in_steps(
        (step if marks else position, words) for position, (_, step, words) in enumerate(found)
    )


def _on_line(
    source: Source, line: re.Match[str]
) -> Iterator[tuple[tuple[Decimal, int] | None, str]]:
    """The words of each action on a line, with the time of its label."""
    text = line[1].rstrip()
    label = _LABEL.match(text)
    time = (Decimal(label[1] or label[3]), int(label[2] or 0)) if label else None
    position = label.end() if label else 0
    if label and "(" not in text and text[position:]:  # as FF writes: 0: MOVE A B
        yield time, re.sub(_DURATION + "$", "", text[position:])
        return
    while position < len(text):
        if (match := _ACTION.match(text, position)) and match[1].strip():
            yield time, match[1]
        elif match := _CALL.match(text, position):
            yield time, f"{match[1]} {match[2].replace(',', ' ')}"
        else:
            cause = "expected an action in parentheses, such as (move a b)"
            raise source.error(cause, line.start(1) + position)
        position = match.end()
