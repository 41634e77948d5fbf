"""Read a table of tasks, as people type it or a spreadsheet saves it."""

import csv
import os
from collections.abc import Iterator
from pathlib import Path

from aspplan.errors import InputError
from aspplan.files.source import Source

_SEPARATORS = "\t,;"
_NO_HEADING = "expected a row of headings with 'problem', and perhaps 'domain'"


def is_task_list(source: Source) -> bool:
    return _heading(source.text.split("\n")) is not None


def read_task_list(source: Source, folder: Path) -> Iterator[tuple[Path, Path | None]]:
    """The problem and the domain of each row, relative to a folder."""
    lines = source.text.split("\n")
    if (heading := _heading(lines)) is None:
        raise InputError(_NO_HEADING, source.name, 1)
    line_index, separator, names = heading
    rows = csv.reader(lines[line_index + 1 :], delimiter=separator, skipinitialspace=True)
    try:
        for row in rows:
            cells = dict(zip(names, map(str.strip, row), strict=False))
            problem = cells.get("problem", "")
            # A `#` starts a comment, unless it starts a label beside the path of a problem.
            is_labelled = names[0] != "domain" and os.path.isfile(_path(folder, problem))
            if not "".join(row).strip() or (row[0].startswith("#") and not is_labelled):
                continue
            if not problem:
                raise csv.Error("the column 'problem' has no path")
            domain = cells.get("domain")
            yield _path(folder, problem), _path(folder, domain) if domain else None
    except csv.Error as error:
        raise InputError(str(error), source.name, line_index + 1 + rows.line_num) from None


def _heading(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """The index, separator and names of the line of headings. A title may stand above it."""
    for line_index, line in enumerate(lines):
        for separator in _SEPARATORS:
            names = [cell.strip().strip('"').strip().lower() for cell in line.split(separator)]
            if "problem" in names:
                return line_index, separator, names
    return None


def _path(folder: Path, cell: str) -> Path:
    """The path that a cell names. Backslashes, as from Windows, may stand for slashes."""
    return folder / (cell if os.path.exists(folder / cell) else cell.replace("\\", "/"))
