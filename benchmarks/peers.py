"""Other planners as batch jobs, under the same limits and the same judges."""

import contextlib
import importlib.util
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import psutil

from aspplan.batch.jobs import Job, Record
from aspplan.errors import InputError
from aspplan.files.source import Source
from aspplan.model.lifted import LiftedTask
from aspplan.pddl.reader import read_task
from aspplan.plan import Plan
from aspplan.process.confirmation import confirmed_by_val
from aspplan.result import Result
from aspplan.timed_plan import TimedPlan
from aspplan.validation.judging import final_verdict
from aspplan.validation.plan_reader import read_plans
from aspplan.validation.simulator import Score, simulate
from aspplan.validation.timed_plan_reader import read_timed_plan
from aspplan.validation.timed_simulator import timed_score

# Commands name their files like this.
DOMAIN, PROBLEM, PLAN = "domain.pddl", "problem.pddl", "plan.txt"
_WATCH_SECONDS = 0.1


def fast_downward() -> list[str] | None:
    if program := shutil.which("fast-downward.py") or shutil.which("fast-downward"):
        return [program]
    return _packaged("up_fast_downward", "downward/fast-downward.py")


def symk() -> list[str] | None:
    return _packaged("up_symk", "symk/fast-downward.py")


def scorpion() -> list[str] | None:
    """The command for Scorpion: its container image, or a link to its `fast-downward.py`."""
    program = shutil.which("scorpion") or shutil.which("scorpion.sif")
    return [program] if program else None


def _packaged(name: str, script: str) -> list[str] | None:
    package = importlib.util.find_spec(name)
    if package and package.origin:
        return [sys.executable, str(Path(package.origin).parent / script)]
    return None


def enhsp() -> list[str] | None:
    package, java = importlib.util.find_spec("up_enhsp"), shutil.which("java")
    if not (package and package.origin and java):
        return None
    return [java, "-jar", str(Path(package.origin).parent / "ENHSP" / "enhsp.jar")]


def madagascar() -> list[str] | None:
    program = shutil.which("MpC")
    return [program] if program else None


def lpg() -> list[str] | None:
    package = importlib.util.find_spec("up_lpg")
    return [str(Path(package.origin).parent / "lpg")] if package and package.origin else None


def popf() -> list[str] | None:
    program = shutil.which("popf")
    return [program] if program else None


def best_timed_plan(folder: Path, task: LiftedTask) -> TimedPlan | None:
    """The last valid schedule that a planner has written into a folder.

    LPG-td numbers its files, and a limit may have cut the last one off.
    """
    numbered = sorted(folder.glob(f"{PLAN}_*.SOL"), key=lambda path: (len(path.name), path.name))
    for path in reversed(numbered or list(folder.glob(PLAN))):
        with contextlib.suppress(InputError):
            timed = read_timed_plan(Source.read(path))
            if isinstance(score := timed_score(task, timed), Score):
                return TimedPlan(timed, *score)
    return None


def last_plan(folder: Path, has_ended: bool) -> Path | None:
    """The plan, or else the last whole one of an anytime search, which numbers its files."""
    if has_ended and (folder / PLAN).exists():
        return folder / PLAN
    whole = (path for path in folder.glob(f"{PLAN}.*") if "; cost = " in path.read_text())
    return max(whole, key=lambda path: int(path.suffix[1:]), default=None)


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
            limit_met = self._run(folder)
            stats = {"seconds": {"total": time.monotonic() - started_at}}
            if (task := read_task(sources)).temporal:
                if (timed := best_timed_plan(Path(folder), task)) is None:
                    return Result(limit_met or "gave_up", stats=stats)
                return confirmed_by_val(Result("solved", (timed,), stats=stats), sources, None)
            if not (plan_file := last_plan(Path(folder), has_ended=not limit_met)):
                return Result(limit_met or "gave_up", stats=stats)
            actions = read_plans(Source.read(plan_file))[0]
        verdict = final_verdict(sources, [(actions, simulate(task, actions))])
        cost = Fraction(verdict.cost or 0) if task.has_cost else None
        plan = Plan([[action] for action in actions], cost, task.has_metric)
        is_optimal = self.proves_optimality and not limit_met
        return Result("solved", (plan,), is_optimal, stats=stats, verdict=verdict)

    def _run(self, folder: str) -> str | None:
        """Run the command, and name the limit that stopped it, if one did."""
        with (
            ThreadPoolExecutor(1) as waiter,
            subprocess.Popen(
                self.command,
                cwd=folder,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            ) as process,
        ):
            try:
                # Given a timeout, `process.wait` polls, and adds up to 50 ms to the peer's time.
                return self._watch(process.pid, waiter.submit(process.wait))
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    def _watch(self, pid: int, end: Future[int]) -> str | None:
        deadline = time.monotonic() + (self.limits.seconds or math.inf)
        while not wait([end], min(_WATCH_SECONDS, deadline - time.monotonic())).done:
            if time.monotonic() >= deadline:
                return "timeout"
            if _resident_megabytes(pid) > (self.limits.megabytes or math.inf):
                return "memout"
        return None


def _resident_megabytes(pid: int) -> float:
    """The resident memory of a process and its children, which is what our own limit counts.

    A limit on address space would be unfair, as Madagascar reserves gigabytes that it never uses.
    """
    try:
        process = psutil.Process(pid)
        family = [process, *process.children(recursive=True)]
        return sum(member.memory_info().rss for member in family) / 2**20
    except psutil.NoSuchProcess:
        return 0
