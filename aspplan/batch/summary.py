"""Count the outcomes of a batch by domain."""

import re

from aspplan.batch.jobs import Record, is_lost, lacked_shared_memory
from aspplan.support.display import text_table

_COLUMNS = ("tasks", "solved", "optimal", "unsolvable", "step_limit", "timeout", "memout", "error")
_PLACE = re.compile(r".*?:\d+:\d+: ")


def by_domain(records: list[Record]) -> dict[str, dict[str, int]]:
    counts: dict[str, dict[str, int]] = {}
    for record in sorted(records, key=lambda record: record["domain"]):
        row = counts.setdefault(record["domain"], dict.fromkeys(_COLUMNS, 0))
        row["tasks"] += 1
        row["optimal"] += record["optimal"] and record["status"] == "solved"
        row[record["status"] if record["status"] in row else "error"] += 1
    return counts


def table(records: list[Record]) -> str:
    """The counts by domain as text."""
    counts = by_domain(records)
    totals = {name: sum(row[name] for row in counts.values()) for name in _COLUMNS}
    cells = [["domain", *_COLUMNS]]
    for domain, row in [*counts.items(), ("total", totals)]:
        cells.append([domain, *map(str, row.values())])
    return text_table(cells)


def warnings(records: list[Record]) -> list[str]:
    """The warnings of all tasks, each once. Any that names no file gets its problem's name."""
    texts = (
        warning if _PLACE.match(warning) else f"{record['problem']}: {warning}"
        for record in records
        for warning in record["warnings"]
    )
    return list(dict.fromkeys(texts))


def remarks(records: list[Record]) -> str:
    """A line for each error, and for the tasks that another run may still solve."""
    errors = (record for record in records if record["status"] == "error")
    lines = [
        f"error in {record['problem']}: {record['message'].splitlines()[0]}" for record in errors
    ]
    if short := sum(map(lacked_shared_memory, records)):
        lines.append(f"{short} ran out of the memory that the jobs share; fewer --jobs retry them")
    if lost := sum(map(is_lost, records)):
        lines.append(
            f"{lost} lost to a signal or the cluster, and not recorded; run again to retry"
        )
    return "".join(f"{line}\n" for line in dict.fromkeys(lines))
