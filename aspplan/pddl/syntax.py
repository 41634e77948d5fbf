"""Parse a file into S-expressions, and check the shape of one."""

import re
from collections.abc import Iterable

from aspplan.errors import Error
from aspplan.files.source import Source
from aspplan.model.forms import MAX_NESTING, Form, Node, Word, malformed
from aspplan.pddl.findings import Findings
from aspplan.pddl.parentheses import parenthesis_slip
from aspplan.pddl.tokens import TOKEN
from aspplan.pddl.typography import in_plain_characters, refuse_typography

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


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
        raise wrong_count(form, count)
    return form[1:]


def wrong_count(form: Form, count: int, code: str = "syntax") -> Error:
    wanted = f"{count} argument{'' if count == 1 else 's'}"
    return malformed(form, f"'{form.head}' takes {wanted}, but has {len(form) - 1}", code)


def word_like(node: Node, text: str) -> Word:
    word = Word(text)
    word.offset, word.source = node.offset, node.source
    return word


def form_like(place: Node, head: str, *parts: Node) -> Form:
    """A new form, whose errors point to the place of an existing node."""
    form = Form([word_like(place, head), *parts])
    form.offset, form.source = place.offset, place.source
    return form


def form_of(word: Word) -> Form:
    """The form that has just this word in it."""
    form = Form([word])
    form.offset, form.source = word.offset, word.source
    return form


def parse(
    source: Source,
    findings: Findings | None = None,
    tokens: Iterable[tuple[str, int]] | None = None,
) -> Form:
    """All the top-level expressions of a file, or of these tokens of it with their offsets."""
    if tokens is None:
        tokens = ((match[0], match.start()) for match in TOKEN.finditer(source.text))
    current = top = Form()
    top.offset, top.source = 0, source
    enclosing: list[Form] = []
    for token, offset in tokens:
        if token == "(":
            form = Form()
            form.offset, form.source = offset, source
            if len(enclosing) == MAX_NESTING:
                cause = f"nesting is deeper than the limit of {MAX_NESTING} levels"
                raise malformed(form, cause, "limit")
            current.append(form)
            enclosing.append(current)
            current = form
        elif token == ")":
            if not enclosing:
                raise parenthesis_slip(source)
            current = enclosing.pop()
        elif token[0] != ";":
            if not (token.isascii() and token.isprintable()):
                token = _checked(token, source, offset, findings or Findings())
            if word := Word(token.lower()):
                word.offset, word.source = offset, source
                current.append(word)
    if enclosing:
        raise parenthesis_slip(source)
    return top


def _checked(token: str, source: Source, offset: int, findings: Findings) -> str:
    """A word with unusual characters. If one is an error, the word that was probably meant."""
    with findings.skipping():
        if _UNPRINTABLE.search(token):
            cause = f"a control character stands in {token[:80]!a}"
            raise source.error(cause, offset, code="typography")
        refuse_typography(token, source, offset)
        return token
    return in_plain_characters(token)
