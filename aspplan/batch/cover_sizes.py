"""The table of `batch --covers-only`: the size of each task's cover under each setting."""

from pathlib import Path
from typing import Any

from aspplan.batch.comparison import Results
from aspplan.batch.jobs import COVERED, Record
from aspplan.support.display import counted, text_table

_SIZES = ("vertices", "edges", "covered_edges", "rules", "literals")


def totals(results: Results) -> dict[str, dict[str, Any]]:
    """For each setting, the sums over the `common` tasks, which every setting has covered."""
    rows = zip(*results.values(), strict=True)
    common = [row for row in rows if all(record["status"] == COVERED for record in row)]
    return {
        label: {"common": len(common)} | _sums([row[position] for row in common])
        for position, label in enumerate(results)
    }


def _sums(records: list[Record]) -> dict[str, Any]:
    stats = [record["stats"] for record in records]
    sizes = {name: sum(task_stats["graph"][name] for task_stats in stats) for name in _SIZES}
    return sizes | {
        "seconds": round(sum(task_stats["seconds"].get("cover", 0) for task_stats in stats), 2)
    }


def table(results: Results) -> str:
    def figures(sums: dict[str, Any]) -> list[str]:
        return [*(f"{sums[name]:,}" for name in _SIZES), f"{sums['seconds']:.2f}"]

    cells = [["task", "setting", *(name.replace("_", " ") for name in _SIZES), "seconds"]]
    for row in zip(*results.values(), strict=True):
        for label, record in zip(results, row, strict=True):
            is_covered = record["status"] == COVERED
            sizes = (
                figures(_sums([record])) if is_covered else [record["status"], *[""] * len(_SIZES)]
            )
            cells.append(["/".join(Path(record["problem"]).parts[-2:]), label, *sizes])
    for label, sums in totals(results).items():
        cells.append([f"total of {counted(sums['common'], 'task')}", label, *figures(sums)])
    return text_table(cells, labels=2)
