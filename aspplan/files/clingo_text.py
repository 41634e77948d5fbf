"""Logic programs that users write: what may stand in them, and where clingo found an error."""

import re

from aspplan.errors import Error, InputError
from aspplan.files.source import Source

MAX_INTEGER = 2**31 - 1

_STRING_OR_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|%\*.*?\*%|%[^\n]*', re.DOTALL)
_CALL = r"(?:(?<![\w)])|(?<=\bnot))@(?=\s*_*[a-z])"  # any other @ gives the level of a weight
_FORBIDDEN = re.compile(
    rf"[^\t\n -~]|#\s*(?:script|include|external|program(?!\s+base\s*\.))|{_CALL}"
)
_LONG_NUMBER = re.compile(r"(?<![\w'])\d{10,}")
_CLINGO_MESSAGE = re.compile(r"<\w+>:(\d+):(\d+)[-:\d]*: (?:error|note): ([^\n]*)")


def refuse_unsafe_text(source: Source, purpose: str) -> None:
    """Refuse scripts, includes and other parts, and what clingo would misread without a word."""
    code = _STRING_OR_COMMENT.sub(lambda match: " " * len(match[0]), source.text)
    if found := _FORBIDDEN.search(code):
        raise source.error(f"{found[0]!a} cannot be used in {purpose}", found.start())
    for number in _LONG_NUMBER.finditer(code):
        if float(number[0]) > MAX_INTEGER:
            raise source.error(f"clingo's integers end at {MAX_INTEGER}", number.start())


def clingo_error(source: Source, messages: list[str]) -> Error:
    """The first error in clingo's log, at its place in the file."""
    remarks = _CLINGO_MESSAGE.findall("\n".join(messages)) or [("1", "1", "malformed rules")]
    line, column, _ = remarks[0]
    cause = "; ".join(text.removesuffix(" in:") for _, _, text in remarks[:2])
    return error_in_line(source, int(line), int(column), cause)


def error_in_line(
    source: Source, line: int, column: int, cause: str, kind: type[Error] = InputError
) -> Error:
    start = sum(len(text) + 1 for text in source.text.split("\n")[: line - 1])
    return source.error(cause, min(start + column - 1, len(source.text.rstrip())), kind)
