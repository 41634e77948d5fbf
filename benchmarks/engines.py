"""What each engine earns: the same tasks without it, and its counted work against its CPU time."""

import math
import re
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from aspplan.batch.discovery import TaskFiles
from aspplan.batch.jobs import Record
from aspplan.batch.task_list import read_task_list
from aspplan.engine_names import ENGINE_NAMES, GROUPS, TECHNIQUES
from aspplan.files.source import Source
from aspplan.options import Options
from benchmarks import harness
from benchmarks.comparison import seconds_of

# The reruns of one list. Without an engine each may take the whole limit, so they are few.
_MOST_TASKS_FOR_ENGINE, _MOST_LIMITS_FOR_TECHNIQUE = 4, 5
_LEAST_SECONDS = 0.5  # a shorter run is mostly start-up, and counts as this long
_LEAST_SECONDS_FOR_PRICE = 0.05  # of one engine in one run
_ASTARS = {"astar", "backward-astar", "astar-steps", "pattern-gbfs"}
_ENGINES_USING = {
    "lookahead": {"lazy-gbfs", "restarting-gbfs", "numeric-gbfs"},
    "means-ends": {"numeric-gbfs"},
    "forced-moves": {"lazy-gbfs", "restarting-gbfs", "bfws"},
    "dominance": {"numeric-gbfs", "numeric-bfws"},
    "stubborn-sets": _ASTARS,
    "symmetries": _ASTARS,
    "potentials": _ASTARS - {"pattern-gbfs"},
} | {name: {"local-search"} for name in TECHNIQUES if name.startswith("move-")}


class Trial(NamedTuple):
    """A task with its record under the default engines."""

    task: TaskFiles
    record: Record

    @property
    def contributors(self) -> set[str]:
        """The engines that gave a plan or a bound."""
        engines = self.record["stats"].get("engines", {})
        return {name for name, figures in engines.items() if figures["plans"] or figures["bounds"]}


class TaskList(NamedTuple):
    """Tasks to solve in one mode, each within so many seconds."""

    mode: str
    seconds: int
    tasks: list[TaskFiles]

    def records(self, workers: int, without: tuple[str, ...] = ()) -> list[Record]:
        jobs = {"": harness.ours(Options(self.mode, without=without), self.seconds)}
        return harness.measure("engines", jobs, self.tasks, workers)[""]


Baseline = tuple[TaskList, list[Trial]]
Pair = tuple[Record, Record]  # of one task: with all engines, and without one


def _spread(trials: list[Trial], most: int) -> list[Trial]:
    """At most so many of the trials, at even distances."""
    count = min(most, len(trials))
    return [trials[(2 * place + 1) * len(trials) // (2 * count)] for place in range(count)]


def reruns_for(name: str, trials: list[Trial], limit: float) -> list[Trial]:
    """The trials to run again without an engine or technique. On the others it earned nothing."""
    users = _ENGINES_USING.get(name, {name})
    relevant = [trial for trial in trials if users & trial.contributors]
    if name not in TECHNIQUES:
        return _spread(relevant, _MOST_TASKS_FOR_ENGINE)
    relevant = [trial for trial in relevant if _standing(trial.record) == 2] or relevant
    seconds = sum(seconds_of(trial.record) for trial in relevant)
    return _spread(
        relevant, int(len(relevant) * _MOST_LIMITS_FOR_TECHNIQUE * limit / max(1, seconds))
    )


def _standing(record: Record) -> int:
    """2 for a full answer in its mode, 1 for a plan without the proof, and 0 for nothing."""
    if record["status"] != "solved":
        return 2 if record["status"] == "unsolvable" else 0
    return 2 if record["optimal"] or record["settings"]["mode"] == "fast" else 1


def _value(record: Record) -> float:
    """The value of a record's plan, of which less is better."""
    if record["settings"]["mode"] == "steps":
        return float(record["makespan"])
    if record["cost"] is not None:
        return float(record["cost"])
    if record["metric"] is None:
        return math.inf
    is_maximised = re.search(r"\(:metric\s+maximize", Source.read(record["problem"]).text, re.I)
    return -float(record["metric"]) if is_maximised else float(record["metric"])


def ablation_row(name: str, contributions: int, pairs: Sequence[Pair]) -> list[object]:
    """What leaving out an engine has changed, on the tasks that were run again."""
    changes = [_standing(without) - _standing(default) for default, without in pairs]
    planned = [pair for pair in pairs if all(record["status"] == "solved" for record in pair)]
    gaps = [_value(without) - _value(default) for default, without in planned]
    ratios = [
        max(_LEAST_SECONDS, seconds_of(without)) / max(_LEAST_SECONDS, seconds_of(default))
        for default, without in pairs
        if 2 in (_standing(default), _standing(without))
    ]
    return [
        f"`{name}`",
        contributions,
        len(pairs),
        f"{sum(change < 0 for change in changes)} : {sum(change > 0 for change in changes)}",
        f"{sum(gap > 0 for gap in gaps)} : {sum(gap < 0 for gap in gaps)}",
        f"{geometric_mean(ratios):.2f}" if ratios else "-",
    ]


def ablation(baselines: list[Baseline], workers: int) -> str:
    all_trials = [trial for _, trials in baselines for trial in trials]
    has_run = {name for trial in all_trials for name in trial.record["stats"].get("engines", ())}
    rows = []
    for name in [*(name for name in ENGINE_NAMES if name in has_run), *TECHNIQUES]:
        pairs: list[Pair] = []
        for task_list, trials in baselines:
            if reruns := reruns_for(name, trials, task_list.seconds):
                again = task_list._replace(tasks=[trial.task for trial in reruns])
                records = again.records(workers, without=(name,))
                pairs += zip((trial.record for trial in reruns), records, strict=True)
        users = _ENGINES_USING.get(name, {name})
        contributions = sum(bool(users & trial.contributors) for trial in all_trials)
        rows.append(ablation_row(name, contributions, pairs))
    header = "Without", "Had a part in", "Run again", "Lost : won", "Plans worse : better", "Time"
    return harness.markdown_table(header, rows)


def prices(records: Iterable[Record]) -> str:
    """For each search, the CPU time that a unit of its work took, against the mean of all."""
    runs = defaultdict[str, list[tuple[float, float]]](list)
    for record in records:
        for name, figures in record["stats"].get("engines", {}).items():
            if (
                name not in GROUPS
                and figures["work"]
                and figures["seconds"] >= _LEAST_SECONDS_FOR_PRICE
            ):
                runs[name].append((figures["seconds"], figures["work"] / 10**6))
    totals = {
        name: tuple(map(sum, zip(*runs[name], strict=True)))
        for name in ENGINE_NAMES
        if name in runs
    }
    all_seconds, all_work = map(sum, zip(*totals.values(), strict=True))
    mean = all_seconds / all_work
    rows = [
        (
            f"`{name}`",
            len(runs[name]),
            f"{seconds:.1f}",
            f"{work:.1f}",
            f"{seconds / work / mean:.2f}",
        )
        for name, (seconds, work) in totals.items()
    ]
    header = "Engine", "Runs", "CPU seconds", "Work, in millions", "Time for a unit / mean"
    table = harness.markdown_table(header, rows)
    return f"In the mean, a unit of work took {mean:.2f} microseconds.\n\n{table}"


def _task_lists(arguments: Namespace) -> Iterable[TaskList]:
    """The lists that are given as `MODE=FILE` or `MODE:SECONDS=FILE`; by default, our own."""
    if not arguments.lists:
        for mode, name in (("fast", "modern"), ("steps", "suite"), ("cost", "suite")):
            yield TaskList(mode, arguments.seconds, harness.listed(name, arguments.ipc))
    for given in arguments.lists:
        setting, _, path = given.partition("=")
        mode, _, seconds = setting.partition(":")
        rows = read_task_list(Source.read(path), Path(path).parent)
        tasks = harness.existing([TaskFiles(*row) for row in rows])
        yield TaskList(mode, int(seconds or arguments.seconds), tasks)


def report(arguments: Namespace) -> str:
    baselines = [
        (task_list, list(map(Trial, task_list.tasks, task_list.records(arguments.jobs))))
        for task_list in _task_lists(arguments)
    ]
    records = [trial.record for _, trials in baselines for trial in trials]
    method = (
        f"{len(records)} tasks, {harness.MEGABYTES} MB for each, {arguments.jobs} at a time "
        f"({harness.machine()}).\n"
    )
    return "\n".join((method, ablation(baselines, arguments.jobs), prices(records)))
