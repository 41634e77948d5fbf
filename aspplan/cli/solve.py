"""`aspplan solve`."""

import argparse

from aspplan.cli.arguments import add_search, add_task, search_options, task_text
from aspplan.cli.output import (
    EXIT_CODES,
    complain,
    exit_code_of,
    print_json,
    print_result,
    show_warnings,
)
from aspplan.cli.supervised import report_failure, supervised
from aspplan.errors import Error, InternalError
from aspplan.files.source import is_standard_stream
from aspplan.pipeline.requests import Request
from aspplan.process.plan_saver import PlanSaver, plans_text
from aspplan.result import REMARKS, Result

SUMMARY = "find a plan"
EXAMPLES = """
  aspplan solve domain.pddl problem.pddl --validate
  aspplan solve problem.pddl --mode fast --time-limit 60 --json
  aspplan solve problem.pddl --mode cost --time-limit 5m --plan-file best.plan

exit codes:
  0 solved, 11 unsolvable, 12 step limit, 22 out of memory, 23 out of time,
  31 bad input, 32 internal error, 34 unsupported PDDL, 36 bad usage, 130 interrupted
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser)
    add_search(parser)
    parser.add_argument("--plan-file", metavar="FILE", help="also keep the best plan in this file")
    parser.add_argument("--validate", action="store_true", help="have VAL judge the plan")


def run(arguments: argparse.Namespace) -> int:
    options, limits = search_options(arguments, arguments.files)
    text = task_text(arguments)
    sources = list(text.sources)
    # Standard output gets the plan anyway.
    path = None if is_standard_stream(arguments.plan_file) else arguments.plan_file
    saver = PlanSaver(path, [*sources, *options.sources], options.plans)
    with supervised(arguments, Request(text, options), limits, saver.follow) as search:
        result = search.result()
        saver.finish(result)
        if options.mode != "cost" and not options.paper:
            result = result.noting_ignored_metric()
        if result.plan is None:
            return report_failure(arguments, saver.with_warning(result))
        if arguments.validate:
            from aspplan.process.confirmation import confirmed_by_val

            result = confirmed_by_val(result, sources, search.seconds_left)
        failure = saver.failure
        if result.verdict is not None and not result.verdict.valid:
            failure = InternalError(str(result.verdict))
        _report(arguments, result, failure)
    return exit_code_of(failure) if failure else EXIT_CODES[result.status]


def _report(arguments: argparse.Namespace, result: Result, failure: Error | None) -> None:
    show_warnings(arguments, (warning for warning in result.warnings if warning not in REMARKS))
    if arguments.json:
        failed = {"status": "error", "message": str(failure)} if failure else {}
        print_json(result.as_dict() | failed)
    else:
        print_result(_remarks(result) + plans_text(result.plans))
    if failure:
        complain(f"error: {failure}; the plan is on standard output")


def _remarks(result: Result) -> str:
    """Comments to go before the plans, so that the text ends in the cost line."""
    remarks = [] if result.verdict is None else [str(result.verdict)]
    if 1 < result.proven_plans == len(result.plans):
        remarks.append(f"these {result.proven_plans} plans are proven to be the cheapest")
    remarks += [remark for remark in REMARKS if remark in result.warnings]
    if preferences := result.stats.get("preferences"):
        levels = (f"{paid} at level {level}" for level, paid in preferences["penalty"].items())
        proof = "the least" if preferences["proven"] else "not proven the least"
        remarks.append(f"penalty of the weak constraints: {', '.join(levels) or 0} ({proof})")
    if result.message:
        remarks.append(result.message)
        if result._bound_text and not result.optimal:
            remarks.append(f"not proven optimal; {result._bound_text}")
    return "".join(f"; {remark}\n" for remark in remarks)
