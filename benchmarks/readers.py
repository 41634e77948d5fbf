"""Our reader beside Tarski's: the tasks that each reads and grounds, and how long it takes."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import geometric_mean

from aspplan.batch.comparison import MakeJob
from aspplan.batch.jobs import Job, Record
from aspplan.files.source import Source
from aspplan.options import READERS, Limits, Options
from aspplan.pipeline.requests import Request, TaskText
from aspplan.process.supervisor import Run
from aspplan.result import Result
from benchmarks import harness

_PHASES = ("reading", "grounding")


@dataclass(frozen=True)
class GroundingJob(Job):
    """A job that ends once the task is ground."""

    def solve(self, sources: list[Source], is_cancelled: Callable[[], bool]) -> Result:
        request = Request(TaskText(tuple(sources), reader=self.reader), self.options)
        with Run(request, self.limits, is_cancelled=is_cancelled) as run:
            for progress in run:
                if progress.phase not in ("starting", *_PHASES):
                    return Result("ground", stats=progress.result.stats)
            return run.result()


def _row(reader: str, records: list[Record], both: list[bool]) -> list[object]:
    shared = [
        record["stats"]["seconds"] for record, kept in zip(records, both, strict=True) if kept
    ]
    return [
        f"`{reader}`",
        sum(record["status"] == "ground" for record in records),
        sum(record["status"] == "error" for record in records),
        *(
            f"{geometric_mean(seconds[phase] + 0.001 for seconds in shared):.3f}"
            for phase in _PHASES
        ),
    ]


def main() -> None:
    arguments = harness.argument_parser(__doc__).parse_args()
    tasks = [task for name in ("suite", "modern") for task in harness.listed(name, arguments.ipc)]
    limits = Limits(arguments.seconds, harness.MEGABYTES)

    def jobs(reader: str) -> MakeJob:
        return lambda task: GroundingJob(task, Options("fast"), limits, False, reader=reader)

    results = harness.measure(
        "readers", {reader: jobs(reader) for reader in READERS}, tasks, arguments.jobs
    )
    both = [
        all(record["status"] == "ground" for record in row)
        for row in zip(*results.values(), strict=True)
    ]
    header = ("Reader", f"Ground of {len(tasks)}", "Refused", "Reading s", "Grounding s")
    table = harness.markdown_table(
        header, (_row(*reader_records, both) for reader_records in results.items())
    )
    method = (
        f"{arguments.seconds} s for each task, {arguments.jobs} at a time ({harness.machine()}). "
        f"Times are geometric means over the {sum(both)} tasks that both ground.\n\n"
    )
    harness.publish("readers", method + table)


if __name__ == "__main__":
    main()
