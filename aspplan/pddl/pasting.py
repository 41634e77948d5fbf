"""Blank out what people paste along with PDDL: Markdown fences, prose, and commas between names."""

import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from aspplan.files.source import Source
from aspplan.pddl.tokens import TOKEN

_FENCE = re.compile(
    r"^[^\S\n]*(?:```+|~~~+)[^()`\n]*$|```+(?:pddl|lisp)?", re.MULTILINE | re.IGNORECASE
)
_DEFINITIONS = re.compile(r"(?>(?:\s|;[^\n]*+)*)\(\s*(?:define|in-package)\b", re.IGNORECASE)
_COMMENT = re.compile(r";[^\n]*")
_DEFINE = re.compile(r"\(\s*(?:define|in-package)\b", re.IGNORECASE)
# What a definition leaves behind if it ends too soon, and the head of a misspelt one.
_LEFT_OVER = re.compile(
    r"\A(?:\)|[:?][a-z])|\(\s*:[a-z]|\([^()]*\(\s*(?:domain|problem)\b", re.IGNORECASE
)
_PARENTHESES = re.compile(r"[()]")
_STRETCH = 4096  # characters whose parentheses are counted at once
_LIST = re.compile(r"[-?\w,]+")  # of ordinary names
_NUMBER_WITH_COMMA = re.compile(r"[-+]?[\d.]+(?:,[\d.]+)+")


@lru_cache(maxsize=2)  # the reader asks once for the text, and once for the warnings
def as_pddl_text(source: Source) -> tuple[Source, tuple[tuple[str, int], ...]]:
    """The file with fences, prose and commas blanked out, and remarks on that with their offsets.

    Spaces take their place, so that every offset stays the same.
    """
    remarks = []
    for clean in (_without_fences, _without_prose, _without_commas):
        text, new_remarks = clean(source)
        remarks += new_remarks
        source = replace(source, text=text)
    return source, tuple(remarks)


def has_names_with_commas(source: Source) -> bool:
    return "," in _COMMENT.sub("", as_pddl_text(source)[0].text)


def _blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def _without_fences(source: Source) -> tuple[str, list[tuple[str, int]]]:
    """Blank out Markdown fences, and each stretch between them that starts with no definition."""
    text = source.text
    if "```" not in text and "~~~" not in text:
        return text, []
    fences = list(_FENCE.finditer(_COMMENT.sub(lambda comment: "." * len(comment[0]), text)))
    starts, ends = [0, *(fence.end() for fence in fences)], [fence.start() for fence in fences]
    spans = zip(starts, [*ends, len(text)], strict=True)
    kept = [(start, end) for start, end in spans if _DEFINITIONS.match(text, start, end)]
    if not (fences and kept):
        return text, []
    pieces, done = [], 0
    for start, end in kept:
        pieces += [_blank(text[done:start]), text[start:end]]
        done = end
    cause = "this Markdown fence is skipped, with all that stands outside the fenced definitions"
    return "".join(pieces), [(cause, fences[0].start())]


def _without_prose(source: Source) -> tuple[str, list[tuple[str, int]]]:
    """Blank out the text around complete definitions, unless it looks like PDDL."""
    code = _COMMENT.sub(lambda comment: " " * len(comment[0]), source.text)
    spans, done = [], 0
    while definition := _DEFINE.search(code, done):
        spans.append((done, definition.start()))
        if (done := _end_of_form(code, definition.start())) < 0:
            return source.text, []
    if not spans:
        return source.text, []
    text, remarks = source.text, []
    for start, end in [*spans, (done, len(code))]:
        if not (prose := code[start:end].lstrip()):
            continue
        is_unbalanced = prose.count("(") != prose.count(")")
        if (is_unbalanced and "(" in (prose[0], prose.rstrip()[-1])) or _LEFT_OVER.search(prose):
            return source.text, []
        text = text[:start] + _blank(text[start:end]) + text[end:]
        remarks.append(("this text stands outside (define ...), and is skipped", end - len(prose)))
    return text, remarks


def _end_of_form(code: str, start: int) -> int:
    """The offset after the parenthesis that closes the one at `start`, or -1."""
    depth = 1
    for first in range(start + 1, len(code), _STRETCH):
        stretch = code[first : first + _STRETCH]
        inner = _PARENTHESES.findall(stretch)
        depths = list(accumulate(map({"(": 1, ")": -1}.__getitem__, inner), initial=depth))
        if 0 in depths:
            return first + list(_PARENTHESES.finditer(stretch))[depths.index(0) - 1].end()
        depth = depths[-1]
    return -1


def _without_commas(source: Source) -> tuple[str, list[tuple[str, int]]]:
    """Blank out the commas between names, as in `(at truck, depot)`.

    A comma is part of a name only in a file that uses such a name again, as with `cell1,2`.
    """
    text = source.text
    if "," not in text or "," not in _COMMENT.sub("", text):
        return text, []
    uses = Counter(word.lower() for word in TOKEN.findall(text) if word[0] != ";")
    are_names = any("," in word.strip(",") and count > 1 for word, count in uses.items())
    first: dict[str, int] = {}

    def separated(token: re.Match[str]) -> str:
        word = token[0]
        if "," not in word or word[0] == ";":
            return word
        core = word.strip(",")
        if are_names or _NUMBER_WITH_COMMA.fullmatch(core) or not _LIST.fullmatch(word):
            spaced = " " * word.index(core) + core.ljust(len(word) - word.index(core))
        else:
            spaced = word.replace(",", " ")
        cause = "is part of a name" if "," in spaced else "is read as a space"
        first.setdefault(f"the comma {cause}, here and below", token.start() + word.index(","))
        return spaced

    return TOKEN.sub(separated, text), list(first.items())
