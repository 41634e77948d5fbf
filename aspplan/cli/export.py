"""`aspplan export`."""

import argparse
from dataclasses import replace

from aspplan.cli.arguments import add_encoding, add_scheme, add_task, task_sources
from aspplan.cli.output import EXIT_CODES, complain, print_json, print_result, show_warnings
from aspplan.cli.progress import describe, status_line
from aspplan.files.writing import refuse_to_overwrite, write_atomically
from aspplan.options import COVER_SCHEMES, DEFAULT_MUTEX, Limits, Options, check_integer
from aspplan.result import Result
from aspplan.running.messages import Request
from aspplan.running.supervisor import Run
from aspplan.solving.monitor import Monitor

SUMMARY = "write one logic program that stock clingo solves"
EXAMPLES = """
  aspplan export domain.pddl problem.pddl --output task.lp
  python -m clingo task.lp
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser)
    add_encoding(parser)
    add_scheme(parser, (*COVER_SCHEMES, "none"), DEFAULT_MUTEX)
    parser.add_argument(
        "--horizon",
        type=int,
        metavar="N",
        help="allow N steps (default: solve, and take the fewest)",
    )
    parser.add_argument("--time-limit", metavar="TIME", help="for finding the fewest steps")
    parser.add_argument("--output", metavar="FILE", help="write here, not to standard output")


def run(arguments: argparse.Namespace) -> int:
    from aspplan.asp.export import export_program
    from aspplan.running.stages import Stages
    from aspplan.solving.problem import Unsolvable

    options = Options(
        encoding=arguments.encoding, mutex=arguments.mutex, coverage=arguments.coverage
    )
    if (horizon := arguments.horizon) is not None:
        check_integer("horizon", horizon, 0)
    limits = Limits.parse(arguments.time_limit, None)
    sources = task_sources(arguments.files)
    refuse_to_overwrite(arguments.output, sources)
    with status_line(arguments) as show:
        stages = Stages(sources, Monitor(lambda progress: show(describe(progress))))
        if horizon is None:
            with Run(Request(sources, options, stages.computed), limits) as search:
                for progress in search:
                    show(describe(progress))
                result = search.result()
            if result.plan is None:
                return _report_failure(arguments, result)
            horizon = result.plan.makespan
        try:
            program = export_program(stages.problem(options), options.encoding, horizon)
        except Unsolvable as proof:
            return _report_failure(arguments, Result("unsolvable", message=str(proof)))
    warnings = stages.monitor.result.warnings
    show_warnings(arguments, warnings)
    if arguments.output:
        write_atomically(arguments.output, program)
    if arguments.json:
        print_json({"program": None if arguments.output else program, "warnings": warnings})
    elif not arguments.output:
        print_result(program)
    return 0


def _report_failure(arguments: argparse.Namespace, result: Result) -> int:
    if result.status != "unsolvable":
        result = replace(result, message="the fewest steps were not found; give --horizon")
    if arguments.json:
        print_json(result.as_dict())
    else:
        complain(f"{result.status}, so there is no program: {result.message}")
    return EXIT_CODES[result.status]
