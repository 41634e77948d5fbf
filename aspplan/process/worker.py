"""The process that does the work. Grounding cannot be cancelled, but a process can be killed.

It reads pickled requests from one pipe, and writes pickled events to another.
"""

import gc
import os
import pickle
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, cast

from aspplan.errors import Error, InternalError
from aspplan.pipeline.requests import (
    AnyRequest,
    CoverRequest,
    ExplainRequest,
    Request,
    ValidationRequest,
)
from aspplan.process.messages import OUT_OF_MEMORY_EXIT, PING, Computed, RequestOutput
from aspplan.result import Result
from aspplan.solving.memory import MemoryWatch
from aspplan.solving.monitor import Monitor
from aspplan.solving.team import News, Seat, Team


def main(parent: int, request_pipe: int, event_pipe: int) -> None:
    """Answer one request after another, until the parent closes the pipe or ends."""
    _end_with(parent)
    requests, channel = os.fdopen(request_pipe, "rb"), os.fdopen(event_pipe, "wb")

    def send(event: object) -> None:
        channel.write(pickle.dumps(event))
        channel.flush()

    for number in count():
        while (first := requests.peek(1)[:1]) == PING:
            os.write(channel.fileno(), requests.read(1))
        if not first:
            os._exit(0)
        _serve(partial(pickle.load, requests), send)
        gc.collect()  # the collector cannot see the size of a solver, so it would wait too long
        if not number:
            gc.freeze()  # spares later collections the libraries


def _end_with(parent: int) -> None:
    """Make this process end soon after its parent has, so that none is left behind."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _serve(receive: Callable[[], Any], send: Callable[[object], None]) -> None:
    try:
        send(_handle(receive(), receive, send))
    except MemoryError:
        os._exit(OUT_OF_MEMORY_EXIT)
    except Error as error:
        send(error)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{os.path.basename(place.filename)}:{place.lineno}"
        send(InternalError(f"internal error, please report it: {error!r} at {where}"))


def _handle(
    request: AnyRequest, receive: Callable[[], Any], send: Callable[[object], None]
) -> Result:
    """Answer a request of any kind. Each loads only the libraries that it needs."""
    monitor = Monitor(send, lambda key, value: send(Computed(key, value)))
    if isinstance(request, Request):
        from aspplan.pipeline.solve import answer

        def ask(news: News) -> tuple[News, Seat]:
            send(news)
            return cast(tuple[News, Seat], receive())

        monitor.memory = MemoryWatch(request.megabytes)
        if request.seat.of > 1:
            monitor.team = Team(request.seat, ask)
        if request.seat.number:  # the first worker sends the same steps
            monitor.computed = lambda key, value: None
        return answer(request, monitor)
    if isinstance(request, ExplainRequest):
        from aspplan.queries.explain import diagnose

        return diagnose(request, monitor, lambda explanation: send(RequestOutput(explanation)))
    if isinstance(request, ValidationRequest):
        from aspplan.queries.judging import judged

        monitor.begin("checking")
        send(RequestOutput(judged(request, monitor.warn)))
        return replace(monitor.result, status="solved")
    from aspplan.queries.exports import covered, exported

    if isinstance(request, CoverRequest):
        send(RequestOutput(covered(request, monitor)))
        return replace(monitor.result, status="solved")
    program, result = exported(request, monitor)
    send(RequestOutput(program))
    return result
