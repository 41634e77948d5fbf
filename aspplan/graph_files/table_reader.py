"""Read a graph from a table: an edge list, an adjacency matrix, or networkx's adjacency list."""

import re
from collections import Counter
from collections.abc import Sequence

from aspplan.graph_files.edge_collector import EdgeCollector
from aspplan.graph_files.table_rows import NUMBER, TextRow, TextTable, split_table

# The headings of the two ends, once letter case, spaces and a closing "id" or "node" are gone.
_END_HEADINGS = (
    *("source target", "src dst", "src dest", "source destination", "origin destination"),
    *("node1 node2", "vertex1 vertex2", "nodea nodeb", "from to"),
)
# These also head times, or name vertices, so they count only in the first two columns.
_WEAK_HEADINGS = (["start", "end"], ["head", "tail"])
_HEADER_ADVICE = "give --header or --no-header"
_LINES_ABOVE_HEADINGS = 5  # a title may come first
_ADJACENCY_LIST = re.compile(r"#.*\n# GMT .*\n#")  # the head that networkx writes


def read_table(collector: EdgeCollector, has_header: bool | None) -> None:
    table = split_table(collector)
    if _ADJACENCY_LIST.match(collector.source.text):
        _read_adjacency_list(
            collector, sorted(table.rows + [row for row in table.marked if row.offset])
        )
    elif has_header is not False and _is_matrix(table.rows):
        _read_matrix(collector, table.rows)
    elif table.rows or table.marked:
        _read_edge_list(collector, table, has_header)


def _read_adjacency_list(collector: EdgeCollector, rows: list[TextRow]) -> None:
    if found := re.search(r"^[^#].*\}$|^\(.*, ", collector.source.text, re.MULTILINE):
        cause = "an adjacency list with attributes or tuples is not read; save an edge list as CSV"
        raise collector.source.error(cause, found.start())
    for offset, (vertex, *neighbours) in rows:
        collector.vertex(vertex, offset)
        for neighbour in neighbours:
            collector.edge(vertex, neighbour, offset)


def _is_matrix(rows: list[TextRow]) -> bool:
    """Whether the first row, after an empty corner, has the names that start the other rows."""
    if len(rows) < 2 or rows[0].fields != ["", *(row.fields[0] for row in rows[1:])]:
        return False
    if rows[0].fields == ["", "0", "1"] and rows[1].fields[1:2] != ["0"]:
        return False  # two edges, with pandas' index
    return all(
        NUMBER.fullmatch(field or "0") or _is_truth(field)
        for row in rows[1:]
        for field in row.fields[1:]
    )


def _is_truth(field: str) -> bool:
    return field.lower() in ("true", "false")


def _marks_an_edge(cell: str) -> bool:
    """Whether a cell of a matrix says "true", or has a number other than 0."""
    if _is_truth(cell):
        return cell.lower() == "true"
    return bool(cell) and float(cell.replace(",", ".")) != 0


def _read_matrix(collector: EdgeCollector, rows: list[TextRow]) -> None:
    names = rows[0].fields[1:]
    for name in names:
        collector.vertex(name, rows[0].offset)
    for offset, (vertex, *cells) in rows[1:]:
        if len(cells) > len(names):
            raise collector.source.error(
                f"expected {len(names)} numbers, one for each vertex", offset
            )
        for other, cell in zip(names, cells, strict=False):
            if _marks_an_edge(cell):
                collector.edge(vertex, other, offset)


def _read_edge_list(collector: EdgeCollector, table: TextTable, has_header: bool | None) -> None:
    rows, ends, width = table.rows, None, None
    may_be_headings = [] if has_header is False else rows[:_LINES_ABOVE_HEADINGS]
    for position, row in enumerate(may_be_headings):
        if (ends := _named_ends(row.fields)) and all(
            len(above.fields) < 2 for above in rows[:position]
        ):
            rows, width = rows[position + 1 :], len(row.fields)
            headings = {row.fields[end] for end in ends}
            if has_header is None and any(headings.intersection(below.fields) for below in rows):
                if position == 0 and width == 2:  # the words are vertices
                    rows = table.rows
                collector.doubt(
                    f"this row could be headings or an edge; {_HEADER_ADVICE}", row.offset
                )
            break
        ends = None
    if ends is None and rows:
        first = rows[0]
        if has_header or (has_header is None and _starts_with_headings(collector, rows)):
            rows, width = rows[1:], len(first.fields)
        ends = _unnamed_ends(collector, first, rows, width is not None)
    ends = ends or (0, 1)
    width = width or (len(rows[0].fields) if rows else 2)
    names = {fields[end] for _, fields in rows for end in ends if end < len(fields)}
    # pandas writes a column of whole numbers with a gap in it as 2.0, and the other one as 2.
    whole = {name: name[:-2] for name in names if name.endswith(".0") and name[:-2] in names}
    if whole:
        name = min(whole)
        collector.doubt(f"'{name}' is read as '{whole[name]}'", collector.source.text.find(name))
    for offset, fields in sorted(rows + _marked_edges(collector, table, names, width)):
        while (
            table.separator == " " and fields[2:] and fields[-1][0] in "#%" and len(fields) > width
        ):
            fields = fields[:-1]
        if not max(ends) < len(fields) <= width or not all(fields[end] for end in ends):
            wanted = "two vertex names" if width <= 2 else f"{width} columns with two vertex names"
            cause = f"expected {wanted}, separated by {table.separator_name} throughout the file"
            raise collector.source.error(f"{cause}; found {sum(map(bool, fields))}", offset)
        first_end, second_end = (whole.get(fields[end], fields[end]) for end in ends)
        collector.edge(first_end, second_end, offset)


def _named_ends(fields: list[str]) -> tuple[int, int] | None:
    """The columns of the two ends, where a row has familiar headings for them."""
    plain = [re.sub(r"[\W_]", "", field.lower()) for field in fields]
    plain = [
        re.sub(r"(?<=\w\w)(node|vertex)?(id|name)?$", "", heading, count=1) for heading in plain
    ]
    for first, second in map(str.split, _END_HEADINGS):
        if first in plain and second in plain:
            ends = plain.index(first), plain.index(second)
            return min(ends), max(ends)
    return (0, 1) if plain[:2] in _WEAK_HEADINGS else None


def _starts_with_headings(collector: EdgeCollector, rows: list[TextRow]) -> bool:
    """Whether the first row is clearly unlike the others. An unclear case gets a warning."""
    (offset, first), rest = rows[0], rows[1:]
    if not rest or len(first) < 2:
        return False
    if not first[0]:
        return True  # above pandas' index
    for column, heading in enumerate(first):
        if not NUMBER.fullmatch(heading) and _is_numeric(rest, column) and len(rest) > 1:
            names = {field for _, fields in rest for field in fields}
            if column > 1 or (_is_numeric(rest, 1 - column) and not _has_number(first)):
                return names.isdisjoint(first)
    names = {field for _, fields in rest for field in fields[:2]}
    if first == ["0", "1"] and collector.source.text.lstrip().startswith("0,1"):
        cause = "0,1 is read as an edge, but pandas writes it above columns without names"
        collector.doubt(f"{cause}; {_HEADER_ADVICE}", offset)
    elif names.isdisjoint(first[:2]) and not _has_number(first[:2]):
        cause = f"'{first[0]}' and '{first[1]}' stand nowhere else, and are read as an edge"
        collector.doubt(f"{cause}; {_HEADER_ADVICE}", offset)
    return False


def _has_number(fields: Sequence[str]) -> bool:
    return any(map(NUMBER.fullmatch, fields))


def _is_numeric(rows: list[TextRow], column: int) -> bool:
    return all(column < len(fields) and NUMBER.fullmatch(fields[column]) for _, fields in rows)


def _unnamed_ends(
    collector: EdgeCollector, first: TextRow, rows: list[TextRow], has_header: bool
) -> tuple[int, int]:
    """The columns of the two ends where no heading names them: the first two after any index.

    In a table without headings, the other columns must be weights.
    """
    offset, fields = first
    if len(fields) <= 2:
        return 0, 1
    start = int(has_header and not fields[0])
    remedy = "head the two ends 'source' and 'target'"
    extra = range(start + 2, len(fields))
    if not has_header and not all(NUMBER.fullmatch(fields[column]) for column in extra):
        cause = f"expected two vertex names and perhaps weights, found {len(fields)} names"
        raise collector.source.error(f"{cause}; {remedy}", offset)
    counts = Counter(
        cells[column] for _, cells in rows for column in (start, start + 1) if column < len(cells)
    )
    others = [cells[column] for _, cells in rows for column in extra if column < len(cells)]
    is_index = len(rows) > 2 and all(
        cells[start] == str(position) for position, (_, cells) in enumerate(rows)
    )
    if extra and (is_index or 2 * sum(name in counts for name in others) > len(others)):
        cause = f"columns {start + 1} and {start + 2} are read as the ends, but others could be"
        collector.doubt(f"{cause}; {remedy}", offset)
    return start, start + 1


def _marked_edges(
    collector: EdgeCollector, table: TextTable, names: set[str], width: int
) -> list[TextRow]:
    """The lines such as `#1,a` that look like comments, but are edges of a vertex such as `#1`."""
    edges, first_offset = [], table.rows[0].offset if table.rows else -1
    for row in table.marked:
        offset, fields = row
        if len(fields) != width or _named_ends(fields):
            continue
        if fields[0] in names:
            edges.append(row)
        elif offset < first_offset and fields[1] not in names and fields[1][:1] != "#":
            collector.doubt(
                "this line is read as a comment; quote the name if it is an edge", offset
            )
        else:
            is_switched_off = fields[0].lstrip("#%/") in names
            reading = "a comment" if is_switched_off else f"an edge of '{fields[0]}'"
            cause = (
                f"this line is read as {reading}; quote such a name, or put a space after the mark"
            )
            collector.doubt(cause, offset)
            if not is_switched_off:
                edges.append(row)
    return edges
