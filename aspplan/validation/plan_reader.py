"""Read a plan file, ours or another planner's."""

import re

from aspplan.files.source import Source

_LINE = re.compile(r"^[^\S\n]*([^\s;#][^;\n]*)", re.MULTILINE)
_LABEL = re.compile(r"(?:step\s*)?(\d+(?:\.\d*)?)(?:\.\d+)?\s*[:.)]\s*", re.IGNORECASE)
_DURATION = r"(?:\s*\[[^\]]*\]\)?)?[\s,]*"
_ACTION = re.compile(r"\(([^()]*)\)" + _DURATION)
_CALL = re.compile(r"([^\s()]+)\(([^()]*)\)" + _DURATION)  # as Madagascar writes: move(a,b)


def read_plan(source: Source) -> list[str]:
    """The actions as `(name argument ...)`, sorted by timestamp where all have one."""
    timed: list[tuple[float | None, str]] = []
    for line in _LINE.finditer(source.text):
        text, position = line[1].rstrip(), 0
        label = _LABEL.match(text)
        time = float(label[1]) if label else None
        if label:
            position = label.end()
        if label and "(" not in text and text[position:]:  # as FF writes: 0: MOVE A B
            timed.append((time, re.sub(_DURATION + "$", "", text[position:])))
            continue
        while position < len(text):
            if (match := _ACTION.match(text, position)) and match[1].strip():
                timed.append((time, match[1]))
            elif match := _CALL.match(text, position):
                timed.append((time, f"{match[1]} {match[2].replace(',', ' ')}"))
            else:
                cause = "expected an action in parentheses, such as (move a b)"
                raise source.error(cause, line.start(1) + position)
            position = match.end()
    if all(time is not None for time, _ in timed):
        timed.sort(key=lambda entry: entry[0] or 0)
    return [f"({' '.join(words.lower().split())})" for _, words in timed]
