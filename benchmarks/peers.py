"""Other planners as batch jobs, under the same limits and the same judges."""

import contextlib
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from aspplan.batch.jobs import Job, Record
from aspplan.files.source import Source
from aspplan.pddl.reader import read_task
from aspplan.plan import Plan
from aspplan.result import Result
from aspplan.validation.judging import final_verdict
from aspplan.validation.plan_reader import read_plans
from aspplan.validation.simulator import simulate

# Commands name their files like this.
DOMAIN, PROBLEM, PLAN = "domain.pddl", "problem.pddl", "plan.txt"


def fast_downward() -> list[str] | None:
    if program := shutil.which("fast-downward.py") or shutil.which("fast-downward"):
        return [program]
    package = importlib.util.find_spec("up_fast_downward")
    if package and package.origin:
        return [sys.executable, str(Path(package.origin).parent / "downward/fast-downward.py")]
    return None


def madagascar() -> list[str] | None:
    program = shutil.which("MpC")
    return [program] if program else None


@dataclass(frozen=True)
class PeerJob(Job):
    """A job that runs another planner's command."""

    command: tuple[str, ...] = ()
    proves_optimality: bool = False

    def settings(self) -> Record:
        return super().settings() | {"command": list(self.command)}

    def solve(self, sources: list[Source], is_cancelled: Callable[[], bool]) -> Result:
        with tempfile.TemporaryDirectory() as folder:
            for name, source in zip((DOMAIN, PROBLEM), sources, strict=True):
                Path(folder, name).write_text(source.text)
            started_at = time.monotonic()
            in_time = self._run(folder)
            stats = {"seconds": {"total": time.monotonic() - started_at}}
            if not (in_time and Path(folder, PLAN).exists()):
                return Result("gave_up" if in_time else "timeout", stats=stats)
            actions = read_plans(Source.read(Path(folder, PLAN)))[0]
        task = read_task(sources)
        verdict = final_verdict(sources, [(actions, simulate(task, actions))])
        plan = Plan([[action] for action in actions], Fraction(verdict.cost or 0), task.has_metric)
        return Result("solved", (plan,), self.proves_optimality, stats=stats, verdict=verdict)

    def _run(self, folder: str) -> bool:
        limit = f'ulimit -v {int(1024 * (self.limits.megabytes or 0))}; exec "$@"'
        with subprocess.Popen(
            ["sh", "-c", limit, "sh", *self.command],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as process:
            try:
                process.wait(self.limits.seconds)
            except subprocess.TimeoutExpired:
                return False
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        return True
