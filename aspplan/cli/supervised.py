"""Run a request as every command does: under limits, with progress, and open to signals."""

import argparse
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from aspplan.cli.output import EXIT_CODES, complain, print_json, show_warnings
from aspplan.cli.progress import decided_horizons, status_line
from aspplan.options import Limits
from aspplan.pipeline.requests import AnyRequest, Request
from aspplan.process.supervisor import Run
from aspplan.result import Result
from aspplan.solving.monitor import Progress

_STATUS_BY_SIGNAL: dict[int, str] = {
    signal.SIGINT: "interrupted",
    signal.SIGTERM: "timeout",
    signal.SIGXCPU: "timeout",
}


@contextmanager
def supervised(
    arguments: argparse.Namespace,
    request: AnyRequest,
    limits: Limits,
    follow: Callable[[Progress], None] = lambda progress: None,
) -> Iterator[Run]:
    """A context with the finished run. Until it ends, a signal only stops the run as a limit does.

    So a plan in hand is still printed.
    """
    with Run(request, limits, arguments.started_at) as run:
        before = {
            number: signal.signal(number, lambda received, _: run.stop(_STATUS_BY_SIGNAL[received]))
            for number in _STATUS_BY_SIGNAL
        }
        try:
            with status_line(arguments) as show:
                logged = set[str]()
                for progress in run:
                    for line in decided_horizons(progress) if arguments.verbose else ():
                        if line not in logged:
                            logged.add(line)
                            show(line)
                    has_plan = progress.result.plan and isinstance(request, Request)
                    if has_plan and not arguments.verbose:
                        show(f"{progress}\nCtrl-C stops, and keeps this plan")
                    else:
                        show(str(progress))
                    follow(progress)
            yield run
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def produce(
    arguments: argparse.Namespace, request: AnyRequest, limits: Limits
) -> tuple[Any, Result]:
    """The product of a request, or None, and the result that says why."""
    with supervised(arguments, request, limits) as run:
        result = run.result()
    return run.product if result.status == "solved" else None, result


def report_failure(arguments: argparse.Namespace, result: Result) -> int:
    """Say why there is no plan or product, and give the exit code."""
    show_warnings(arguments, result.warnings)
    if arguments.json:
        print_json(result.as_dict())
    else:
        status, message = result.status.replace("_", " "), str(result.message)
        complain(message if message.startswith(status) else f"{status}: {message}")
    return EXIT_CODES[result.status]
