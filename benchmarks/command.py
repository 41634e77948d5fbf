"""aspplan as a command, timed from outside like its peers.

A plain batch job would take a warm worker, which hides start-up and keeps earlier tasks' memory.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from aspplan.batch.jobs import Job, Record
from aspplan.files.source import Source
from aspplan.plan import Plan
from aspplan.process.confirmation import confirmed_by_val
from aspplan.result import Result
from aspplan.timed_plan import TimedPlan
from aspplan.validation.timed_plan_reader import read_timed_plan


@dataclass(frozen=True)
class CommandJob(Job):
    """A job that runs `aspplan solve` in a new process."""

    def solve(self, sources: list[Source], is_cancelled: Callable[[], bool]) -> Result:
        files = map(str, filter(None, (self.files.domain, self.files.problem)))
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "aspplan", "solve", *files, *self._flags(Path(folder))]
            started_at = time.monotonic()
            output = subprocess.run([*command, "--json"], capture_output=True, check=False).stdout
            seconds = time.monotonic() - started_at
        return confirmed_by_val(_result(json.loads(output), seconds), sources, None)

    def _flags(self, folder: Path) -> Iterator[str]:
        # Without this flag, the next ones would choose clingo.
        settings = self.settings() | {"engine": self.options.engine}
        del settings["validate"]  # VAL's time is not the planner's
        for number, rules in enumerate(settings.pop("constraints")):
            path = folder / f"{number}.lp"
            path.write_text(rules)
            yield f"--constraints={path}"
        for name, value in settings.items():
            flag = f"--{name.replace('_', '-')}"
            if name in ("only", "without"):
                yield f"{flag}={','.join(value)}"
            elif value is not None:
                yield flag if value is True else f"{flag}={value}"


def _plan(printed: Record) -> Plan:
    cost, metric = (
        None if printed[key] is None else Fraction(str(printed[key])) for key in ("cost", "metric")
    )
    if printed["schedule"] is None:
        return Plan(printed["steps"], cost, True, metric)
    return TimedPlan(read_timed_plan(Source("<plan>", json.dumps(printed))), cost, metric)


def _result(printed: Record, seconds: float) -> Result:
    plans = tuple(map(_plan, printed["plans"]))
    stats = printed["stats"]
    stats["seconds"] = stats.get("seconds", {}) | {"total": round(seconds, 3)}
    kept = {name: printed[name] for name in ("optimal", "lower_bound", "upper_bound", "message")}
    return Result(printed["status"], plans, stats=stats, **kept)
