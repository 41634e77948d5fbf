"""Find the slip in a file whose parentheses do not balance.

Counting tells only that one is missing or spare. Keywords tell in which part of the file: each has
its own depth. Within that part, the grammar of conditions and the indentation tell where.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from aspplan.errors import Error
from aspplan.files.source import Source
from aspplan.model.expressions import ASSIGN, OPERATORS, RELATIONS, UPDATES
from aspplan.pddl.tokens import TOKEN

_TIME_TAG = "at or over"  # in place of the head, to tell `(at start (p))` from `(at start home)`
_ON_NUMBERS = {*RELATIONS, ASSIGN, *UPDATES}
_ON_ONE_FORM = {"not", ":goal", "always", "sometime", "at-most-once"}
_ON_TWO_FORMS = {
    "when",
    "imply",
    "forall",
    "exists",
    ":derived",
    "sometime-before",
    "sometime-after",
}
_ARGUMENT_COUNTS = dict.fromkeys(_ON_ONE_FORM, 1)
_ARGUMENT_COUNTS |= dict.fromkeys((*_ON_TWO_FORMS, *_ON_NUMBERS, _TIME_TAG, ":metric"), 2)
_TAKE_ONLY_FORMS = {*_ON_ONE_FORM, *_ON_TWO_FORMS, "and", "or"}
_TAKE_ONLY_FORMS |= {"define", ":init", ":predicates", ":constraints"}
_TAKE_ANYTHING = {*_ON_NUMBERS, *OPERATORS, _TIME_TAG, "preference"}
_TAKE_ANYTHING |= {":action", ":durative-action", ":axiom", ":functions", ":metric"}
_ACTION_KEYS = {":parameters", ":vars", ":precondition", ":effect", ":context", ":implies"}
_ACTION_KEYS |= {":duration", ":condition"}
_TAB_WIDTH = 8
_MOST_MENDINGS = 30


class _Token(NamedTuple):
    text: str
    offset: int
    line: int
    column: int
    indent: int  # of its line


@dataclass
class _Open:
    """A form whose closing parenthesis has not come yet."""

    opening: _Token
    head: str
    items: int = 0  # after the head
    last_form: _Token | None = None  # the opening of the latest form within it


class _Slip(NamedTuple):
    """A missing or spare parenthesis, with the texts that mend it in place of one token."""

    cause: str
    token: _Token
    mended: tuple[str, ...]

    def error(self, source: Source) -> Error:
        offset = self.token.offset
        if self.mended == (self.token.text, ")"):  # it is missing after the token
            offset += len(self.token.text) - 1
        return source.error(self.cause, offset, code="parenthesis")


class Mending(NamedTuple):
    """The error of one mended parenthesis, and the offsets between which the guess may be wrong."""

    error: Error
    start: int
    end: int


def parenthesis_slip(source: Source) -> Error:
    """An error at the likeliest place of the missing or spare parenthesis."""
    tokens = list(_tokens(source.text))
    return _slip(tokens, *_faulty_part(tokens)).error(source)


def mended(source: Source) -> tuple[list[tuple[str, int]], list[Mending]]:
    """The tokens of a file with their offsets, after mending its parentheses as far as possible."""
    tokens, mendings = list(_tokens(source.text)), dict[int, Mending]()
    for _ in range(_MOST_MENDINGS):
        start, end, lacks_closing = _faulty_part(tokens)
        texts = [token.text for token in tokens]
        if end == len(tokens) and texts.count("(") == texts.count(")"):
            break
        slip, first = _slip(tokens, start, end, lacks_closing), tokens[start].offset
        last = tokens[end].offset if end < len(tokens) else len(source.text)
        mendings.setdefault(first, Mending(slip.error(source), first, last))
        position = tokens.index(slip.token)
        tokens[position : position + 1] = [slip.token._replace(text=text) for text in slip.mended]
    return [(token.text, token.offset) for token in tokens], list(mendings.values())


def _slip(tokens: list[_Token], start: int, end: int, lacks_closing: bool) -> _Slip:
    """The likeliest missing or spare parenthesis among the tokens from `start` to `end`."""
    open_forms: list[_Open] = []
    by_layout = None  # the first hint from indentation
    for position, token in enumerate(tokens[:end]):
        following = tokens[position + 1].text if position + 1 < len(tokens) else ""
        if position >= start and token.text == "(" == following:
            return _Slip("this opening parenthesis is one too many", token, ())
        if position > start and open_forms:
            form, before = open_forms[-1], tokens[position - 1]
            if lacks_closing:
                if _cannot_belong(form, before, token):
                    return by_layout or _missing(form, before)
                if by_layout is None and _is_outdented(open_forms, before, token):
                    by_layout = _missing(form, before)
            elif _lacks_opening(form, before, token):
                cause = f"an opening parenthesis is missing before '{token.text[:80]}'"
                return _Slip(cause, token, ("(", token.text))
            elif token.text == ")" and form.items < _ARGUMENT_COUNTS.get(form.head, 0):
                return _spare(token)
            elif by_layout is None and _is_indented(form, before, token):
                by_layout = _spare(before)
            elif _is_left_over(form, before, token, following):
                return by_layout or _spare(before)
        _advance(
            open_forms,
            token,
            _head_after(tokens, position),
            is_first=position == 0 or tokens[position - 1].text == "(",
        )
    if lacks_closing:
        return by_layout or _missing(open_forms[-1], tokens[end - 1])
    closing = (token for token in reversed(tokens[start:end]) if token.text == ")")
    return by_layout or _spare(next(closing, tokens[min(end, len(tokens) - 1)]))


def _tokens(text: str) -> Iterator[_Token]:
    offset = 0
    for number, line in enumerate(text.split("\n"), 1):
        indent, has_tabs = None, "\t" in line
        for match in TOKEN.finditer(line):
            column = match.start()
            if has_tabs and indent is None:
                column = len(line[:column].expandtabs(_TAB_WIDTH))
            indent = column if indent is None else indent
            if match[0][0] != ";":
                yield _Token(match[0].lower(), offset + match.start(), number, column, indent)
        offset += len(line) + 1


def _faulty_part(tokens: list[_Token]) -> tuple[int, int, bool]:
    """Where the first unbalanced part starts and ends, and whether it leaves too many forms open.

    The part runs from the last keyword at its proper depth to the first at another depth, or to the
    end.
    """
    start = depth = 0
    for position, token in enumerate(tokens):
        following = tokens[position + 1].text if position + 1 < len(tokens) else ""
        proper_depth = None
        if token.text == "(" and following == "define":
            proper_depth = 0
        elif token.text == "(" and following.startswith(":") and following not in _ACTION_KEYS:
            proper_depth = 1
        elif token.text in _ACTION_KEYS:
            proper_depth = 2
        if proper_depth is not None:
            if depth != proper_depth:
                return start, position, depth > proper_depth
            start = position
        depth += {"(": 1, ")": -1}.get(token.text, 0)
        if depth < 0:
            return start, position + 1, False
    return start, len(tokens), True


def _head_after(tokens: list[_Token], position: int) -> str:
    texts = [token.text for token in tokens[position + 1 : position + 4]]
    head, second, third = texts + [""] * (3 - len(texts))
    is_time = second in ("start", "end", "all") or second[:1].isdigit()
    return _TIME_TAG if head in ("at", "over") and is_time and third == "(" else head


def _advance(open_forms: list[_Open], token: _Token, head: str, is_first: bool) -> None:
    """Bring the stack of open forms up to date with one more token."""
    if token.text == ")":
        del open_forms[-1:]
        return
    if open_forms and not is_first:
        open_forms[-1].items += 1
    if token.text == "(":
        if open_forms:
            open_forms[-1].last_form = token
        open_forms.append(_Open(token, head))


def _cannot_belong(form: _Open, before: _Token, token: _Token) -> bool:
    """Whether the grammar leaves no room for a token in the form that is open."""
    if before.text == "(":
        return False
    wanted = _ARGUMENT_COUNTS.get(form.head)
    if token.text == ")":
        return wanted is not None and form.items < wanted
    is_flat = form.head not in _TAKE_ONLY_FORMS | _TAKE_ANYTHING
    return form.items == wanted or (token.text == "(" and is_flat and before.text != "-")


def _is_outdented(open_forms: list[_Open], before: _Token, token: _Token) -> bool:
    """Whether a line starts too far left to belong to the innermost form."""
    form = open_forms[-1]
    if token.line == before.line or form.head == "define":
        return False
    if token.text == ")":
        is_small = form.opening.line == before.line and not form.head.startswith(":")
        return is_small or token.column < form.opening.indent
    if form.head in (*_ON_NUMBERS, "not"):
        return token.column <= form.opening.column == form.opening.indent
    is_nested = len(open_forms) > 1 and not open_forms[-2].head.startswith(":")
    is_nested_list = is_nested and form.head in ("and", "or")
    first_column = form.last_form.column if form.last_form else 0
    return is_nested_list and token.column <= min(form.opening.column, first_column - 1)


def _lacks_opening(form: _Open, before: _Token, token: _Token) -> bool:
    """Whether a word stands where a form must."""
    if token.text in ("(", ")") or before.text == "(":
        return False
    return form.head in _TAKE_ONLY_FORMS or before.text in _ACTION_KEYS


def _is_left_over(form: _Open, before: _Token, token: _Token, following: str) -> bool:
    """Whether the grammar has no room for a form that follows a closing parenthesis."""
    if token.text != "(" or before.text != ")" or following.startswith(":"):
        return False
    is_definition = form.head in ("define", ":action", ":durative-action")
    return is_definition or form.items == _ARGUMENT_COUNTS.get(form.head)


def _is_indented(form: _Open, before: _Token, token: _Token) -> bool:
    """Whether a line starts as if the form that the last line closed were still open."""
    closed = form.last_form
    if closed is None or before.text != ")" or token.line == before.line:
        return False
    if token.text == ")":
        ends_inside_line = before.column > before.indent and closed.line < before.line
        return ends_inside_line and token.column >= closed.indent > form.opening.indent
    is_list = form.head in ("and", "or") and closed.column == closed.indent
    return is_list and token.column > closed.column + 1


def _missing(form: _Open, last: _Token) -> _Slip:
    name = "the list" if form.head in ("(", ")", "", _TIME_TAG) else f"'({form.head[:80]}'"
    cause = f"a closing parenthesis is missing here, for {name} of line {form.opening.line}"
    return _Slip(cause, last, (last.text, ")"))


def _spare(token: _Token) -> _Slip:
    cause = "this closing parenthesis is one too many: it has no opening one"
    return _Slip(cause, token, ())
