"""`aspplan mutex`."""

import argparse

from aspplan.cli.arguments import add_keep_irrelevant, add_reader, add_scheme, add_task, task_text
from aspplan.cli.cover_report import add_outputs, cover_and_report
from aspplan.options import MUTEX_SCHEMES
from aspplan.pipeline.requests import MutexGraph

SUMMARY = "find a task's mutex graph and cover it"
EXAMPLES = """
  aspplan mutex domain.pddl problem.pddl
  aspplan mutex problem.pddl --mutex nested --output cover.json --plot cover.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser)
    add_reader(parser)
    add_scheme(parser, MUTEX_SCHEMES)
    add_keep_irrelevant(parser)
    parser.add_argument(
        "--backward", action="store_true", help="add the pairs that hold only in dead ends"
    )
    add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    text = task_text(arguments)
    graph = MutexGraph(text, arguments.keep_irrelevant, arguments.backward)
    return cover_and_report(arguments, graph, list(text.sources))
