"""Worker processes, of which a few stay warm between runs."""

import atexit
import contextlib
import fcntl
import os
import resource
import select
import subprocess
import sys
import threading

from aspplan.process.machine import cores
from aspplan.process.messages import PING

# A fresh worker takes about half of this. One that has grown beyond it is not used again.
_MOST_IDLE_MEGABYTES = 100
_PING_MILLISECONDS = 1000
_COMPLAINT_BYTES = 2**16  # of what a worker prints, only the last so many are kept
# Ctrl-C reaches the whole process group; the supervisor alone decides what it means.
_BOOTSTRAP = """
import gc, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
gc.set_threshold(500_000)  # millions of small objects are made, and few are cyclic
sys.path[:] = sys.argv[4:]
from aspplan.process.worker import main
{preload}
main(*map(int, sys.argv[1:4]))
"""


class Worker:
    """One process, with a pipe for its requests and one for its events.

    Neither is a standard stream, since Python may use those as it starts, as for a tracing agent.
    """

    def __init__(self, will_solve: bool = False) -> None:
        script = _BOOTSTRAP.format(preload="import aspplan.pipeline.solve" if will_solve else "")
        self.surroundings = _surroundings()
        self.megabytes = 0.0  # resident, after its last request
        self._complaint = b""
        (child_requests, requests), (events, child_events) = _pipe(), _pipe()
        self.requests, self.events = open(requests, "wb"), open(events, "rb")  # noqa: SIM115
        numbers = os.getpid(), child_requests, child_events
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", script, *map(str, (*numbers, *sys.path))],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=(child_requests, child_events),
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        finally:
            os.close(child_requests)
            os.close(child_events)
        assert self.process.stdout
        self._printed = self.process.stdout
        os.set_blocking(self._printed.fileno(), False)

    def responds(self) -> bool:
        """Whether the worker would take a request.

        It is pinged, because a killed process looks alive until its threads end.
        """
        if not self.megabytes:  # it may still be starting
            return self.process.poll() is None
        answers = select.poll()
        answers.register(self.events, select.POLLIN)
        try:
            os.write(self.requests.fileno(), PING)
        except OSError:
            return False
        return bool(answers.poll(_PING_MILLISECONDS)) and self.events.read(1) == PING

    def sample_megabytes(self) -> float:
        """The worker's resident memory now, or when it last ran."""
        import psutil  # slow to import, so only once the worker is under way

        with contextlib.suppress(psutil.Error):
            self.megabytes = psutil.Process(self.process.pid).memory_info().rss / 2**20
        return self.megabytes

    def listen(self) -> None:
        """Take in what the process has printed. Left unread, a full pipe would halt it."""
        with contextlib.suppress(BlockingIOError):
            printed = os.read(self._printed.fileno(), _COMPLAINT_BYTES)
            self._complaint = (self._complaint + printed)[-_COMPLAINT_BYTES:]

    def take_complaint(self) -> str:
        """The end of what the process has printed since the last call."""
        self.listen()
        complaint, self._complaint = self._complaint, b""
        return complaint.decode(errors="replace").strip()

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.close_files()

    def close_files(self) -> None:
        for file in (self.requests, self.events, self._printed):
            with contextlib.suppress(OSError):  # a request may be left in the buffer
                file.close()


def _pipe() -> list[int]:
    """The two ends of a new pipe, above the standard streams even where those are closed."""
    ends = os.pipe()
    try:
        return [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 3) for end in ends]
    finally:
        for end in ends:
            os.close(end)


def _surroundings() -> object:
    """What a new process would inherit, and a warm one must therefore share."""
    folder = None
    with contextlib.suppress(OSError):
        folder = os.getcwd()
    return folder, list(sys.path), dict(os.environ), cores()


class _WorkerPool:
    """The idle workers of this process. A run has its worker to itself."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._lock = threading.Lock()
        atexit.register(self.clear)
        # A fork waits for a worker to start, or it would hold the worker's ends of the pipes.
        os.register_at_fork(
            before=self._lock.acquire,
            after_in_parent=self._lock.release,
            after_in_child=self._disown,
        )

    def warm_up(self) -> None:
        """Start a worker, which loads the solver while this process prepares its request."""
        with self._lock:
            if not self._idle:
                self._idle.append(Worker(will_solve=True))

    def take(self, megabytes: float) -> Worker:
        """A warm worker that leaves room within this memory limit, or else a new one."""
        with self._lock:
            while self._idle:
                worker = self._idle.pop()
                is_fit = worker.surroundings == _surroundings()
                if is_fit and 2 * worker.megabytes <= megabytes and worker.responds():
                    return worker
                worker.end()
            return Worker()

    def give_back(self, worker: Worker) -> None:
        """Keep a worker that has answered, if there is a place and it has stayed small."""
        # A limit on processor time counts all requests of a process together.
        is_unlimited = resource.getrlimit(resource.RLIMIT_CPU)[0] == resource.RLIM_INFINITY
        worker.take_complaint()
        with self._lock:
            is_wanted = is_unlimited and len(self._idle) < cores()
            if is_wanted and worker.megabytes <= _MOST_IDLE_MEGABYTES:
                self._idle.append(worker)
                return
        worker.end()

    def clear(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().end()

    def _disown(self) -> None:
        """In a forked process, the workers stay the parent's."""
        for worker in self._idle:
            worker.process.returncode = 0
            worker.close_files()
        self._idle.clear()
        self._lock.release()


POOL = _WorkerPool()
