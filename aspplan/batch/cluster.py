"""Run batch jobs on an existing Dask cluster."""

import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from itertools import islice

from distributed import Client, as_completed

from aspplan.batch.jobs import Job, Record, execute, failure
from aspplan.errors import UsageError

_MOST_SUBMITTED = 1_000  # each holds its files' text in the scheduler's memory
_CONNECT_SECONDS = 15


def run_on_cluster(jobs: dict[str, Job], address: str) -> Iterator[tuple[str, Record]]:
    """Each job's key and record, once, as it finishes. Dask reruns the jobs of a lost worker."""
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        waiting = iter(jobs.items())
        submitted: dict[str, tuple[str, Record]] = {}
        completed = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for key, job in islice(waiting, count):
                loaded, name = job.loaded(), f"aspplan-{uuid.uuid4().hex}"
                submitted[name] = key, loaded.identity()
                completed.add(client.submit(execute, loaded, key=name))

        submit(_MOST_SUBMITTED)
        for future in completed:
            try:
                outcome = future.result()
            except (CancelledError, OSError):
                raise UsageError(
                    f"lost the Dask scheduler at {address}; run again to go on"
                ) from None
            except Exception as error:
                outcome = failure(f"the cluster failed to run the task: {error!r}")
            key, identity = submitted.pop(future.key)
            future.release()
            yield key, identity | outcome
            submit(1)
