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

from aspplan import InputError
from aspplan.batch import jobs
from aspplan.batch.discovery import TaskFiles, find_tasks
from aspplan.batch.runner import run_jobs
from aspplan.batch.summary import by_domain
from aspplan.options import Limits, Options
from aspplan.process import supervisor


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
    assert [record["status"] for record in report["tasks"]] == [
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
    assert [record["status"] for record in report["tasks"]] == ["error", "solved"]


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
    assert sorted(record["makespan"] for record in records(output)) == [1, 3, 7]
    paths[0].write_text(towers(4))
    run("batch", tmp_path, "--output", output)
    run("batch", paths[1], "--output", output, "--mode", "fast")
    assert [record["makespan"] for record in records(output)[3:]] == [15, 3]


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
    assert [record["status"] for record in records(tmp_path / "out")] == ["timeout"]


def test_a_task_that_ends_in_an_error_is_not_counted_as_optimal():
    counts = by_domain([{"domain": "d", "status": "error", "optimal": True}])["d"]
    assert (counts["error"], counts["optimal"]) == (1, 0)


def test_a_memout_under_a_shared_limit_is_retried_with_more(tmp_path, monkeypatch):
    paths = write(tmp_path, a=towers(1), b=towers(2), c=towers(3), d=towers(4))
    work = [jobs.Job(TaskFiles(path, None), Options(), Limits(), False) for path in paths]

    def statuses(workers):
        return [record["status"] for record in run_jobs(work, tmp_path / "out", workers)]

    for module in (jobs, supervisor):
        monkeypatch.setattr(module, "default_megabytes", lambda: 100)
    assert statuses(workers=4) == statuses(workers=4) == ["memout"] * 4
    assert len(records(tmp_path / "out")) == 4
    assert statuses(workers=1) == statuses(workers=4) == ["solved"] * 4
    assert len(records(tmp_path / "out")) == 8


def test_a_named_domain_serves_the_problems_after_it(tmp_path):
    (tmp_path / "train").mkdir()
    problem = "(define (problem p) (:domain {}) (:goal (p)))"
    frog, toad = write(
        tmp_path,
        **{name: f"(define (domain {name}) (:predicates (p)))" for name in ("frog", "toad")},
    )
    one, two = write(tmp_path / "train", one=problem.format("frog"), two=problem.format("toad"))
    assert find_tasks([frog, one, toad, two]) == [TaskFiles(one, frog), TaskFiles(two, toad)]
    assert find_tasks([one, frog]) == [TaskFiles(one, frog)]
    assert find_tasks([frog, one.parent, FERRY[1]]) == [
        TaskFiles(one, frog),
        TaskFiles(two, frog),
        TaskFiles(FERRY[1], FERRY[0]),  # which asks for the domain beside it
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("list.tsv", "domain\tproblem\n  \nd.pddl\tin/p.pddl\n\t\n"),
        ("list.tsv", "Domain \t PROBLEM\r\nd.pddl \t in/p.pddl\r\n"),
        ("list.csv", '\ufeff"problem","note","domain"\n"in/p.pddl","one, two","d.pddl"\n,,\n'),
        ("list.csv", "My tasks;\n;\nDomain;Problem\nd.pddl;in\\p.pddl\n"),
        ("list.tsv", "id\tdomain\tproblem\n# a\tb\tc\n#1\td.pddl\tin/p.pddl"),
        ("list.txt", "domain\tproblem\n# later: q.pddl\nd.pddl\tin/p.pddl"),
    ],
)
def test_lists_as_spreadsheets_save_them(tmp_path, name, text):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/p.pddl").touch()
    (tmp_path / name).write_bytes(text.encode())
    assert find_tasks([tmp_path / name]) == [TaskFiles(tmp_path / "in/p.pddl", tmp_path / "d.pddl")]


def test_a_row_without_a_problem_is_named(tmp_path):
    (tmp_path / "list.tsv").write_text("domain\tproblem\n\nd.pddl\t\n")
    with pytest.raises(InputError, match=r"list.tsv:3: the column 'problem' has no path"):
        find_tasks([tmp_path / "list.tsv"])


def test_each_folder_of_a_shell_pattern_keeps_its_domain(tmp_path):
    files = []
    for name in ("frog", "toad"):
        (tmp_path / name).mkdir()
        domain = f"(define (domain {name}) (:predicates (p)))"
        problem = f"(define (problem p) (:domain {name}) (:goal (p)))"
        files += sorted(write(tmp_path / name, **{name: domain, "p1": problem}))
    frog, one, two, toad = files
    assert find_tasks(files) == [TaskFiles(one, frog), TaskFiles(two, toad)]


@pytest.mark.parametrize("piped", ["p.pddl", "problem\np.pddl", FERRY[1].read_text()])
def test_a_named_domain_serves_standard_input(tmp_path, monkeypatch, piped):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.pddl").write_text(FERRY[1].read_text())
    monkeypatch.setattr("aspplan.files.source._standard_input", piped.encode)
    assert [task.domain for task in find_tasks([FERRY[0], "-"])] == [FERRY[0]]
