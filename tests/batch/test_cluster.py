"""`aspplan batch` on a Dask cluster on loopback."""

import os
import signal
import subprocess
import sys
from collections import Counter

import psutil
import pytest
from distributed import Client
from helpers import (
    COMMAND,
    FERRY,
    records,
    towers,
    wait_until,
    write,
)

from aspplan.batch.cluster import run_on_cluster
from aspplan.batch.discovery import TaskFiles
from aspplan.batch.jobs import Job
from aspplan.options import Limits, Options


class Cluster:
    """A scheduler, and workers on demand, which run in a folder of their own."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.scheduler = self._start("scheduler", "--port", "0")
        with self.client() as client:
            self.address = client.scheduler.address

    def client(self):
        return Client(scheduler_file=self.folder / "address.json", timeout=60)

    def _start(self, *arguments, **environment):
        common = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file"
        self.processes.append(
            subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *common.split(), "address.json"],
                cwd=self.folder,
                stderr=subprocess.DEVNULL,
                env=os.environ | environment,
            )
        )
        return self.processes[-1]

    def worker(self, **environment):
        return self._start("worker", "--nthreads", "1", "--no-nanny", **environment)

    def batch(self, *arguments):
        command = [*COMMAND, "batch", *arguments, "--scheduler", self.address]
        self.processes.append(
            subprocess.Popen(
                command,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                # A background job inherits an ignored SIGINT, and would hand that on.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    for process in started.processes:
        process.kill()
        process.communicate()


def solver_of(worker):
    (solver,) = wait_until(psutil.Process(worker.pid).children)
    return solver


def test_every_task_is_reported_once_although_a_worker_dies(tmp_path, cluster):
    paths = write(tmp_path, **{f"t{number}": towers(3) + ";" * number for number in range(6)})
    output, first = tmp_path / "results.jsonl", cluster.worker()
    batch = cluster.batch(tmp_path, "--output", output)
    wait_until(lambda: output.exists() and output.read_text())
    solver_of(first)
    first.kill()
    cluster.worker()
    assert batch.wait(timeout=100) == 0
    assert Counter(record["problem"] for record in records(output)) == Counter(map(str, paths))
    assert {record["makespan"] for record in records(output)} == {7}


@pytest.mark.parametrize(
    ("module", "cause"),
    [("raise ImportError('absent')", "cannot import"), ("__version__ = '0.0'", "has aspplan 0.0")],
)
def test_a_worker_without_this_aspplan_gets_no_job(tmp_path, cluster, module, cause):
    (tmp_path / "aspplan.py").write_text(module)
    batch = cluster.batch(FERRY[1], "--output", tmp_path / "results.jsonl")
    worker = cluster.worker(PYTHONPATH=str(tmp_path))
    assert cause in batch.communicate(timeout=100)[1]
    assert (batch.returncode, worker.poll(), records(tmp_path / "results.jsonl")) == (36, None, [])


def test_an_interrupt_stops_the_solver_and_a_lost_scheduler_gives_one_line(tmp_path, cluster):
    (path,), worker = write(tmp_path, endless=towers(24)), cluster.worker()
    batch = cluster.batch(path)
    solver = solver_of(worker)
    batch.send_signal(signal.SIGINT)
    assert batch.wait(timeout=60) == 130
    wait_until(lambda: not solver.is_running())
    batch = cluster.batch(path)
    solver_of(worker)
    cluster.scheduler.kill()
    (line,) = batch.communicate(timeout=100)[1].splitlines()
    assert "lost the Dask scheduler" in line


def test_a_stale_list_of_workers_loses_no_task(cluster, monkeypatch):
    """In some versions of Dask, a refresh can empty the cache that `scheduler_info` returns."""
    cluster.worker()
    with cluster.client() as client:
        client.wait_for_workers(1, timeout=60)
    answers, real = iter([True]), Client.scheduler_info
    monkeypatch.setattr(
        Client,
        "scheduler_info",
        lambda *given, **more: real(*given, **more) | ({} if next(answers, 0) else {"workers": {}}),
    )
    (slow,) = write(cluster.folder, slow=towers(16))
    job = Job(TaskFiles(slow, None), Options.given(paper=True), Limits(2), validate=False)
    ((_, record),) = run_on_cluster({"slow": job}, cluster.address, print)
    assert record["status"] == "timeout"
