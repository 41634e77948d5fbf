"""Runs on machines that differ from a developer's, and workers that fail."""

import os
import re
import resource
import signal

import psutil
import pytest
from helpers import FERRY, ROOT, run, tour, write

import aspplan
from aspplan.process import machine, workers


def with_hook(folder, code):
    """An environment in which Python runs this code as it starts."""
    (folder / "sitecustomize.py").write_text(code)
    return os.environ | {"PYTHONPATH": str(folder)}


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_python_that_prints_as_it_starts(tmp_path, stream):
    hook = f"import sys; print('hello ' * 50_000, file=sys.{stream}, flush=True)"
    done = run("solve", *FERRY, env=with_hook(tmp_path, hook))
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "; cost = 5 (unit cost)")


def test_no_file_can_be_written():
    def forbid_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = run("solve", *FERRY, "--validate", preexec_fn=forbid_files, env=environment)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "; cost = 5 (unit cost)")
    assert "judged by aspplan" in done.stdout


def test_a_crash_keeps_the_checked_plan():
    workers.POOL.clear()
    seen = []

    def crash(best):
        for child in psutil.Process().children():
            if "aspplan.process.worker" in " ".join(child.cmdline()):
                child.send_signal(signal.SIGUSR1)
        seen.append(best.plan)

    result = aspplan.Planner.from_text(tour()).solve("cost", time_limit=60, on_plan=crash)
    assert (result.status, result.plan, result.optimal) == ("solved", seen[-1], False)
    assert f"ended with code -{signal.SIGUSR1}" in result.warnings[-1]


def test_an_exception_in_the_worker_keeps_the_checked_plan(tmp_path):
    hook = """
from aspplan.solving.monitor import Monitor
report = Monitor.report
def failing(monitor, incumbent, *rest):
    report(monitor, incumbent, *rest)
    assert not incumbent.plans, "planted"
Monitor.report = failing
"""
    (path,) = write(tmp_path, tour=tour(5))
    done = run("solve", path, "--mode", "cost", env=with_hook(tmp_path, hook))
    assert (done.returncode, done.stdout.count("(go ")) == (0, 4)
    assert "planted" in done.stderr


@pytest.mark.parametrize(
    ("line", "files", "cores"),
    [
        ("0::/job", {"job/cpu.max": "250000 100000", "cpu.max": "max 100000"}, 2),
        ("0::/job", {"job/cpu.max": "max 100000", "cpu.max": "50000 100000"}, 1),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "3000", "cpu/cpu.cfs_period_us": "1000"}, 3),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1000"}, 64),
    ],
)
def test_the_cores_follow_the_quota_of_a_cgroup(tmp_path, monkeypatch, line, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (contents | {"proc/self/cgroup": line}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert machine.cores(tmp_path) == cores


@pytest.mark.parametrize(
    ("megabytes", "threads", "limit", "jobs"),
    [
        (1536, 1, None, 1),
        (8192, 1, None, 8),
        (8192, 1, 4096, 2),
        (10**6, 4, None, 16),
        (96, 1, 200, 1),
    ],
)
def test_the_default_jobs_fit_cores_and_memory(monkeypatch, megabytes, threads, limit, jobs):
    monkeypatch.setattr(machine, "cores", lambda: 64)
    monkeypatch.setattr(machine, "default_megabytes", lambda: megabytes)
    assert machine.default_jobs(threads, limit) == jobs


def test_no_pattern_repeats_a_group_possessively():
    """Python before 3.11.5 matches such a pattern wrongly. An atomic group does the same job."""
    files = list((ROOT / "aspplan").rglob("*.py"))
    assert files
    assert [file for file in files if re.search(r"(?<!\\)\)[*+?]\+", file.read_text())] == []
