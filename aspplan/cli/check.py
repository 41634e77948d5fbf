"""`aspplan check`."""

import argparse
from dataclasses import asdict

from aspplan.checking.report import checked
from aspplan.cli.arguments import add_task, task_sources
from aspplan.cli.output import complain, exit_code_of, is_watched, print_json, print_result
from aspplan.errors import InputError, UnsupportedError
from aspplan.support.display import counted

SUMMARY = "list all the errors and likely slips in PDDL files, without searching"
EXAMPLES = """
  aspplan check domain.pddl
  aspplan check domain.pddl problem.pddl --json

exit codes: 0 no error, 31 bad input, 34 nothing wrong but unsupported PDDL
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser, "[DOMAIN] [PROBLEM]")


def run(arguments: argparse.Namespace) -> int:
    diagnostics, features = checked(lambda: task_sources(arguments.files))
    errors = [diagnostic for diagnostic in diagnostics if diagnostic.severity == "error"]
    if arguments.json:
        listed = list(map(asdict, diagnostics))
        print_json(
            {"status": "error" if errors else "ok", "diagnostics": listed, "features": features}
        )
    else:
        print_result(
            "".join(
                f"{diagnostic}\n" for diagnostic in (errors if arguments.quiet else diagnostics)
            )
        )
        if is_watched(arguments):
            warnings = counted(len(diagnostics) - len(errors), "warning")
            complain(f"{counted(len(errors), 'error')}, {warnings}")
    if not errors:
        return 0
    is_malformed = any(error.code != UnsupportedError._code for error in errors)
    return exit_code_of(InputError("") if is_malformed else UnsupportedError(""))
