"""Run a worker process, or a team of them, under limits, and turn any ending into a result."""

import contextlib
import pickle
import queue
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Self

from aspplan.errors import Error, InternalError, UnsupportedError
from aspplan.explanation import Explanation
from aspplan.options import Limits
from aspplan.pipeline.requests import AnyRequest, ExplainRequest, Request, runs_user_code
from aspplan.plan import Plan
from aspplan.process.cut_short import explain, status_of_exit
from aspplan.process.machine import default_megabytes
from aspplan.process.messages import Computed, RequestOutput
from aspplan.process.teamwork import Teamwork, requests_for
from aspplan.process.workers import POOL, Worker
from aspplan.result import Result
from aspplan.solving.monitor import Progress
from aspplan.solving.team import News

_POLL_SECONDS = 0.02
_SECONDS_TO_EXIT = 5  # for a worker whose events have broken off


class Run:
    """The workers on one request. Iterate over it for progress, then ask for `result()`.

    Use it as a context manager. Background threads take the workers, enforce the limits and release
    the workers. So limits hold while the caller is busy, and Ctrl-C, which hits the main thread,
    leaks nothing.
    """

    def __init__(
        self,
        request: AnyRequest,
        limits: Limits,
        started_at: float | None = None,
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self.product: Any = None  # of a request that is no solve, once it has succeeded
        self._request = request
        self._limits = limits
        self._megabytes = limits.megabytes or default_megabytes() / limits.sharers
        self._started_at = time.monotonic() if started_at is None else started_at
        self._is_cancelled = is_cancelled
        self._events: queue.SimpleQueue[Progress | None] = queue.SimpleQueue()
        self._progress, self._progress_at = Progress(), self._started_at
        self._outcome: Result | Error | None = None
        self._stopped_as: str | None = None
        self._stopped_at = 0.0
        self._peak_megabytes = 0.0
        self._has_ended = threading.Event()
        self._is_complete = threading.Event()  # all that `result` needs is known
        self._has_worker = threading.Lock()  # held from taking a worker to releasing it
        self._is_receiving = threading.Lock()  # the events of a team come on a thread for each
        self._answerer: Worker | None = None
        self._exit = 0, ""  # the code and the last words of a worker that ended by itself

    def __enter__(self) -> Self:
        request = self._request
        if isinstance(request, Request):
            # A copy, as another thread's run may add to the finished steps meanwhile.
            known = None if request.computed is None else dict(request.computed)
            request = replace(request, computed=known)
        if isinstance(request, Request | ExplainRequest):
            request = replace(request, megabytes=self._megabytes)
        messages = list(map(pickle.dumps, requests_for(request)))
        self._teamwork = Teamwork(len(messages))
        self._thread = threading.Thread(target=self._run, args=(messages,), daemon=True)
        try:
            self._thread.start()
        except BaseException:
            # A thread that has not begun cannot be joined. It will see the stop, and take nothing.
            self.stop("interrupted")
            with self._has_worker:
                raise
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop("interrupted")
        self._thread.join()

    def stop(self, status: str) -> None:
        """End the run with this status, unless it has a plan. Safe to call in a signal handler."""
        if self._stopped_as is None and not self._has_ended.is_set():
            self._stopped_as, self._stopped_at = status, time.monotonic()

    def __iter__(self) -> Iterator[Progress]:
        while True:
            # Waking up now and then lets signal handlers run, whichever thread got the signal.
            with contextlib.suppress(queue.Empty):
                if (progress := self._events.get(timeout=0.1)) is None:
                    return
                yield progress

    def improvements(self, *followers: Callable[[Progress], None]) -> Iterator[Result]:
        """The result so far, each time that its plans change. Followers see all progress first."""
        plans: tuple[Plan, ...] = ()
        for progress in self:
            for follow in followers:
                follow(progress)
            if progress.result.plans != plans:
                plans = progress.result.plans
                yield progress.result

    @property
    def seconds_left(self) -> float | None:
        seconds = self._limits.seconds
        return seconds and max(0.0, seconds - (time.monotonic() - self._started_at))

    def _run(self, messages: list[bytes]) -> None:
        """The life of the run, from taking a worker for each request to releasing them."""
        workers: list[Worker] = []
        with self._has_worker:
            try:
                if self._stopped_as is None:
                    workers += (POOL.take(self._megabytes / len(messages)) for _ in messages)
                    self._supervise(workers, messages)
            except Exception as error:
                self._outcome = InternalError(f"the solver process could not be run: {error!r}")
            finally:
                self._is_complete.set()
                self._events.put(None)
            has_answered = not isinstance(self._outcome, InternalError | None)
            # A user's code leaves its modules behind, which they may then edit.
            is_reusable = has_answered and not runs_user_code(self._request)
            for worker in workers:
                if worker is self._answerer and is_reusable and self._stopped_as is None:
                    POOL.give_back(worker)
                else:
                    worker.end()

    def _supervise(self, workers: list[Worker], messages: list[bytes]) -> None:
        """Take in events until one of the workers has answered, or all have ended."""
        watcher = threading.Thread(target=self._watch, args=(workers,), daemon=True)
        watcher.start()
        try:
            talks = [partial(self._talk, workers, *numbered) for numbered in enumerate(messages)]
            others = [threading.Thread(target=talk, daemon=True) for talk in talks[1:]]
            for thread in others:
                thread.start()
            talks[0]()
            for thread in others:
                thread.join()
        finally:
            self._has_ended.set()
            watcher.join()
        if self._outcome is None and self._stopped_as is None:
            last = workers[self._teamwork.present[0]]
            with contextlib.suppress(subprocess.TimeoutExpired):
                last.process.wait(_SECONDS_TO_EXIT)
            code = last.process.poll()
            self._exit = 1 if code is None else code, last.take_complaint()

    def _talk(self, workers: list[Worker], number: int, message: bytes | None) -> None:
        """Send one worker its request, and then the answer to each of its questions."""
        worker = workers[number]
        try:
            with contextlib.suppress(EOFError, pickle.UnpicklingError):
                while self._outcome is None:
                    if message:
                        with contextlib.suppress(OSError):
                            worker.requests.write(message)
                            worker.requests.flush()
                    event = pickle.load(worker.events)
                    with self._is_receiving:
                        message = self._receive(worker, number, event)
        finally:
            if worker is self._answerer:
                for other in workers:
                    if other is not worker:
                        other.process.kill()
            elif self._dismiss(number):
                worker.process.kill()

    def _dismiss(self, number: int) -> bool:
        """Leave the engines of a worker to the others, if there are any, and say so."""
        with self._is_receiving:
            present = self._teamwork.present
            can_go = number in present and len(present) > 1
            if can_go:
                present.remove(number)
            return can_go

    def _receive(
        self,
        worker: Worker,
        number: int,
        event: Progress | News | Computed | RequestOutput | Result | Error,
    ) -> bytes | None:
        """Take in one event of a worker. Gives the pickled reply, if the worker waits for one."""
        if self._outcome is not None:
            return None
        if isinstance(event, News):
            return pickle.dumps(self._teamwork.exchange(number, event))
        if isinstance(event, Progress):
            self._progress = self._teamwork.progress(number, event)
            self._progress_at = time.monotonic()
            self._events.put(self._progress)
        elif isinstance(event, Computed):
            assert isinstance(self._request, Request) and self._request.computed is not None
            self._request.computed.setdefault(event.key, event.value)
        elif isinstance(event, RequestOutput):
            self.product = event.value
        else:
            self._answerer = worker
            self._outcome = (
                event if isinstance(event, Error) else self._teamwork.result(number, event)
            )
        return None

    def _watch(self, workers: list[Worker]) -> None:
        """Sample the workers' memory and the clock. Kill them at a limit, or once it is stopped.

        Where a team outgrows the memory, its largest worker goes, and the others go on.
        """
        while True:
            has_ended = self._has_ended.is_set()
            sizes = {
                number: workers[number].sample_megabytes()
                for number in list(self._teamwork.present)
            }
            for worker in workers:
                worker.listen()
            largest = max(sizes, key=sizes.__getitem__)
            if sum(sizes.values()) > self._megabytes and self._dismiss(largest):
                workers[largest].process.kill()
                continue
            self._peak_megabytes = max(self._peak_megabytes, sum(sizes.values()))
            if has_ended:
                return
            if status := self._stopped_as or self._limit_reached():
                self.stop(status)
                for worker in workers if self._stopped_as else ():
                    worker.process.kill()
                return
            self._has_ended.wait(min(_POLL_SECONDS, self.seconds_left or _POLL_SECONDS))

    def _limit_reached(self) -> str | None:
        if self._is_cancelled():
            return "interrupted"
        if self._peak_megabytes > self._megabytes:
            return "memout"
        return "timeout" if self.seconds_left == 0 else None

    def result(self) -> Result:
        """The outcome, once the iteration has ended or the run was stopped."""
        self._is_complete.wait()
        try:
            if isinstance(self._outcome, Error):
                raise self._outcome
            result = self._outcome or self._cut_short()
        except (InternalError, UnsupportedError) as failure:
            result = self._despite(failure)
        seconds = result.stats.get("seconds", {}) | {
            "total": round(time.monotonic() - self._started_at, 3)
        }
        peak = round(self._peak_megabytes, 1)
        return replace(result, stats=result.stats | {"seconds": seconds, "peak_memory_mb": peak})

    def explanation(self) -> Explanation:
        """The outcome of an `ExplainRequest`. A verdict stands if a limit ends the search later."""
        result, found = self.result(), self.product or Explanation("running")
        status = result.status if found.status == "running" else found.status
        message = "; ".join(filter(None, (found.message, result.message))) or None
        return replace(
            found, status=status, message=message, warnings=result.warnings, stats=result.stats
        )

    def _so_far(self) -> Result:
        """The result of a worker that gave none, from its last progress."""
        phase, result = self._progress.phase, self._progress.result
        seconds = dict(result.stats.get("seconds", {}))
        spent = (self._stopped_at or time.monotonic()) - self._progress_at
        seconds[phase] = round(seconds.get(phase, 0) + max(0, spent), 3)
        stats = result.stats | {"seconds": seconds}
        if self._exit[0] < 0:
            stats["signal"] = -self._exit[0]
        if self._progress.draft and not result.plans:
            result = replace(result, plans=(self._progress.draft,))
        if not isinstance(self._request, Request):  # a plan on the way to a product is no answer
            result = replace(result, plans=(), optimal=False, proven_plans=0)
        return replace(result, stats=stats)

    def _cut_short(self) -> Result:
        """The result of a run that a limit or a signal has ended."""
        status, result = self._stopped_as or status_of_exit(*self._exit), self._so_far()
        at_default = self._stopped_as == "memout" and self._limits.megabytes is None
        progress = replace(self._progress, result=result)
        default_limit = self._megabytes if at_default else None
        message = explain(status, progress, self._request, default_limit)
        return replace(result, status="solved" if result.plan else status, message=message)

    def _despite(self, failure: Error) -> Result:
        """The checked plan that a worker reported before it failed. Without one, this raises."""
        if (result := self._so_far()).plan is None:
            raise failure
        message = "the search broke off; this is the best found until then"
        warnings = (*result.warnings, str(failure))
        return replace(result, status="solved", message=message, warnings=warnings)
