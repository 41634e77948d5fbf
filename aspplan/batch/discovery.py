"""Find the tasks among files, folders and task lists."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from aspplan.errors import Error, InputError
from aspplan.files.source import PathLike, Source, is_standard_stream
from aspplan.pddl.definitions import domain_beside, kinds_defined


@dataclass(frozen=True)
class TaskFiles:
    """The paths of one task."""

    problem: PathLike  # may be `-`
    domain: Path | None  # None where it is in the problem's file, or was not found


def find_tasks(paths: Iterable[PathLike]) -> list[TaskFiles]:
    """Each task once. A file that is no domain counts as a problem, so that none is passed over."""
    kinds = cache(_kinds)
    tasks: list[TaskFiles] = []
    for given in paths:
        if is_standard_stream(given):
            tasks += _from_standard_input()
            continue
        if not (path := Path(given)).exists():
            raise InputError("there is no such file or folder", str(path))
        if path.suffix.lower() == ".tsv" and path.is_file():
            tasks += _listed(Source.read(path), path.parent)
            continue
        files = _pddl_files(path.rglob("*")) if path.is_dir() else [path]
        for file in files:
            if kinds(file) == {"domain"}:
                continue
            domain = None if "domain" in kinds(file) else domain_beside(file)
            if domain is None and "domain" not in kinds(file):
                nearby = [
                    each for each in _pddl_files(file.parent.iterdir()) if kinds(each) == {"domain"}
                ]
                domain = nearby[0] if len(nearby) == 1 else None
            tasks.append(TaskFiles(file, domain))
    if not tasks:
        raise InputError("no problem files were found among the given paths")
    return list(
        {
            (Path(task.problem).resolve(), task.domain and task.domain.resolve()): task
            for task in tasks
        }.values()
    )


def _pddl_files(paths: Iterable[Path]) -> list[Path]:
    named = (path for path in paths if path.suffix.lower() == ".pddl")
    return sorted(path for path in named if path.is_file() and not path.name.startswith("."))


def _kinds(path: Path) -> set[str]:
    try:
        return kinds_defined(Source.read(path))
    except Error:
        return set()  # its own record will say why


def _from_standard_input() -> Iterable[TaskFiles]:
    """One task in PDDL, a task list, or a path on each line."""
    source = Source.read("-")
    if kinds_defined(source):
        return [TaskFiles("-", None)]
    lines = [line for line in source.text.split("\n") if line.strip()]
    if lines and "problem" in lines[0].split("\t"):
        return _listed(source, Path())
    return find_tasks(map(Path, lines))


def _listed(source: Source, folder: Path) -> Iterator[TaskFiles]:
    rows = csv.DictReader(source.text.splitlines(), delimiter="\t")
    for row in rows:
        if not row.get("problem"):
            raise InputError("expected a column 'problem' with a path", source.name, rows.line_num)
        domain = folder / row["domain"] if row.get("domain") else None
        yield TaskFiles(folder / row["problem"], domain)
