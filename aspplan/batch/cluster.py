"""Run batch jobs on an existing Dask cluster."""

import pickle
import pkgutil
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

from distributed import Client, get_worker
from distributed.comm.addressing import get_address_host

from aspplan import __version__
from aspplan.batch.jobs import CLUSTER_FAILED, Job, Record, execute, lost
from aspplan.errors import UsageError

_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.05
_SECONDS_BETWEEN_ROLL_CALLS = 1.0
_MOST_TRIES = 3  # of one job, whose workers may die of it


def run_on_cluster(
    jobs: dict[str, Job], address: str, warn: Callable[[str], None]
) -> Generator[tuple[str, Record], None, None]:
    """Yield each job's key and record as it finishes. Closing the generator stops the solvers."""
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            yield from _Dispatcher(client, jobs, warn).records()
        except (CancelledError, OSError, RuntimeError):
            raise UsageError(f"lost the Dask scheduler at {address}; run again to go on") from None


class _Sent(NamedTuple):
    """A job that has been sent to a worker, with the future of its record."""

    key: str
    identity: Record
    worker: str
    future: Any


class _Dispatcher:
    """Sends each job to a free thread of a worker that is known to have this aspplan.

    Dask's own placement would not do: a worker that joins and cannot load a job dies of it.
    """

    def __init__(self, client: Client, jobs: dict[str, Job], warn: Callable[[str], None]) -> None:
        self._client = client
        self._jobs = jobs
        self._warn = warn
        self._waiting = deque(jobs)
        self._sent: list[_Sent] = []
        self._tries = Counter[str]()
        self._workers: dict[str, int] = {}  # the threads of each fit one, by address
        self._faults: dict[str, str] = {}  # of each worker asked so far; empty for a fit one

    def records(self) -> Generator[tuple[str, Record], None, None]:
        called_at = -_SECONDS_BETWEEN_ROLL_CALLS
        while self._waiting or self._sent:
            if self._client.status != "running":
                raise ConnectionError
            if time.monotonic() - called_at >= _SECONDS_BETWEEN_ROLL_CALLS:
                self._call_the_roll()
                called_at = time.monotonic()
            for sent in list(self._sent):
                if sent.future.done() or sent.worker not in self._workers:
                    self._sent.remove(sent)
                    if record := self._outcome(sent):
                        yield sent.key, sent.identity | record
            self._send()
            time.sleep(_POLL_SECONDS)

    def _call_the_roll(self) -> None:
        """Learn which workers there are, and ask each new one for its version of aspplan."""
        client = self._client
        present = client.nthreads()  # `scheduler_info` may answer from a cache that lacks workers
        new = [address for address in present if address not in self._faults]
        replies: Any = {}
        if new:
            replies = client.run(
                pkgutil.resolve_name, "aspplan:__version__", workers=new, on_error="return"
            )
        for address in new:
            if address in replies and not isinstance(replies[address], OSError):  # else it is gone
                self._faults[address] = _fault(address, replies[address])
        self._workers = {
            address: present[address] for address in present if self._faults.get(address) == ""
        }
        for fault in filter(None, map(self._faults.get, present)):
            if not (self._workers and self._tries):
                raise UsageError(fault)
        for fault in filter(None, map(self._faults.get, new)):
            self._warn(f"{fault}; it gets no task")

    def _send(self) -> None:
        busy, threads_on = Counter(sent.worker for sent in self._sent), Counter[str]()
        for address, threads in self._workers.items():
            threads_on[get_address_host(address)] += threads
        for address, threads in self._workers.items():
            for _ in range(min(threads - busy[address], len(self._waiting))):
                job = self._jobs[key := self._waiting.popleft()].loaded()
                self._tries[key] += 1
                # As bytes, so that the scheduler needs no aspplan to pass the job on.
                call = pickle.dumps(_Call(job, threads_on[get_address_host(address)]))
                name = f"aspplan-{uuid.uuid4().hex}"
                future = self._client.submit(pickle.loads, call, key=name, workers=[address])
                self._sent.append(_Sent(key, job.identity(), address, future))

    def _outcome(self, sent: _Sent) -> Record | None:
        """The record of a job that has ended or lost its worker; None if it waits again."""
        cause: object = "its worker was lost"
        try:
            if sent.future.status in ("finished", "error"):
                record: Record = sent.future.result(timeout=_CONNECT_SECONDS)
                return record
        except Exception as error:
            cause = repr(error)
        finally:
            sent.future.release()
        if self._tries[sent.key] < _MOST_TRIES:
            self._waiting.appendleft(sent.key)
            return None
        return lost(f"{CLUSTER_FAILED}: {cause}")


def _fault(address: str, reply: object) -> str:
    """Why a worker that gave this reply cannot take jobs, or nothing."""
    if reply == __version__:
        return ""
    found = f"has aspplan {reply}" if isinstance(reply, str) else f"cannot import aspplan ({reply})"
    return f"the Dask worker {address} {found}, but needs aspplan {__version__}"


class _Call(NamedTuple):
    """A job packed so that unpickling it runs it, and gives its record."""

    job: Job
    sharers: int

    def __reduce__(self) -> tuple[Any, ...]:
        return _execute_on_worker, (self.job, self.sharers)


def _execute_on_worker(job: Job, sharers: int) -> Record:
    """Run a job on a Dask worker, and stop once the job is cancelled.

    Dask cannot stop a running task, but marks it once no client wants it any more.
    """
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return execute(job, sharers, is_cancelled=lambda: task.state == "cancelled")
