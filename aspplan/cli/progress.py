"""Show progress on standard error: a live line on a terminal, a log with -v."""

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aspplan.cli.output import complain, is_watched
from aspplan.solving.monitor import Progress


def decided_horizons(progress: Progress) -> Iterator[str]:
    """A line with the figures of each horizon that clingo has decided so far."""
    for attempt in progress.result.stats.get("horizons", ()):
        if attempt["satisfiable"] is not None:
            verdict = "satisfiable" if attempt["satisfiable"] else "unsatisfiable"
            sizes = ", ".join(
                f"{attempt[name]:,} {name}" for name in ("atoms", "rules", "conflicts")
            )
            yield f"horizon {attempt['horizon']}: {verdict}; {sizes}, {attempt['seconds']:.2f} s"


@contextmanager
def status_line(arguments: argparse.Namespace) -> Iterator[Callable[[str], None]]:
    """A context that gives a function to show the current status."""
    if not is_watched(arguments):
        yield lambda text: None
    elif arguments.verbose:
        yield _logger()
    else:
        from rich import console, progress  # slow to import, so only for a terminal

        columns = (
            progress.SpinnerColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
        )
        terminal = console.Console(stderr=True)
        with progress.Progress(
            *columns, console=terminal, transient=True, redirect_stdout=False
        ) as live:
            line = live.add_task("starting", total=None)
            yield lambda text: live.update(line, description=text)


def _logger() -> Callable[[str], None]:
    """A function that logs each new status with the time."""
    started_at, last = time.monotonic(), ""

    def log(text: str) -> None:
        nonlocal last
        if text != last:
            complain(f"[{time.monotonic() - started_at:6.2f} s] {text}")
        last = text

    return log
