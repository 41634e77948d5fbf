"""`aspplan mutex`."""

import argparse

from aspplan.cli.arguments import add_scheme, add_task, task_sources
from aspplan.cli.cover_report import add_outputs, check_outputs, report
from aspplan.cli.progress import describe, status_line
from aspplan.options import MUTEX_SCHEMES
from aspplan.solving.monitor import Monitor

SUMMARY = "find a task's mutex graph and cover it"
EXAMPLES = """
  aspplan mutex domain.pddl problem.pddl
  aspplan mutex problem.pddl --mutex nested --output cover.json --plot cover.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser)
    add_scheme(parser, MUTEX_SCHEMES, "multiclique")
    parser.add_argument(
        "--keep-irrelevant", action="store_true", help="keep fluents that cannot serve the goal"
    )
    add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    from aspplan.running.stages import Stages

    sources = task_sources(arguments.files)
    check_outputs(arguments, sources)
    with status_line(arguments) as show:
        stages = Stages(sources, Monitor(lambda progress: show(describe(progress))))
        graph = stages.mutex_graph(arguments.keep_irrelevant)
        cover = stages.cover(arguments.mutex, arguments.coverage, arguments.keep_irrelevant)
    report(arguments, graph, cover, stages.monitor)
    return 0
