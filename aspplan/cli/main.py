"""Parse the command line, run a subcommand, and turn every failure into a message and a code."""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from aspplan import __version__
from aspplan.cli.flag_values import with_values_attached
from aspplan.cli.output import EXIT_CODES, OutputClosed, complain, exit_code_of, print_json
from aspplan.errors import Error, InternalError, UsageError

_COMMANDS = ("solve", "check", "explain", "validate", "mutex", "cover", "export", "batch")
_CLOSED_PIPE_EXIT = 141  # as if ended by SIGPIPE
_EXAMPLES = """examples:
  aspplan solve domain.pddl problem.pddl
  aspplan solve problem.pddl --mode fast --time-limit 1m --plan-file plan.txt
  aspplan check domain.pddl problem.pddl
  aspplan explain domain.pddl problem.pddl
  aspplan validate domain.pddl problem.pddl plan.txt
  aspplan solve --help
"""


class _Parser(argparse.ArgumentParser):
    """An argument parser that raises on bad usage, where argparse would exit."""

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see '{self.prog} --help')")


def _parse(argv: list[str]) -> argparse.Namespace:
    style = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
    parser = _Parser(
        prog="aspplan",
        description="A PDDL planner on answer set programming.",
        epilog=_EXAMPLES,
        **style,  # type: ignore[arg-type]
    )
    parser.add_argument("--version", action="version", version=f"aspplan {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # The others would only slow the start of a command that is named.
    for name in [argv[0]] if argv and argv[0] in _COMMANDS else _COMMANDS:
        module = import_module(f"aspplan.cli.{name}")
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=f"examples:{module.EXAMPLES}",
            **style,  # type: ignore[arg-type]
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        volume = command.add_mutually_exclusive_group()
        volume.add_argument("-v", "--verbose", action="store_true", help="log to standard error")
        volume.add_argument("-q", "--quiet", action="store_true", help="no progress or warnings")
        command.set_defaults(run=module.run)
    argv = with_values_attached(argv)
    if argv and argv[0] in commands.choices:
        return commands.choices[argv[0]].parse_intermixed_args(argv[1:])
    return parser.parse_args(argv)


def _is_task_file(word: str) -> bool:
    return word.lower().endswith(".pddl") or os.path.isfile(word)


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    words = [word for word in argv if not word.startswith("-")]
    may_lead = words[:1] if words[:1] == argv[:1] else words  # the others may be values of flags
    if not set(words) & set(_COMMANDS) and any(map(_is_task_file, may_lead)):
        argv.insert(0, "solve")
    try:
        return _run(argv)
    except OutputClosed:
        return _CLOSED_PIPE_EXIT


def _run(argv: list[str]) -> int:
    """The exit code of a command line, with any failure reported as text or JSON."""
    place = {}
    try:
        from aspplan.process.workers import POOL  # here, as it refuses some platforms

        if argv[:1] == ["solve"]:
            POOL.warm_up()
        arguments = _parse(argv)
        arguments.started_at = time.monotonic()
        return int(arguments.run(arguments))
    except KeyboardInterrupt:
        status, message, code = "interrupted", "interrupted", EXIT_CODES["interrupted"]
    except MemoryError:
        status, message, code = "memout", "memory ran out", EXIT_CODES["memout"]
    except Exception as caught:
        bug = InternalError(f"internal error, please report it: {caught!r}")
        error = caught if isinstance(caught, Error) else bug
        status, message, code = "error", str(error), exit_code_of(error)
        place = {"file": error.file, "line": error.line, "column": error.column}
    if "--json" in argv:
        from aspplan.result import Result  # not at the top, so that the worker starts sooner

        print_json(Result(status, message=message).as_dict() | place)
    else:
        complain(f"error: {message}" if status == "error" else message)
    return code
