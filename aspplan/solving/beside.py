"""Run a search for any plan in a process of its own, beside the engines that take turns."""

import os
import signal
import warnings
from multiprocessing.connection import Connection, Pipe
from typing import Any, NamedTuple, NoReturn

from aspplan.solving.engine import Incumbent, Sized, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found
from aspplan.support.orphans import end_with
from aspplan.support.work import MILLISECOND, Work

_WORK_BETWEEN_LOOKS = 10 * MILLISECOND
_WAIT_SECONDS = 0.0002  # at each look, so that this does not spin once it is the last engine


class _Report(NamedTuple):
    """What the forked engine sends after each of its turns."""

    outcome: Found | Exception
    megabytes: float
    stats: dict[str, Any]


class Beside:
    """An engine whose turns only look what the real one, in a forked process, has reported.

    Threads would not do, as clingo's many short calls would each wait for Python's global lock.
    """

    def __init__(self, engine: Sized, monitor: Monitor) -> None:
        self._engine = engine
        self._monitor = monitor
        self.megabytes = engine.megabytes

    def turns(self, incumbent: Incumbent) -> Turns:
        work: Work = 0
        yield work  # an engine that is too large retires here
        receiver, sender = Pipe(duplex=False)
        parent = os.getpid()
        with warnings.catch_warnings(action="ignore"):  # of our other thread, which only sleeps
            child = os.fork()
        if not child:
            self._serve(sender, parent)
        sender.close()
        try:
            while incumbent.plan is None:
                while incumbent.plan is None and receiver.poll(_WAIT_SECONDS):
                    self._receive(receiver.recv(), incumbent)
                yield (work := work + _WORK_BETWEEN_LOOKS)
        except EOFError:  # it has retired, or the system has killed it
            return
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            receiver.close()

    def _receive(self, report: _Report, incumbent: Incumbent) -> None:
        self.megabytes = report.megabytes
        self._monitor.record(**report.stats)
        if isinstance(report.outcome, Exception):
            raise report.outcome
        if report.outcome.steps is not None:
            incumbent.offer(report.outcome.steps, report.outcome.engine)

    def _serve(self, sender: Connection, parent: int) -> NoReturn:
        incumbent = Incumbent.for_any_plan()

        def report(outcome: Found | Exception) -> None:
            stats = self._monitor.result.stats
            del stats["seconds"]
            sender.send(_Report(outcome, self._engine.megabytes, stats))

        try:
            end_with(parent)
            self._monitor.mute()
            for _ in self._engine.turns(incumbent):
                report(incumbent.news(with_plan=True))
            report(incumbent.news(with_plan=True))
        except MemoryError:
            pass
        except Exception as error:
            report(error)
        finally:
            os._exit(0)
