"""S-expressions that remember where they stand in their file, so that an error can point there."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from aspplan.errors import Error, InputError, UnsupportedError
from aspplan.files.source import Source

MAX_NESTING = 500


class Word(str):
    """A name, keyword or number, in lower case."""

    __slots__ = ("offset", "source")
    offset: int
    source: Source


class Form(list["Word | Form"]):
    """A list in parentheses."""

    __slots__ = ("offset", "source")
    offset: int
    source: Source

    @property
    def head(self) -> str:
        """The leading word, or the empty string."""
        return self[0] if self and isinstance(self[0], Word) else ""


Node = Word | Form


def nodes_in(node: Node) -> Iterator[Node]:
    """A node and all within it, in the order of the text."""
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, Form):
            waiting += reversed(node)


def malformed(node: Node, cause: str, code: str = "syntax") -> Error:
    return node.source.error(cause, node.offset, InputError, code)


def unsupported(node: Node | None, feature: str) -> Error:
    """The error for a feature that we lack. `node` is None for a task that no file defines."""
    cause = f"{feature} are not supported"
    if node is None:
        return UnsupportedError(cause)
    return node.source.error(cause, node.offset, UnsupportedError)


_FRAMES_PER_LEVEL = 12
_recursion_lock = threading.Lock()


@contextmanager
def room_for_nesting() -> Iterator[None]:
    """Raise the recursion limit for a while, so that formulas may nest as deep as stated."""

    def shift(frames: int) -> None:
        with _recursion_lock:
            sys.setrecursionlimit(sys.getrecursionlimit() + frames)

    shift(MAX_NESTING * _FRAMES_PER_LEVEL)
    try:
        yield
    finally:
        shift(-MAX_NESTING * _FRAMES_PER_LEVEL)
