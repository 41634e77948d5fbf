"""Read a graph in the DIMACS format for cliques and colouring."""

import re

from aspplan.files.source import Source
from aspplan.graph import MAX_VERTICES
from aspplan.graph_files.edge_collector import EdgeCollector

_LINE = re.compile(r"^[^\S\n]*([^\s#%/][^\n#%/]*)", re.MULTILINE)
# The optional lines: vertex weights, and the geometry and parameters of a generated graph.
_DESCRIPTORS = ("n", "d", "v", "x")
_WEIGHT = re.compile(r"[-+]?\d*\.?\d+(e[-+]?\d+)?")


def read_dimacs(collector: EdgeCollector) -> None:
    source = collector.source
    header: tuple[int, int, int] | None = None  # its offset, and the vertices and edges announced
    vertices = edges = 0
    for line in _LINE.finditer(source.text):
        offset, (kind, *fields) = line.start(1), line[1].lower().split()
        if kind[0] == "c" or kind in _DESCRIPTORS:
            continue
        if kind == "p":
            if header or len(fields) != 3 or "cnf" in fields[0]:
                raise source.error("expected one line 'p edge VERTICES EDGES'", offset)
            header = offset, _number(source, fields[1], offset), _number(source, fields[2], offset)
            ends = []
        else:
            ends = _ends(source, [kind, *fields], offset)
            edges += 1
        most = header[1] if header else MAX_VERTICES
        if not all(1 <= end <= most for end in ends):
            raise source.error(f"vertices are numbered from 1 to {most}", offset)
        while vertices < (header[1] if header else max(ends)):
            collector.vertex(str(vertices := vertices + 1), offset)
        if ends:
            collector.edge(str(ends[0]), str(ends[1]), offset)
    # Some writers count each edge in both directions.
    if header and edges < header[2] and header[2] != 2 * edges:
        cause = f"{header[2]} edges are announced, but the file has {edges}; is it cut off?"
        raise source.error(cause, header[0])


def _ends(source: Source, words: list[str], offset: int) -> list[int]:
    """The two vertices of an edge or an arc, which may have a weight."""
    fields = []
    if words[0] in ("e", "a"):
        fields = words[1:]
    elif words[0].isdigit():
        fields = words
    if len(fields) < 2 or not all(map(_WEIGHT.fullmatch, fields[2:])) or len(fields) > 3:
        raise source.error("expected an edge such as 'e 1 2'", offset)
    return [_number(source, field, offset) for field in fields[:2]]


def _number(source: Source, text: str, offset: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 18):
        raise source.error(f"expected a whole number, found '{text[:40]}'", offset)
    return int(text)
