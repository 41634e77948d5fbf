"""`aspplan explain`."""

import argparse

from aspplan.cli.arguments import (
    add_constraints,
    add_limits,
    add_reader,
    add_task,
    constraints_of,
    limits_of,
    task_text,
)
from aspplan.cli.output import EXIT_CODES, print_json, print_result, show_warnings
from aspplan.cli.supervised import supervised
from aspplan.pipeline.requests import ExplainRequest

SUMMARY = "say why a task has no plan, and which initial facts would give it one"
EXAMPLES = """
  aspplan explain domain.pddl problem.pddl
  aspplan explain problem.pddl --time-limit 1m --json

exit codes: those of solve, so 11 for a task that is proven unsolvable
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser)
    add_reader(parser)
    add_constraints(parser)
    add_limits(parser)


def run(arguments: argparse.Namespace) -> int:
    limits = limits_of(arguments)
    rules = constraints_of(arguments, arguments.files)
    with supervised(
        arguments, ExplainRequest(task_text(arguments), constraints=rules), limits
    ) as search:
        explanation = search.explanation()
        show_warnings(arguments, explanation.warnings)
        if arguments.json:
            print_json(explanation.as_dict())
        else:
            print_result(str(explanation))
    return EXIT_CODES[explanation.status]
