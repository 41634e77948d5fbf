"""S-expressions that remember where they stand in their file."""

import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from aspplan.errors import Error, InputError, UnsupportedError
from aspplan.files.source import Source
from aspplan.pddl.parentheses import parenthesis_slip
from aspplan.pddl.tokens import TOKEN
from aspplan.pddl.typography import refuse_typography

MAX_NESTING = 500

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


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


def malformed(node: Node, cause: str) -> Error:
    return node.source.error(cause, node.offset, InputError)


def unsupported(node: Node | None, feature: str) -> Error:
    """`node` is None for a task that no file defines."""
    cause = f"{feature} are not supported"
    if node is None:
        return UnsupportedError(cause)
    return node.source.error(cause, node.offset, UnsupportedError)


def describe(node: Node) -> str:
    if isinstance(node, Word):
        return f"'{node[:80]}'"
    return f"'({node.head} ...)'" if node.head else "a list"


def expect_word(node: Node, what: str) -> Word:
    if not isinstance(node, Word):
        raise malformed(node, f"expected {what}, found {describe(node)}")
    return node


def expect_form(node: Node, what: str) -> Form:
    if not isinstance(node, Form):
        raise malformed(node, f"expected {what} in parentheses, found {describe(node)}")
    return node


def expect_arguments(form: Form, count: int) -> list[Node]:
    if len(form) - 1 != count:
        wanted = f"{count} argument{'' if count == 1 else 's'}"
        raise malformed(form, f"'{form.head}' takes {wanted}, but has {len(form) - 1}")
    return form[1:]


def word_like(node: Node, text: str) -> Word:
    word = Word(text)
    word.offset, word.source = node.offset, node.source
    return word


def form_of(word: Word) -> Form:
    """The word in parentheses."""
    form = Form([word])
    form.offset, form.source = word.offset, word.source
    return form


def parse(source: Source) -> Form:
    """All the top-level expressions of a file."""
    current = top = Form()
    top.offset, top.source = 0, source
    enclosing: list[Form] = []
    for match in TOKEN.finditer(source.text):
        token = match[0]
        if token == "(":
            form = Form()
            form.offset, form.source = match.start(), source
            if len(enclosing) == MAX_NESTING:
                raise malformed(form, f"nesting is deeper than the limit of {MAX_NESTING} levels")
            current.append(form)
            enclosing.append(current)
            current = form
        elif token == ")":
            if not enclosing:
                raise parenthesis_slip(source)
            current = enclosing.pop()
        elif token[0] != ";":
            word = Word(token.lower())
            word.offset, word.source = match.start(), source
            if not token.isprintable() and _UNPRINTABLE.search(token):
                raise malformed(word, f"a control character stands in {token[:80]!a}")
            if not token.isascii():
                refuse_typography(token, source, match.start())
            current.append(word)
    if enclosing:
        raise parenthesis_slip(source)
    return top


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
