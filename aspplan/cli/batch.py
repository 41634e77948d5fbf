"""`aspplan batch`."""

import argparse
import contextlib
import signal

from aspplan.cli.arguments import add_search, reader_of, search_options
from aspplan.cli.output import print_json, print_result, show_warnings
from aspplan.cli.progress import status_line
from aspplan.errors import UsageError
from aspplan.files.source import is_standard_stream
from aspplan.options import check_integer
from aspplan.process.machine import cores

SUMMARY = "solve many tasks, on this machine or a Dask cluster"
EXAMPLES = """
  aspplan batch instances --time-limit 20 --output results.jsonl
  aspplan batch instances --mode fast --output fast.jsonl --scheduler tcp://127.0.0.1:8786

Run again with the same options and --output, it skips the tasks that are done.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="problems, folders or .tsv task lists")
    add("--output", metavar="FILE", help="append one JSON line for each task")
    add("--jobs", type=int, metavar="N", help="tasks at a time here (default: cores / threads)")
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    add("--validate", action="store_true", help="have VAL judge each plan")
    add_search(parser)


def run(arguments: argparse.Namespace) -> int:
    import logging

    import psutil

    from aspplan.batch import discovery, jobs, runner, summary

    options, limits = search_options(arguments, arguments.paths)
    prints_records = is_standard_stream(arguments.output)
    if prints_records and arguments.json:
        raise UsageError("only one of --output - and --json can have standard output")
    logging.disable()  # Dask logs tracebacks of failures that we report in a line
    workers = max(1, cores() // options.threads) if arguments.jobs is None else arguments.jobs
    check_integer("jobs", workers, 1)
    tasks = discovery.find_tasks(arguments.paths)
    work = [
        jobs.Job(task, options, limits, arguments.validate, reader=reader_of(arguments))
        for task in tasks
    ]

    def warn(text: str) -> None:
        show_warnings(arguments, [text], always=True)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with status_line(arguments) as show:
            records = runner.run_jobs(
                work, arguments.output, workers, arguments.scheduler, show, warn
            )
    finally:
        for child in psutil.Process().children():  # still running only if we were interrupted
            with contextlib.suppress(psutil.Error):
                child.kill()
    if arguments.json:
        print_json({"domains": summary.by_domain(records), "tasks": records})
    elif not prints_records:
        print_result(summary.table(records))
    return 0
