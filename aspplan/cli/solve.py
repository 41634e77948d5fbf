"""`aspplan solve`."""

import argparse
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aspplan.cli.arguments import add_search, add_task, search_options, task_sources
from aspplan.cli.output import (
    EXIT_CODES,
    complain,
    exit_code_of,
    print_json,
    print_result,
    show_warnings,
)
from aspplan.cli.progress import describe, status_line
from aspplan.errors import Error, InternalError
from aspplan.result import Result
from aspplan.running.confirmation import confirmed_by_val
from aspplan.running.messages import Request
from aspplan.running.plan_saver import PlanSaver
from aspplan.running.supervisor import Run

SUMMARY = "find a plan"
EXAMPLES = """
  aspplan solve domain.pddl problem.pddl --validate
  aspplan solve problem.pddl --mode fast --time-limit 60 --json
  aspplan solve problem.pddl --mode cost --time-limit 5m --plan-file best.plan

exit codes:
  0 solved, 11 unsolvable, 12 step limit, 22 out of memory, 23 out of time,
  31 bad input, 32 internal error, 34 unsupported PDDL, 36 bad usage, 130 interrupted
"""

_STATUS_BY_SIGNAL = {
    signal.SIGINT: "interrupted",
    signal.SIGTERM: "timeout",
    signal.SIGXCPU: "timeout",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task(parser)
    add_search(parser)
    parser.add_argument("--plan-file", metavar="FILE", help="also keep the best plan in this file")
    parser.add_argument("--validate", action="store_true", help="have VAL judge the plan")


def run(arguments: argparse.Namespace) -> int:
    started_at = time.monotonic()
    options, limits = search_options(arguments)
    sources = task_sources(arguments.files)
    saver = PlanSaver(arguments.plan_file, [*sources, *options.constraints])
    with Run(Request(sources, options), limits, started_at) as search, _stopping(search.stop):
        with status_line(arguments) as show:
            for progress in search:
                show(describe(progress))
                saver.save(progress.result)
        result = search.result()
        saver.save(result)
        if arguments.validate:
            result = confirmed_by_val(result, sources, search.seconds_left)
        failure = saver.failure
        if result.verdict is not None and not result.verdict.valid:
            failure = InternalError(str(result.verdict))
        _report(arguments, result, failure)
    return exit_code_of(failure) if failure else EXIT_CODES[result.status]


@contextmanager
def _stopping(stop: Callable[[str], None]) -> Iterator[None]:
    """Let signals end the search as a limit does, so that a plan in hand is still printed."""
    before = {
        number: signal.signal(number, lambda received, _: stop(_STATUS_BY_SIGNAL[received]))  # type: ignore[index]
        for number in _STATUS_BY_SIGNAL
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _report(arguments: argparse.Namespace, result: Result, failure: Error | None) -> None:
    # Without a plan, a warning may well hold the reason.
    show_warnings(arguments, result.warnings, always=not (result.plan or arguments.json))
    if arguments.json:
        print_json(
            result.as_dict() | ({"status": "error", "message": str(failure)} if failure else {})
        )
    elif result.plan:
        print_result(_plans_text(result))
    else:
        complain(f"{result.status.replace('_', ' ')}: {result.message}")
    if failure:
        complain(f"error: {failure}; the plan is on standard output")


def _plans_text(result: Result) -> str:
    """The plans as text. Remarks come first, as comments, so that it ends in the cost line."""
    remarks = [] if result.verdict is None else [str(result.verdict)]
    if result.message:
        remarks.append(result.message)
        if result.lower_bound is not None and not result.optimal:
            remarks.append(f"not proven optimal; lower bound {result.lower_bound}")
    plans = [str(plan) for plan in result.plans]
    if len(plans) > 1:
        plans = [f"; plan {number}\n{text}" for number, text in enumerate(plans, 1)]
    return "".join(f"; {remark}\n" for remark in remarks) + "\n".join(plans)
