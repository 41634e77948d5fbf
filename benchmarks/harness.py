"""Run configurations through the batch runner, and put tables into the docs."""

import argparse
import csv
import os
import platform
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from aspplan.batch.comparison import MakeJob, Results, by_setting, jobs_of
from aspplan.batch.discovery import TaskFiles
from aspplan.batch.jobs import Record
from aspplan.batch.runner import run_jobs
from aspplan.options import Limits, Options
from benchmarks.command import CommandJob

HERE = Path(__file__).resolve().parent
DOCS = HERE.parent / "docs"
MEGABYTES = 2048


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("ipc", type=Path, help="a checkout of aibasel/downward-benchmarks")
    parser.add_argument("--seconds", type=int, default=20, help="the time limit of each task")
    parser.add_argument("--jobs", type=int, default=2, help="tasks at a time")
    return parser


def read_table(name: str) -> list[dict[str, str]]:
    with (HERE / name).open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def existing(tasks: list[TaskFiles]) -> list[TaskFiles]:
    for task in tasks:
        if not Path(task.problem).is_file():
            sys.exit(f"{task.problem} is missing; is the folder a whole checkout?")
    return tasks


def listed(name: str, ipc: Path) -> list[TaskFiles]:
    rows = read_table(f"{name}.tsv")
    return existing([TaskFiles(ipc / row["problem"], ipc / row["domain"]) for row in rows])


def airport(ipc: Path, instance: str) -> TaskFiles:
    folder = ipc / "airport"
    problem = next(folder.glob(f"p{instance}-airport*.pddl"), folder / f"p{instance}-airport.pddl")
    return existing([TaskFiles(problem, folder / f"p{instance}-domain.pddl")])[0]


def ours(options: Options, seconds: float) -> MakeJob:
    return lambda task: CommandJob(task, options, Limits(seconds, MEGABYTES), validate=True)


def measure(
    name: str, configurations: Mapping[str, MakeJob], tasks: list[TaskFiles], workers: int
) -> Results:
    (HERE / "results").mkdir(exist_ok=True)
    jobs = jobs_of(configurations, tasks)
    journal = HERE / "results" / f"{name}.jsonl"
    records = run_jobs(jobs, journal, workers, show=lambda text: print(text, file=sys.stderr))
    for record in records:
        if record["status"] == "error":
            print(f"error in {record['problem']}: {record['message']}", file=sys.stderr)
    return by_setting(configurations, records)


def is_solved(record: Record) -> bool:
    """Whether a record has a plan that VAL itself accepts."""
    verdict = record["validation"]
    return bool(record["status"] == "solved" and verdict["valid"] and verdict["judge"] == "VAL")


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def markdown_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], align: str = "--:"
) -> str:
    """A table whose columns after the first have this alignment; by default, for numbers."""
    lines = [header, ["---", *[align] * (len(header) - 1)], *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def publish(section: str, text: str, page: Path = DOCS / "benchmarks.md") -> None:
    """Replace the marked section of a page of the manual."""
    start, end = f"<!-- {section} -->\n", f"<!-- end {section} -->"
    before, _, rest = page.read_text().partition(start)
    page.write_text(before + start + text + rest[rest.index(end) :])
    print(text)
