"""Standard output, standard error and exit codes."""

import argparse
import contextlib
import json
import os
import sys
from collections.abc import Iterable, Mapping

from aspplan.errors import Error, InputError, UnsupportedError, UsageError

# These follow Fast Downward, where 1 to 3 mean that a plan was found.
EXIT_CODES = {
    "solved": 0,
    "unsolvable": 11,
    "step_limit": 12,
    "memout": 22,
    "timeout": 23,
    "interrupted": 130,
}
_ERROR_EXIT_CODES = {InputError: 31, UnsupportedError: 34, UsageError: 36}
_BUG_EXIT_CODE = 32


class OutputClosed(BaseException):
    """Standard output can no longer be written to, as when its pipe was closed."""


def exit_code_of(error: Error) -> int:
    return next(
        (code for kind, code in _ERROR_EXIT_CODES.items() if isinstance(error, kind)),
        _BUG_EXIT_CODE,
    )


def print_result(content: str | bytes) -> None:
    """Write to standard output, always in UTF-8, as plan files are."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.flush()
    except (OSError, AttributeError) as error:
        if not isinstance(error, BrokenPipeError):
            text = data.decode(errors="replace")
            complain(f"cannot write to standard output, so the result follows here\n{text}")
        # Python flushes once more at exit, and would report the same failure again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        raise OutputClosed from None


def print_json(report: Mapping[str, object]) -> None:
    print_result(json.dumps(report) + "\n")


def complain(message: str) -> None:
    with contextlib.suppress(OSError):
        if sys.stderr:
            print(f"aspplan: {message}", file=sys.stderr, flush=True)


def is_watched(arguments: argparse.Namespace) -> bool:
    """Whether someone would see progress on standard error."""
    return bool(arguments.verbose or (not arguments.quiet and sys.stderr and sys.stderr.isatty()))


def show_warnings(arguments: argparse.Namespace, warnings: Iterable[str]) -> None:
    for warning in () if arguments.quiet else warnings:
        complain(f"warning: {warning}")
