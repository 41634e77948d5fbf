"""`aspplan batch`."""

import argparse
import contextlib
import signal
from functools import partial

from aspplan.cli.arguments import reader_of, search_options
from aspplan.cli.output import print_json, print_result, show_warnings
from aspplan.cli.progress import status_line
from aspplan.cli.settings import add_settings, settings_of
from aspplan.errors import UsageError
from aspplan.files.source import is_standard_stream
from aspplan.options import check_integer
from aspplan.process.machine import default_jobs

SUMMARY = "solve many tasks, on this machine or a Dask cluster"
EXAMPLES = """
  aspplan batch instances --time-limit 20 --output results.jsonl
  aspplan batch instances --mode fast --output fast.jsonl --scheduler tcp://127.0.0.1:8786
  aspplan batch instances --encoding forward --encoding aspplan --time-limit 20
  aspplan batch instances --setting=--paper --setting="--mode fast" --time-limit 20
  aspplan batch instances --covers-only --mutex published --mutex mine.py:cover

A flag that is repeated, or several --setting, give a table that compares them.
Run again with the same options and --output, it skips the tasks that are done.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "paths",
        nargs="+",
        metavar="PATH",
        help="problems, folders or tables of tasks; a domain serves those after it",
    )
    add("--output", metavar="FILE", help="append one JSON line for each task")
    add(
        "--jobs",
        type=int,
        metavar="N",
        help="tasks at a time here (default: as cores and memory allow)",
    )
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    add("--validate", action="store_true", help="have VAL judge each plan")
    add("--covers-only", action="store_true", help="give the sizes of mutex covers; solve nothing")
    add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    import logging

    import psutil

    from aspplan.batch import comparison, cover_sizes, discovery, jobs, runner, summary

    settings: dict[str, comparison.MakeJob] = {}
    fitting_jobs = []
    for label, flags in settings_of(arguments).items():
        options, limits = search_options(flags, arguments.paths)
        fitting_jobs.append(default_jobs(options.threads, limits.megabytes))
        job = partial(jobs.Job, options=options, limits=limits, validate=arguments.validate)
        settings[label] = partial(job, reader=reader_of(flags), covers_only=arguments.covers_only)
        if arguments.covers_only and options.own_cover:
            raise UsageError(
                "a cover file fits one task; give --covers-only a scheme or a function"
            )
    prints_records = is_standard_stream(arguments.output)
    if prints_records and arguments.json:
        raise UsageError("only one of --output - and --json can have standard output")
    logging.disable()  # Dask logs tracebacks of failures that we report in a line
    workers = min(fitting_jobs) if arguments.jobs is None else arguments.jobs
    check_integer("jobs", workers, 1)
    work = comparison.jobs_of(settings, discovery.find_tasks(arguments.paths))

    def warn(text: str) -> None:
        show_warnings(arguments, [text])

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
    show_warnings(arguments, summary.warnings(records))
    results = comparison.by_setting(settings, records)
    if arguments.json and arguments.covers_only:
        print_json({"settings": cover_sizes.totals(results), "tasks": records})
    elif arguments.json:
        compared = {"settings": comparison.figures(results)} if len(results) > 1 else {}
        print_json({"domains": summary.by_domain(records), **compared, "tasks": records})
    elif not prints_records:
        if arguments.covers_only:
            table = cover_sizes.table(results)
        else:
            table = comparison.table(results) if len(results) > 1 else summary.table(records)
        remarks = (
            f"{label}: {line}" if len(results) > 1 else line
            for label, setting_records in results.items()
            for line in summary.remarks(setting_records).splitlines(keepends=True)
        )
        print_result(table + "".join(remarks))
    return 0
