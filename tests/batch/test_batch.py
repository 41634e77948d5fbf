"""`aspplan batch` on this machine."""

import json
import signal
import subprocess

import psutil
import pytest
from helpers import (
    ALL_PROBLEMS,
    COMMAND,
    FERRY,
    INSTANCES,
    records,
    run,
    run_json,
    task,
    towers,
    wait_until,
    write,
)

from aspplan.batch.summary import by_domain


def test_a_folder_gives_a_table_by_domain(tmp_path):
    done = run("batch", INSTANCES, FERRY[1], "--validate", cwd=tmp_path)
    rows = {line.split()[0]: line.split()[1:3] for line in done.stdout.splitlines()}
    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (0, "", [])
    assert (rows["ferry"], rows["total"]) == (["2", "2"], [str(len(ALL_PROBLEMS))] * 2)


def test_each_task_has_its_own_outcome(tmp_path):
    write(
        tmp_path, good=towers(2), slow=towers(16), broken="(define (problem", never=task("", "(p)")
    )
    code, report = run_json("batch", tmp_path, "--time-limit", 5)
    assert code == 0
    assert [each["status"] for each in report["tasks"]] == [
        "error",
        "solved",
        "unsolvable",
        "timeout",
    ]


def test_a_crash_costs_only_its_task(tmp_path):
    write(tmp_path, a=towers(16), b=towers(2))
    process = subprocess.Popen(
        [*COMMAND, "batch", tmp_path, "--jobs", "1", "--json"], stdout=subprocess.PIPE
    )
    (worker,) = wait_until(psutil.Process(process.pid).children)
    worker.send_signal(signal.SIGUSR1)
    report = json.loads(process.communicate(timeout=60)[0])
    assert [each["status"] for each in report["tasks"]] == ["error", "solved"]


def test_a_second_run_does_only_what_is_missing(tmp_path):
    paths = write(tmp_path, a=towers(1), b=towers(2), c=towers(3))
    output = tmp_path / "results.jsonl"
    run("batch", tmp_path, "--output", output)
    whole = output.read_text()
    run("batch", ".", "--output", output, cwd=tmp_path)
    assert output.read_text() == whole
    output.write_text(whole[:-40])  # as after a kill in mid-write
    run("batch", tmp_path, "--output", output)
    assert output.read_text().splitlines()[:2] == whole.splitlines()[:2]
    assert sorted(each["makespan"] for each in records(output)) == [1, 3, 7]
    paths[0].write_text(towers(4))
    run("batch", tmp_path, "--output", output)
    run("batch", paths[1], "--output", output, "--mode", "fast")
    assert [each["makespan"] for each in records(output)[3:]] == [15, 3]


def test_a_foreign_file_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("my notes")
    done = run("batch", FERRY[1], "--output", tmp_path / "notes")
    assert (done.returncode, (tmp_path / "notes").read_text()) == (31, "my notes")


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGKILL])
def test_a_task_lost_to_a_signal_runs_again(tmp_path, number):
    (path,) = write(tmp_path, a=towers(24))
    arguments = ["batch", str(path), "--time-limit", "3", "--output", str(tmp_path / "out")]
    process = subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, text=True)
    (worker,) = wait_until(psutil.Process(process.pid).children)
    worker.send_signal(number)
    assert "1 lost" in process.communicate(timeout=60)[0]
    assert records(tmp_path / "out") == []
    assert "1 lost" not in run(*arguments).stdout
    assert [each["status"] for each in records(tmp_path / "out")] == ["timeout"]


def test_a_task_that_ends_in_an_error_is_not_counted_as_optimal():
    counts = by_domain([{"domain": "d", "status": "error", "optimal": True}])["d"]
    assert (counts["error"], counts["optimal"]) == (1, 0)
