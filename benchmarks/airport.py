"""The paper's Airport table beside each of our schemes."""

from collections.abc import Callable
from dataclasses import dataclass

from aspplan.batch.jobs import COVERED, Job, Record
from aspplan.files.source import Source
from aspplan.options import Limits, Options
from aspplan.pipeline.stages import Pipeline
from aspplan.result import Result
from benchmarks import clauses, harness

_COVERS = (
    ("biclique", 1.0),
    ("clique", 1.0),
    ("published", 1.0),
    ("multiclique", 1.0),
    ("nested", 1.0),
    ("published", 0.9),
    ("multiclique", 0.9),
)


@dataclass(frozen=True)
class CoverJob(Job):
    """A job that covers the mutex graph under each scheme, and solves nothing."""

    def settings(self) -> Record:
        return {"covers": _COVERS}

    def solve(self, sources: list[Source], is_cancelled: Callable[[], bool]) -> Result:
        stages = Pipeline(sources)
        edges = stages.mutex_graph(keep_irrelevant=True).edge_count
        covers = [stages.cover(*setting, keep_irrelevant=True).literals for setting in _COVERS]
        return Result(COVERED, stats={"edges": edges, "covers": covers})


def row(paper: dict[str, str], record: Record) -> list[str]:
    edges = record["stats"]["edges"]
    if edges != int(paper["edges"]):
        raise SystemExit(f"Airport {paper['instance']} has {edges} edges, not {paper['edges']}")
    biclique, clique, *whole, published_90, multiclique_90 = record["stats"]["covers"]

    def against(literals: int, column: str) -> str:
        return f"{literals:,} ({literals / int(paper[column]):.2f})"

    def printed(column: str) -> str:
        return f"{int(paper[column]):,}" if paper[column].isdigit() else "-"

    return [
        paper["instance"],
        f"{2 * edges:,}",
        printed("rintanen_literals"),
        f"{biclique:,}",
        f"{clique:,}",
        printed("literals"),
        *(against(literals, "literals") for literals in whole),
        printed("literals_90"),
        against(published_90, "literals_90"),
        against(multiclique_90, "literals_90"),
    ]


def main() -> None:
    arguments = harness.argument_parser(__doc__).parse_args()
    published = harness.read_table("airport_paper.tsv")
    tasks = [harness.airport(arguments.ipc, paper["instance"]) for paper in published]
    covering = {"covers": lambda task: CoverJob(task, Options(), Limits(), validate=False)}
    records = harness.measure("airport", covering, tasks, arguments.jobs)["covers"]
    header = [
        "Airport",
        "`naive`",
        "Rintanen",
        "`biclique`",
        "`clique`",
        "Paper",
        "`published`",
        "`multiclique`",
        "`nested`",
    ]
    header += ["Paper, 90%", "`published`, 90%", "`multiclique`, 90%"]
    table = harness.markdown_table(header, map(row, published, records))
    harness.publish("airport", table)
    harness.publish("clauses", clauses.table(arguments.ipc))


if __name__ == "__main__":
    main()
