"""`aspplan batch` on a Dask cluster on loopback."""

import subprocess
import sys
from collections import Counter

import psutil
import pytest
from distributed import Client
from helpers import (
    COMMAND,
    records,
    towers,
    wait_until,
    write,
)


@pytest.fixture
def cluster(tmp_path_factory):
    """The address of a scheduler, and its two workers, which run in a folder of their own."""
    folder = tmp_path_factory.mktemp("cluster")
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "address.json",
    ]

    def start(*arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *common],
            cwd=folder,
            stderr=subprocess.DEVNULL,
        )

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with Client(scheduler_file=folder / "address.json", timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_every_task_is_reported_once_although_a_worker_dies(tmp_path, cluster):
    address, workers = cluster
    paths = write(tmp_path, **{f"t{number}": towers(3) + ";" * number for number in range(10)})
    output = tmp_path / "results.jsonl"
    process = subprocess.Popen(
        [*COMMAND, "batch", tmp_path, "--scheduler", address, "--output", output],
        stdout=subprocess.DEVNULL,
    )
    wait_until(lambda: output.exists() and output.read_text())
    for path in paths:
        path.unlink()  # the workers need no files
    wait_until(psutil.Process(workers[0].pid).children)
    workers[0].kill()
    assert process.wait(timeout=100) == 0
    assert Counter(each["problem"] for each in records(output)) == Counter(map(str, paths))
    assert {each["makespan"] for each in records(output)} == {7}
