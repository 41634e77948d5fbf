"""`aspplan export`."""

import argparse

from aspplan.cli.arguments import add_encoding, add_scheme, add_task, task_sources
from aspplan.cli.output import EXIT_CODES, complain, print_json, print_result, show_warnings
from aspplan.cli.progress import describe, status_line
from aspplan.monitor import Monitor
from aspplan.options import COVER_SCHEMES, DEFAULT_MUTEX, Options
from aspplan.result import Result
from aspplan.writing import refuse_to_overwrite, write_atomically

SUMMARY = "write one logic program that stock clingo solves"
EXAMPLES = """
  aspplan export domain.pddl problem.pddl --output task.lp
  python -m clingo task.lp
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser)
    add_encoding(parser)
    add_scheme(parser, (*COVER_SCHEMES, "none"), DEFAULT_MUTEX)
    parser.add_argument("--output", metavar="FILE", help="write here, not to standard output")


def run(arguments: argparse.Namespace) -> int:
    from aspplan.solving.export import export_program
    from aspplan.solving.problem import Unsolvable
    from aspplan.stages import Stages

    options = Options(encoding=arguments.encoding, mutex=arguments.mutex, coverage=arguments.coverage)
    sources = task_sources(arguments.files)
    refuse_to_overwrite(arguments.output, sources)
    try:
        with status_line(arguments) as show:
            stages = Stages(sources, Monitor(lambda progress: show(describe(progress))))
            program = export_program(stages.problem(options), options.encoding)
    except Unsolvable as proof:
        if arguments.json:
            print_json(Result("unsolvable", message=str(proof)).as_dict())
        else:
            complain(f"unsolvable, so there is no program: {proof}")
        return EXIT_CODES["unsolvable"]
    warnings = stages.monitor.result.warnings
    show_warnings(arguments, warnings)
    if arguments.output:
        write_atomically(arguments.output, program)
    if arguments.json:
        print_json({"program": None if arguments.output else program, "warnings": warnings})
    elif not arguments.output:
        print_result(program)
    return 0
