"""A line of progress under the running cell of a Jupyter notebook."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_FIRST_SECONDS = 0.5  # a quick solve shows nothing
_SECONDS_BETWEEN = 0.2


@contextmanager
def notebook_line() -> Iterator[Callable[[object], None]]:
    """A context with a function that shows a status, and does nothing outside a notebook's cell."""
    ipython: Any = sys.modules.get("IPython")
    in_kernel = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    if not in_kernel or threading.current_thread() is not threading.main_thread():
        yield lambda status: None
        return
    started_at, due_at = time.monotonic(), _FIRST_SECONDS
    line: Any = None

    def show(status: object) -> None:
        nonlocal due_at, line
        if (seconds := time.monotonic() - started_at) >= due_at:
            due_at = seconds + _SECONDS_BETWEEN
            content = {"text/plain": f"{seconds:.0f} s: {status}"}
            if line is None:
                line = ipython.display.display(content, raw=True, display_id=True)
            else:
                line.update(content, raw=True)

    try:
        yield show
    finally:
        if line is not None:
            line.update({"text/plain": ""}, raw=True)
