"""`aspplan batch`."""

import argparse
import contextlib
import os
import signal
from pathlib import Path

from aspplan.cli.arguments import add_search, search_options
from aspplan.cli.output import print_json, print_result
from aspplan.cli.progress import status_line
from aspplan.options import check_integer

SUMMARY = "solve many tasks, on this machine or a Dask cluster"
EXAMPLES = """
  aspplan batch instances --time-limit 20 --output results.jsonl
  aspplan batch benchmarks/ --mode fast --output fast.jsonl --scheduler tcp://127.0.0.1:8786

Run again with the same options and --output, it skips the tasks that are done.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="problems, folders or .tsv task lists")
    add("--output", type=Path, metavar="FILE", help="append one JSON line for each task")
    add("--jobs", type=int, metavar="N", help="tasks at a time here (default: cores / threads)")
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    add("--validate", action="store_true", help="have VAL judge each plan")
    add_search(parser)


def run(arguments: argparse.Namespace) -> int:
    import psutil

    from aspplan.batch import discovery, jobs, runner, summary

    options, limits = search_options(arguments)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = max(1, (cores or 1) // options.threads) if arguments.jobs is None else arguments.jobs
    check_integer("jobs", workers, 1)
    tasks = discovery.find_tasks(arguments.paths)
    work = [jobs.Job(task, options, limits, arguments.validate) for task in tasks]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with status_line(arguments) as show:
            records = runner.run_jobs(work, arguments.output, workers, arguments.scheduler, show)
    finally:
        for child in psutil.Process().children():  # still running only if we were interrupted
            with contextlib.suppress(psutil.Error):
                child.kill()
    if arguments.json:
        print_json({"domains": summary.by_domain(records), "tasks": records})
    else:
        print_result(summary.table(records))
    return 0
