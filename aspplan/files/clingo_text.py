"""Logic programs that users write: what may stand in them, and where clingo found an error."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from aspplan.errors import Error, InputError
from aspplan.files.source import Source

if TYPE_CHECKING:
    from clingo.ast import AST

MAX_INTEGER = 2**31 - 1

# What clingo must not meet outside strings and comments: it would open a file, run code, wrap a
# number around, or fail to report a character that is not ASCII.
_SUSPECT = re.compile(
    r"[^\t\n -~]|#(?:script|include)|(?<![\w'])(?:0x[\da-fA-F]{8,}|0[ob]\d{11,}|\d{10,})", re.ASCII
)
_STRAY = "`"  # an error to clingo's lexer, except in a string or a comment
_CLINGO_MESSAGE = re.compile(r"<\w+>:(\d+):(\d+)[-:\d]*: (?:error|note): ([^\n]*)")


def refuse_unsafe_text(source: Source, purpose: str, has_parts: bool = False) -> None:
    """Refuse scripts, includes, and what clingo would misread without a word.

    Externals and parts other than `base` are refused too, unless the program `has_parts`.
    """
    _refuse_suspects(source, purpose)
    if not re.search("@" if has_parts else "@|#external|#program", source.text):
        return
    for node in (node for statement in statements_of(source) for node in walk(statement)):
        kind = node.ast_type.name
        if kind == "Function" and node.external:
            raise error_at(source, node, f"'@' cannot be used in {purpose}")
        is_part = kind == "Program" and (node.name != "base" or node.parameters)
        if not has_parts and (is_part or kind == "External"):
            raise error_at(source, node, f"'#{kind.lower()}' cannot be used in {purpose}")


def _refuse_suspects(source: Source, purpose: str) -> None:
    """Refuse text that is dangerous to clingo, unless it stands in a string or a comment.

    Only clingo's lexer knows what is a string or a comment. So each suspect is masked by a
    character that the lexer refuses anywhere else.
    """
    causes: dict[int, str] = {}

    def masked(found: re.Match[str]) -> str:
        if not "0" <= found[0][0] <= "9":
            causes[found.start()] = f"{found[0]!a} cannot be used in {purpose}"
        elif _is_too_large(found[0]):
            causes[found.start()] = f"clingo's integers end at {MAX_INTEGER}"
        return _STRAY + found[0][1:] if found.start() in causes else found[0]

    text = _SUSPECT.sub(masked, source.text)
    if not causes:
        return
    try:
        statements_of(Source(source.name, text))
    except InputError as error:
        offset = _offset(source, error.line or 1, error.column or 1)
        raise source.error(causes.get(offset, error.cause), offset) from None


def _is_too_large(number: str) -> bool:
    try:
        return int(number, 10 if number.isdigit() else 0) > MAX_INTEGER
    except ValueError:  # too many digits for Python, or such as its base lacks
        return True


def statements_of(source: Source) -> list["AST"]:
    """The syntax trees of a program. A user's text must have passed `refuse_unsafe_text`."""
    from clingo import ast  # slow to import

    statements: list[AST] = []
    messages: list[str] = []
    try:
        ast.parse_string(
            source.text, statements.append, logger=lambda _, text: messages.append(text)
        )
    except RuntimeError:
        raise clingo_error(source, messages) from None
    return statements


def check_safety(source: Source) -> None:
    """Raise `InputError` at the first rule with an unsafe variable."""
    import clingo

    messages: list[str] = []
    trial = clingo.Control(["--warn=none"], logger=lambda _, text: messages.append(text))
    try:
        trial.add(source.text)
        trial.ground([])
    except RuntimeError:
        raise clingo_error(source, messages) from None


def walk(node: "AST", skip: str = "") -> Iterator["AST"]:
    """A node and all below it, but for the children under the key `skip`."""
    yield node
    for key in node.child_keys:
        child = None if key == skip else getattr(node, key)
        for subtree in [child] if isinstance(child, type(node)) else child or ():
            yield from walk(subtree, skip)


def clingo_error(source: Source, messages: list[str]) -> Error:
    """The first error in clingo's log, at its place in the file."""
    remarks = _CLINGO_MESSAGE.findall("\n".join(messages)) or [("1", "1", "malformed rules")]
    line, column, _ = remarks[0]
    cause = "; ".join(text.removesuffix(" in:") for _, _, text in remarks[:2])
    return source.error(cause, _offset(source, int(line), int(column)))


def error_at(source: Source, node: "AST", cause: str, kind: type[Error] = InputError) -> Error:
    begin = node.location.begin
    return source.error(cause, _offset(source, begin.line, begin.column), kind)


def _offset(source: Source, line: int, column: int) -> int:
    start = sum(len(text) + 1 for text in source.text.split("\n")[: line - 1])
    return min(start + column - 1, len(source.text.rstrip()))
