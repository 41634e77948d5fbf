"""`aspplan validate`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from aspplan.cli.output import print_json, print_result

SUMMARY = "judge a plan, ours or another planner's"
EXAMPLES = """
  aspplan validate domain.pddl problem.pddl plan.txt

exit codes: 0 valid, 1 invalid; 31, 34 or 36 where there is no verdict
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name in ("domain", "problem", "plan"):
        parser.add_argument(name, metavar=name.upper(), type=Path)


def run(arguments: argparse.Namespace) -> int:
    from aspplan.api import validate

    verdict = validate(arguments.domain, arguments.problem, arguments.plan)
    if arguments.json:
        print_json({"status": "valid" if verdict.valid else "invalid", **asdict(verdict)})
    else:
        print_result(f"{verdict}\n")
    return 0 if verdict.valid else 1
