"""The exceptions that aspplan raises."""

from collections.abc import Iterable

_EXCERPT_WIDTH = 100


class Error(Exception):
    """Base of every aspplan exception. `file`, `line` and `column` are None where unknown."""

    _code = "syntax"  # under which `aspplan check` reports it

    def __init__(
        self,
        cause: str,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        line_text: str | None = None,
    ) -> None:
        super().__init__(cause, file, line, column, line_text)
        self.cause = cause
        self.file = file
        self.line = line
        self.column = column
        self._line_text = line_text

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        text = f"{place}: {self.cause}" if place else self.cause
        if self._line_text and self.column:
            start = max(0, self.column - _EXCERPT_WIDTH * 3 // 4)
            excerpt = self._line_text[start : start + _EXCERPT_WIDTH]
            excerpt = "".join(char if char.isprintable() else " " for char in excerpt)
            text += f"\n  {excerpt.rstrip()}\n  {' ' * (self.column - 1 - start)}^"
        return text


class InputError(Error):
    """A file is missing, malformed or beyond the stated limits."""


class UnsupportedError(Error):
    """The input is legal, but lies outside what aspplan handles."""

    _code = "unsupported"


class GaveUp(UnsupportedError):
    """The search has ended with neither a plan nor a proof."""


class UsageError(Error, ValueError):
    """An option has a wrong value, or needs an extra that is not installed."""


class InternalError(Error):
    """A bug in aspplan."""


def closest(name: str, known: Iterable[str], likeness: float = 0.75) -> str | None:
    """The known name that `name` may be a misspelling of, or None."""
    import difflib  # every command imports this module, and few runs need a suggestion

    return next(iter(difflib.get_close_matches(name[:200], list(known), 1, likeness)), None)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing where no known name is close."""
    return f"; did you mean '{close}'?" if (close := closest(name, known, likeness=0.6)) else ""
