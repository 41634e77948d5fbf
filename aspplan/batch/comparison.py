"""Run several settings on the same tasks, and set their figures side by side."""

from collections.abc import Callable, Mapping, Sequence
from statistics import geometric_mean
from typing import Any

from aspplan.batch.discovery import TaskFiles
from aspplan.batch.jobs import Job, Record
from aspplan.support.display import counted, text_table

MakeJob = Callable[[TaskFiles], Job]
Results = dict[str, list[Record]]  # for each setting, a record for each task

_OVER_ALL = ("tasks", "solved", "optimal", "unsolvable", "errors")
_OVER_COMMON = ("seconds", "steps", "cost", "ground_rules", "mutex_literals")


def jobs_of(settings: Mapping[str, MakeJob], tasks: Sequence[TaskFiles]) -> list[Job]:
    """A job for each task under each setting.

    The settings alternate task by task, so that a noisy minute hits them all alike.
    """
    return [make(task) for task in tasks for make in settings.values()]


def by_setting(settings: Mapping[str, MakeJob], records: list[Record]) -> Results:
    """The records of each setting, from records in the order in which `jobs_of` lists the jobs."""
    return {label: records[position :: len(settings)] for position, label in enumerate(settings)}


def figures(
    results: Results,
    is_solved: Callable[[Record], bool] = lambda record: record["status"] == "solved",
) -> dict[str, dict[str, Any]]:
    """For each setting its counts, and its totals on the `common` tasks, which every one solves."""
    common = [row for row in zip(*results.values(), strict=True) if all(map(is_solved, row))]
    return {
        label: _counts(records, is_solved) | _totals([row[position] for row in common])
        for position, (label, records) in enumerate(results.items())
    }


def _counts(records: list[Record], is_solved: Callable[[Record], bool]) -> dict[str, Any]:
    solved = list(filter(is_solved, records))
    megabytes = list(filter(None, (record["stats"].get("peak_memory_mb") for record in records)))
    return {
        "tasks": len(records),
        "solved": len(solved),
        "optimal": sum(record["optimal"] for record in solved),
        "unsolvable": sum(record["status"] == "unsolvable" for record in records),
        "errors": sum(record["status"] == "error" for record in records),
        "lower_bounds": sum(record["lower_bound"] or 0 for record in records),
        "mean_memory_mb": round(geometric_mean(megabytes)) if megabytes else 0,
        "most_memory_mb": round(max(megabytes, default=0)),
    }


def _totals(records: list[Record]) -> dict[str, Any]:
    def total(section: str, name: str) -> Any:
        return round(sum(record["stats"].get(section, {}).get(name, 0) for record in records), 2)

    # A worker's start is left out, as only the first setting would pay for it.
    phases = {phase for record in records for phase in record["stats"]["seconds"]} - {"total"}
    return {
        "common": len(records),
        "seconds": round(sum(total("seconds", phase) for phase in phases - {"starting"}), 2),
        "steps": round(sum(record["makespan"] for record in records), 6),
        "cost": round(sum(record["cost"] or 0 for record in records), 6),
        "ground_rules": total("program", "rules"),
        "mutex_literals": total("graph", "literals"),
        "phase_seconds": {phase: total("seconds", phase) for phase in sorted(phases)},
    }


def table(results: Results) -> str:
    """The figures as text, with a row for each setting."""
    rows, names = figures(results), (*_OVER_ALL, *_OVER_COMMON)
    cells = [["setting", *(name.replace("_", " ") for name in names)]]
    for label, row in rows.items():
        totals = (f"{row[name]:,}" if row["common"] else "-" for name in _OVER_COMMON)
        cells.append([label, *(f"{row[name]:,}" for name in _OVER_ALL), *totals])
    common = counted(next(iter(rows.values()))["common"], "task")
    note = f"from 'seconds' on: totals over the {common} that every setting solves"
    return f"{text_table(cells)}{note}\n"
