"""Split a text table into rows of fields, with one separator for the whole file."""

import csv
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from aspplan.files.source import Source
from aspplan.graph_files.edge_collector import EdgeCollector

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_ROWS_SAMPLED = 1_000  # to choose the separator; every row must then fit it
_ROWS_PER_REPORT = 10_000
# A line that is not blank. A quoted field after a separator may hold line ends.
_LINE = re.compile(r'^(?=.*\S)(?:[#%].*|(?:[,;\t]"(?>(?:[^"]|"")*)"|.)+)', re.MULTILINE)
_COMMENT_LINE = re.compile(r"\s*(#|%|//)")
# The first group keeps quoted names whole. A mark within a name, as in `C#`, starts no comment.
_TRAILING_COMMENT = re.compile(r'("[^"]*")|\s+(?:#|%|//)(?:\s.*|$)')
_COMMENT_AFTER_NUMBERS = re.compile(r"^(\s*\d+[\s,;]+\d+)\s*(?:#|%|//)\s*[^\W\d].*")
_NAME_WITH_MARK = re.compile(r"\S (?:#|%|//)(?:\s|$)")  # `Flat # 1`, or a comment
_NETWORKX_ATTRIBUTES = re.compile(r"[\s,;]+\{(?:'.*)?\}\s*$")
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]],?\s*")
_SINGLE_QUOTED = re.compile(r"'([^']*)'")
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)


class TextRow(NamedTuple):
    """The fields of one line, without empty ones at its end."""

    offset: int
    fields: list[str]


class TextTable(NamedTuple):
    """A text table split into fields. `marked` has comments such as `#1,a` that may be rows."""

    separator: str
    rows: list[TextRow]
    marked: list[TextRow]

    @property
    def separator_name(self) -> str:
        return _SEPARATORS[self.separator]


def split_table(collector: EdgeCollector) -> TextTable:
    source = collector.source
    lines: list[tuple[int, str]] = []  # each with its offset
    comments: list[tuple[int, str]] = []
    for line in _LINE.finditer(source.text):
        (comments if _COMMENT_LINE.match(line[0]) else lines).append((line.start(), line[0]))
    if lines and (hint := re.fullmatch(r'"?sep=([\t;,|])"?[\t;, ]*', lines[0][1], re.IGNORECASE)):
        separator, lines = hint[1], lines[1:]
    else:
        separator = _separator(collector, lines)
    rows = []
    for offset, text in lines:
        if separator != " " and _NAME_WITH_MARK.search(text) and _cleaned(text) != text:
            collector.doubt(
                "the end of this line is read as a comment; quote it if it is not", offset
            )
        if fields := _fields(source, offset, _cleaned(text), separator):
            rows.append(TextRow(offset, fields))
        if len(rows) % _ROWS_PER_REPORT == 0:
            collector.progress(f"{len(rows):,} of {len(lines):,} rows")
    glued = ((offset, text) for offset, text in comments if re.match(r"\s*(#|%|//)[^\s#%/]", text))
    marked = [
        TextRow(offset, _fields(None, offset, _cleaned(text), separator)) for offset, text in glued
    ]
    return TextTable(separator, rows, marked)


def _cleaned(text: str) -> str:
    """A line without its comment, its brackets, and the attributes that networkx writes."""
    if "#" in text or "%" in text or "//" in text:
        text = _COMMENT_AFTER_NUMBERS.sub(r"\1", _TRAILING_COMMENT.sub(r"\1", text))
    if "{" in text:
        text = _NETWORKX_ATTRIBUTES.sub("", text)
    if bracketed := _BRACKETED.fullmatch(text):
        text = _SINGLE_QUOTED.sub(r'"\1"', bracketed[1])
    return text


def _fields(source: Source | None, offset: int, text: str, separator: str) -> list[str]:
    """The fields of one line. Broken quoting is an error, or without a source gives no fields."""
    if separator == " ":
        text = text.replace("\t", " ").strip()
    if '"' not in text:
        fields = text.split(None if separator == " " else separator)
    else:
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text) if separator != " " else text
        try:
            fields = next(
                csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True)
            )
        except csv.Error as error:
            if source is None:
                return []
            raise source.error(f"malformed quoting: {error}", offset) from None
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _separator(collector: EdgeCollector, lines: list[tuple[int, str]]) -> str:
    """The separator that splits most lines. Spaces count only where nothing else does as well."""
    sample = [(offset, _cleaned(text)) for offset, text in islice(lines, _ROWS_SAMPLED)]
    tables = {
        separator: [_fields(None, offset, text, separator) for offset, text in sample]
        for separator in _SEPARATORS
    }
    split = {mark: sum(len(fields) > 1 for fields in table) for mark, table in tables.items()}
    *marks, _ = _SEPARATORS
    fit = {mark: (split[mark], _regularity(tables[mark])) for mark in marks}
    best = max(marks, key=fit.__getitem__)
    if split[" "] > split[best] and (best == "\t" or 2 * split[best] <= split[" "]):
        return " "
    if best == "\t" and any(_is_padded(fields) for fields in tables[best]):
        return " "
    for other in marks:
        alike = fit[other] == fit[best]
        if other != best and split[best] and alike and "\t" not in (best, other):
            cause = f"{_SEPARATORS[best]} are read as separators, and {_SEPARATORS[other]} as part"
            collector.doubt(f"{cause} of the names; quote the names to settle it", sample[0][0])
    return best if split[best] else " "


def _regularity(table: list[list[str]]) -> tuple[int, int]:
    """How many rows have the commonest width, and that width."""
    width, count = Counter(map(len, table)).most_common(1)[0] if table else (0, 0)
    return count, width


def _is_padded(fields: list[str]) -> bool:
    """Whether a row split at tabs shows that they only line things up, as spaces do."""
    words = fields[0].split() if fields else []
    has_gap = len(fields) == 3 and bool(fields[0]) and not fields[1]
    return has_gap or (len(words) > 1 and all(map(NUMBER.fullmatch, words)))
