"""Find the tasks among files, folders and task lists."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from aspplan.batch.task_list import is_task_list, read_task_list
from aspplan.errors import Error, InputError
from aspplan.files.source import PathLike, Source, is_standard_stream
from aspplan.pddl.definitions import domain_beside, domain_name_in, kinds_defined

_LIST_SUFFIXES = (".tsv", ".csv", ".txt")


@dataclass(frozen=True)
class TaskFiles:
    """The paths of one task."""

    problem: PathLike  # may be `-`
    domain: Path | None  # None where it is in the problem's file, or was not found


def find_tasks(paths: Iterable[PathLike]) -> list[TaskFiles]:
    """The tasks in the paths, each once. Any file that is no domain counts as a problem.

    A domain that is named serves the paths after it; the first also serves those before it.
    """
    kinds, paths = cache(_kinds), list(paths)

    def is_domain(path: PathLike) -> bool:
        return not is_standard_stream(path) and kinds(Path(path)) == {"domain"}

    @cache
    def only_domain_in(folder: Path) -> Path | None:
        domains = list(filter(is_domain, _pddl_files(folder.glob("*"))))
        return domains[0] if len(domains) == 1 else None

    def domain_of(problem: Path, named: Path | None) -> Path | None:
        if "domain" in kinds(problem):
            return None
        beside = domain_beside(problem) or only_domain_in(problem.parent)
        if not (named and beside):
            return named or beside
        return beside if beside in named_domains or _fits_better(beside, named, problem) else named

    named_domains = [Path(path) for path in paths if is_domain(path)]
    named = next(iter(named_domains), None)
    tasks: list[TaskFiles] = []
    for given in paths:
        if is_standard_stream(given):
            tasks += _from_standard_input(named)
        elif not (path := Path(given)).exists():
            raise InputError("there is no such file or folder", str(path))
        elif is_domain(path):
            named = path
        elif path.suffix.lower() in _LIST_SUFFIXES and path.is_file() and not kinds(path):
            listed = read_task_list(Source.read(path), path.parent)
            tasks += (
                TaskFiles(problem, domain or domain_of(problem, named))
                for problem, domain in listed
            )
        else:
            files = _pddl_files(path.rglob("*")) if path.is_dir() else [path]
            tasks += (
                TaskFiles(file, domain_of(file, named)) for file in files if not is_domain(file)
            )
    if not tasks:
        raise InputError("no problem files were found among the given paths")
    by_real_paths = {
        (Path(task.problem).resolve(), task.domain and task.domain.resolve()): task
        for task in tasks
    }
    return list(by_real_paths.values())


def _fits_better(beside: Path, named: Path, problem: Path) -> bool:
    """Whether a problem asks for the domain beside it by name, and not for the named one."""
    with suppress(Error):
        wanted, name_beside, name_given = (
            domain_name_in(Source.read(path)) for path in (problem, beside, named)
        )
        return name_beside == wanted != name_given
    return False


def _pddl_files(paths: Iterable[Path]) -> list[Path]:
    named = (path for path in paths if path.suffix.lower() == ".pddl")
    return sorted(path for path in named if path.is_file() and not path.name.startswith("."))


def _kinds(path: Path) -> set[str]:
    """Which of "domain" and "problem" a file defines."""
    try:
        return kinds_defined(Source.read(path))
    except Error:
        return set()  # its own record will say why


def _from_standard_input(named: Path | None) -> Iterable[TaskFiles]:
    """The tasks on standard input: one task in PDDL, a task list, or a path on each line."""
    source = Source.read("-")
    if kinds := kinds_defined(source):
        return [TaskFiles("-", None if "domain" in kinds else named)]
    if is_task_list(source):
        return [TaskFiles(path, domain or named) for path, domain in read_task_list(source, Path())]
    lines = [Path(line) for line in source.text.split("\n") if line.strip()]
    return find_tasks([named, *lines] if named else lines)
