"""The arguments that several subcommands share."""

import argparse
from collections.abc import Sequence
from typing import Any

from aspplan.errors import UsageError
from aspplan.files.source import Source
from aspplan.options import (
    DEFAULT_EPSILON,
    DEFAULT_MUTEX,
    ENGINES,
    MODES,
    MUTEX_SCHEMES,
    READERS,
    Limits,
    Options,
)
from aspplan.pddl.definitions import read_sources
from aspplan.pipeline.requests import TaskText


class _Joined(argparse.Action):
    """Joins the values of a repeated flag with spaces."""

    def __call__(
        self, parser: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None
    ) -> None:
        setattr(namespace, self.dest, f"{getattr(namespace, self.dest) or ''} {values}".strip())


def add_task(parser: argparse.ArgumentParser, files: str = "[DOMAIN] PROBLEM") -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar=files,
        help="PDDL files, or - for standard input; DOMAIN is also found in or beside the problem",
    )
    parser.usage = f"%(prog)s {files} [options]"


def add_reader(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reader",
        choices=READERS,
        help="tarski: let Tarski parse and ground the files, in place of our own reader",
    )


def task_text(arguments: argparse.Namespace) -> TaskText:
    return TaskText(tuple(task_sources(arguments.files)), reader=reader_of(arguments))


def reader_of(arguments: argparse.Namespace) -> str:
    is_paper = getattr(arguments, "paper", False)
    if is_paper and arguments.reader not in (None, "tarski"):
        raise UsageError("the paper's pipeline reads with Tarski; leave out --reader or --paper")
    return str(arguments.reader or ("tarski" if is_paper else READERS[0]))


def task_sources(files: list[str]) -> list[Source]:
    if len(files) > 2:
        raise UsageError(f"expected a domain and a problem, but got {len(files)} files")
    return read_sources(*files)


def add_scheme(parser: argparse.ArgumentParser, schemes: Sequence[str]) -> None:
    parser.add_argument(
        "--mutex",
        default=DEFAULT_MUTEX,
        metavar="SCHEME",
        help=f"how to encode mutexes: {', '.join(schemes)}, or your own FILE.py:FUNCTION "
        f"(default: {DEFAULT_MUTEX})",
    )
    _add_coverage(parser, default=1.0)
    parser.set_defaults(schemes=schemes)


def _add_coverage(parser: argparse.ArgumentParser, default: float | None) -> None:
    parser.add_argument(
        "--coverage",
        type=float,
        default=default,
        metavar="SHARE",
        help="stop the cover at this share of the edges, such as 0.9",
    )


def add_keep_irrelevant(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--keep-irrelevant", action="store_true", help="keep fluents that cannot serve the goal"
    )


def add_program(
    parser: argparse.ArgumentParser, schemes: Sequence[str], compares: bool = False
) -> None:
    """The flags that choose the logic program. Those that are not given are None."""
    add = parser.add_argument
    add(
        "--paper",
        action="store_true",
        help="run the pipeline of Spies, You and Hayward as published, and nothing else",
    )
    add(
        "--encoding",
        metavar="NAME",
        help="forward (default); aspplan, the paper's program; its variants aspplan-guess and "
        "aspplan-choice; or your own FILE.lp",
    )
    add(
        "--mutex",
        metavar="SCHEME",
        help=f"how to encode mutexes: {', '.join(schemes)}, or your own COVER.json or "
        f"FILE.py:FUNCTION (default: {DEFAULT_MUTEX})",
    )
    _add_coverage(parser, default=None)
    add(
        "--clingo",
        action="store" if compares else _Joined,
        metavar="ARGUMENTS",
        help="clingo's options and constants, quoted: '-c k=2'",
    )
    add_keep_irrelevant(parser)


def program_values(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("paper", "encoding", "mutex", "coverage", "clingo", "keep_irrelevant")
    return {name: getattr(arguments, name) for name in names}


def add_limits(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--time-limit", metavar="TIME", help="wall clock over all phases: 20, 20s, 5m")
    add(
        "--memory-limit",
        metavar="SIZE",
        help="resident memory: 4096 (megabytes), 4G (default: most of the machine's)",
    )


def limits_of(arguments: argparse.Namespace) -> Limits:
    return Limits.parse(arguments.time_limit, arguments.memory_limit)


def add_constraints(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--constraints", action="append", metavar="FILE.lp", help="rules that plans must obey"
    )


def constraints_of(arguments: argparse.Namespace, other_inputs: list[str]) -> tuple[Source, ...]:
    paths = arguments.constraints or []
    check_one_standard_input(paths, other_inputs)
    return tuple(map(Source.read, paths))


def check_one_standard_input(*kinds_of_input: list[str]) -> None:
    if sum("-" in paths for paths in kinds_of_input) > 1:
        raise UsageError("'-' is given for two different inputs, but standard input holds only one")


def add_search(parser: argparse.ArgumentParser, compares: bool = False) -> None:
    """Add the flags that steer a search.

    `compares` says that a repeated flag gives alternatives, as in `batch`.
    """
    add = parser.add_argument
    add(
        "--mode",
        choices=MODES,
        help="steps: ever fewer parallel steps, then a proof (default, unless the task has time); "
        "fast: any plan, soon; cost: ever better plans under the metric, then a proof",
    )
    add(
        "--engine",
        choices=ENGINES,
        help="auto: both take turns (default); clingo: logic programs alone, as with any flag from "
        "--paper to --clingo; states: the state search alone, in modes fast and cost",
    )
    for flag, text in (("--only", "run these engines alone"), ("--without", "leave these out")):
        action: Any = "store" if compares else _Joined
        add(flag, action=action, metavar="A,B", help=f"{text}, by their names in stats.engines")
    add_program(parser, MUTEX_SCHEMES, compares)
    add_limits(parser)
    add("--max-steps", type=int, metavar="N", help="consider no plan of more steps")
    add("--threads", type=int, default=1, metavar="N", help="cores on which to run the engines")
    add("--seed", type=int, metavar="N", help="vary the search, repeatably")
    add("--plans", type=int, default=1, metavar="K", help="find K plans with different actions")
    add(
        "--epsilon",
        type=float,
        metavar="TIME",
        help=f"the gap between events that interfere, in a schedule (default: {DEFAULT_EPSILON})",
    )
    add_constraints(parser)
    add_reader(parser)


def search_options(arguments: argparse.Namespace, task_inputs: list[str]) -> tuple[Options, Limits]:
    limits = limits_of(arguments)
    names = (
        "mode",
        "engine",
        "max_steps",
        "threads",
        "seed",
        "plans",
        "epsilon",
        "only",
        "without",
    )
    values = {name: getattr(arguments, name) for name in names} | program_values(arguments)
    return Options.given(**values, constraints=constraints_of(arguments, task_inputs)), limits
