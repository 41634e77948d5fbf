"""Run the jobs that the journal does not have yet."""

import threading
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing
from pathlib import Path

from aspplan.batch.jobs import COVERED, Job, Record, execute, lacked_shared_memory
from aspplan.batch.journal import Journal, key_of
from aspplan.files.source import PathLike
from aspplan.support.extras import require


def run_jobs(
    jobs: Sequence[Job],
    output: PathLike | None,
    workers: int,
    scheduler: str | None = None,
    show: Callable[[str], None] = lambda text: None,
    warn: Callable[[str], None] = lambda text: None,
) -> list[Record]:
    """Run the jobs that the file `output` has no record of, and give all records in job order."""
    if scheduler:
        require("distributed", "dask")
    with Journal(output) as journal, ExitStack() as stack:
        # Files are read again when their job starts, so that few are in memory at a time.
        keys = [key_of(job.loaded().identity()) for job in jobs]
        records = {key: journal.records[key] for key in keys if key in journal.records}
        not_run = len(set(keys) - records.keys())
        short_of_memory = sum(map(lacked_shared_memory, records.values()))
        sharers = max(1, min(workers, not_run + short_of_memory))
        if not scheduler:  # a task gets another try where it now has more memory
            records = {
                key: record
                for key, record in records.items()
                if not lacked_shared_memory(record, sharers)
            }
        waiting = {key: job for key, job in zip(keys, jobs, strict=True) if key not in records}
        if scheduler and waiting:
            from aspplan.batch.cluster import run_on_cluster

            finished = run_on_cluster(waiting, scheduler, warn)
        else:
            finished = _run_here(waiting, workers)
        show(f"{len(records)} of {len(jobs)} tasks done")
        statuses = Counter(record["status"] for record in records.values())
        for key, record in stack.enter_context(closing(finished)):
            journal.append(record)
            records[key] = record
            statuses[record["status"]] += 1
            last = "/".join(Path(record["problem"]).parts[-2:])
            aim = COVERED if jobs[0].covers_only else "solved"
            done = f"{len(records)} of {len(jobs)} tasks done, {statuses[aim]} {aim}"
            show(f"{done}; {last}: {record['status']}")
    return [records[key] for key in keys]


def _run_here(jobs: dict[str, Job], workers: int) -> Generator[tuple[str, Record], None, None]:
    """Each job's key and record as it finishes. Threads only wait for the jobs' processes."""
    ended = threading.Event()

    def run(key: str) -> tuple[str, Record]:
        job = jobs[key].loaded()
        return key, job.identity() | execute(job, min(workers, len(jobs)), ended.is_set)

    pool = ThreadPoolExecutor(workers)
    try:
        for finished in as_completed([pool.submit(run, key) for key in jobs]):
            yield finished.result()
    finally:
        ended.set()
        pool.shutdown(cancel_futures=True)
