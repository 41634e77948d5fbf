"""Read a graph from DIMACS or from an edge list, as people and spreadsheets save them."""

import csv
import re
from collections.abc import Iterator

from aspplan.arrays.rows import ints
from aspplan.files.source import Source
from aspplan.graph import MAX_VERTICES, Graph

_LINE = re.compile(r"\S[^\n]*")
_COMMENT = re.compile(r'("[^"]*")|#.*|(?:^|\s)(?:%|//).*')  # the group keeps quoted names whole
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]],?")
_NUMBERS = re.compile(r"[\d.]+(\s+[\d.]+)+")
_DIMACS = re.compile(r"p\s+\S+\s+\S+\s+\S+|p\s+(?:edges?|col)\s+\S+|e\s+\d+\s+\d+$", re.IGNORECASE)
_NETWORKX_ATTRIBUTES = re.compile(r"\s+\{.*\}$")
_HEADINGS = re.compile(r"source target|from to|src (dst|dest)|(node|vertex)[ _]?1 \2[ _]?2")

# A line's offset in the file, and its text.
_Line = tuple[int, str]


def read_graph(source: Source) -> Graph:
    stripped = (
        (each.start(), _COMMENT.sub(r"\1", each[0]).strip()) for each in _LINE.finditer(source.text)
    )
    lines = [(offset, text) for offset, text in stripped if text.strip(",;\t ")]
    first = next((text for _, text in lines if text[0] not in "cC"), "")
    return _read_dimacs(source, lines) if _DIMACS.match(first) else _read_edge_list(source, lines)


def _read_dimacs(source: Source, lines: list[_Line]) -> Graph:
    def number(offset: int, text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 18):
            raise source.error(f"expected a whole number, found '{text[:40]}'", offset)
        return int(text)

    header: tuple[int, int, int] | None = None
    ends: list[int] = []
    for offset, text in lines:
        kind, *fields = text.lower().split()
        if kind[0] == "c" or (kind == "n" and len(fields) == 2):  # comments and vertex weights
            continue
        if kind == "p":
            if header or len(fields) != 3 or fields[0] == "cnf":
                raise source.error("expected one line 'p edge VERTICES EDGES'", offset)
            header = (offset, number(offset, fields[1]), number(offset, fields[2]))
            if header[1] > MAX_VERTICES:
                raise source.error(f"more vertices than the limit of {MAX_VERTICES}", offset)
            continue
        fields = [kind, *fields] if kind.isdigit() else fields if kind == "e" else []
        if len(fields) != 2:
            raise source.error("expected an edge such as 'e 1 2'", offset)
        edge = [number(offset, field) for field in fields]
        most = header[1] if header else MAX_VERTICES
        if not 1 <= min(edge) <= max(edge) <= most:
            raise source.error(f"vertices are numbered from 1 to {most}", offset)
        if edge[0] == edge[1]:
            raise source.error(f"a self-loop on vertex {edge[0]} cannot be covered", offset)
        ends += edge
    # Some writers count each edge in both directions.
    if header and len(ends) // 2 < header[2] != len(ends):
        cause = (
            f"{header[2]} edges are announced, but the file has {len(ends) // 2}; is it cut off?"
        )
        raise source.error(cause, header[0])
    names = [str(vertex) for vertex in range(1, (header[1] if header else max(ends)) + 1)]
    return Graph.from_edges(names, ints(ends[::2]) - 1, ints(ends[1::2]) - 1)


def _read_edge_list(source: Source, lines: list[_Line]) -> Graph:
    numbers: dict[str, int] = {}
    ends = []
    for offset, names in _edges(source, lines):
        if names[0] == names[1]:
            raise source.error(f"a self-loop on vertex '{names[0]}' cannot be covered", offset)
        ends += [numbers.setdefault(name, len(numbers)) for name in names]
        if len(numbers) > MAX_VERTICES:
            raise source.error(f"more vertices than the limit of {MAX_VERTICES}", offset)
    return Graph.from_edges(list(numbers), ints(ends[::2]), ints(ends[1::2]))


def _edges(source: Source, lines: list[_Line]) -> Iterator[tuple[int, list[str]]]:
    if lines and lines[0][1].lower().startswith("sep="):  # a hint that spreadsheets write
        lines = lines[1:]
    spaces_separate = any(not re.search(r'[\t;,"]', text) for _, text in lines)
    for position, (offset, text) in enumerate(lines):
        if bracketed := _BRACKETED.fullmatch(text):
            text = bracketed[1]
        try:
            names = _fields(_NETWORKX_ATTRIBUTES.sub("", text))
        except csv.Error as error:
            raise source.error(f"malformed quoting: {error}", offset) from None
        if '"' not in text and (spaces_separate or any(map(_NUMBERS.fullmatch, names))):
            names = [word for name in names for word in name.split() or [""]]
        if len(names) != 2 or not all(names):
            found = sum(map(bool, names))
            raise source.error(f"expected an edge of two vertex names, found {found}", offset)
        if position or not _HEADINGS.fullmatch(" ".join(names).lower()):
            yield offset, names


def _fields(text: str) -> list[str]:
    unquoted = re.sub(r'"[^"]*"', "", text) if '"' in text else text
    delimiter = next((char for char in "\t;," if char in unquoted), None)
    if '"' not in text:
        fields = (text if delimiter != "\t" else re.sub(r",?\t+", "\t", text)).split(delimiter)
    else:
        reader = csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True, strict=True)
        fields = next(reader)
    while fields and not fields[-1].strip():
        fields.pop()
    return [field.strip() for field in fields]
