"""`aspplan export`."""

import argparse

from aspplan.cli.arguments import (
    add_constraints,
    add_limits,
    add_program,
    add_reader,
    add_task,
    constraints_of,
    limits_of,
    program_values,
    task_text,
)
from aspplan.cli.output import print_json, print_result, show_warnings
from aspplan.cli.supervised import produce, report_failure
from aspplan.files.source import is_standard_stream
from aspplan.files.writing import check_output, write_file
from aspplan.options import COVER_SCHEMES, Options
from aspplan.pipeline.requests import ExportRequest

SUMMARY = "write one logic program that stock clingo solves"
EXAMPLES = """
  aspplan export domain.pddl problem.pddl --output task.lp
  python -m clingo task.lp
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser)
    add_reader(parser)
    add_program(parser, (*COVER_SCHEMES, "none"))
    parser.add_argument(
        "--horizon",
        type=int,
        metavar="N",
        help="allow N steps (default: solve, and take the fewest)",
    )
    add_constraints(parser)
    add_limits(parser)
    parser.add_argument("--output", metavar="FILE", help="write here, not to standard output")


def run(arguments: argparse.Namespace) -> int:
    constraints = constraints_of(arguments, arguments.files)
    options = Options.given(**program_values(arguments), engine="clingo", constraints=constraints)
    limits, text = limits_of(arguments), task_text(arguments)
    request = ExportRequest(text, options, arguments.horizon)
    output = None if is_standard_stream(arguments.output) else arguments.output
    check_output(output, [*text.sources, *options.sources])
    program, result = produce(arguments, request, limits)
    if program is None:
        return report_failure(arguments, result)
    show_warnings(arguments, result.warnings)
    if output:
        write_file(output, program)
    if arguments.json:
        print_json({"program": None if output else program, "warnings": result.warnings})
    elif not output:
        print_result(program)
    return 0
