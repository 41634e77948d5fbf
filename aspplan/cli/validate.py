"""`aspplan validate`."""

import argparse
from dataclasses import asdict

from aspplan.cli.arguments import (
    add_constraints,
    add_limits,
    add_task,
    check_one_standard_input,
    constraints_of,
    limits_of,
    task_sources,
)
from aspplan.cli.output import print_json, print_result, show_warnings
from aspplan.cli.supervised import report_failure, supervised
from aspplan.errors import UsageError
from aspplan.files.source import Source
from aspplan.pddl.definitions import kinds_defined
from aspplan.pipeline.requests import ValidationRequest

SUMMARY = "judge a plan, ours or another planner's"
EXAMPLES = """
  aspplan validate domain.pddl problem.pddl plan.txt
  aspplan solve problem.pddl --json | aspplan validate problem.pddl -

exit codes: 0 valid, 1 invalid; those of solve where there is no verdict
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser)
    parser.add_argument("plan", metavar="PLAN", help="a plan file, or a planner's output")
    add_constraints(parser)
    add_limits(parser)
    parser.usage = "%(prog)s [DOMAIN] PROBLEM PLAN [options]"


def run(arguments: argparse.Namespace) -> int:
    from aspplan.validation.judging import final_verdict

    limits = limits_of(arguments)
    check_one_standard_input(arguments.files, [arguments.plan])
    rules = constraints_of(arguments, [*arguments.files, arguments.plan])
    plan = Source.read(arguments.plan)
    if kinds_defined(plan):
        cause = f"the plan is missing, or is not the last file: {plan.name} holds PDDL"
        raise UsageError(f"{cause}: aspplan validate [DOMAIN] PROBLEM PLAN")
    request = ValidationRequest(task_sources(arguments.files), plan, rules)
    with supervised(arguments, request, limits) as simulation:
        result = simulation.result()
    if result.status != "solved":
        return report_failure(arguments, result)
    show_warnings(arguments, result.warnings)
    verdict = final_verdict(request.sources, simulation.product, simulation.seconds_left)
    if arguments.json:
        print_json({"status": "valid" if verdict.valid else "invalid", **asdict(verdict)})
    else:
        print_result(f"{verdict}\n")
    return 0 if verdict.valid else 1
