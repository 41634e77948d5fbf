import os
import sys
from argparse import Namespace

import pytest
from helpers import INSTANCES, WARD

from aspplan import Planner
from aspplan.batch.discovery import TaskFiles
from aspplan.batch.jobs import execute
from aspplan.files.source import Source
from aspplan.options import Limits, Options
from aspplan.process.workers import POOL
from benchmarks import engines, harness, schemes
from benchmarks.clauses import literals_in
from benchmarks.comparison import Comparison
from benchmarks.contenders import ANYTIME, TEMPORAL, contenders
from benchmarks.peers import PLAN, PeerJob, last_plan

FERRY = INSTANCES / "ferry"
ONE_CAR = TaskFiles(FERRY / "one-car.pddl", FERRY / "domain.pddl")


def measured(options):
    return execute(harness.ours(options, 60)(ONE_CAR).loaded(), sharers=1)


def test_our_planner_is_measured_without_a_warm_worker(monkeypatch):
    monkeypatch.setattr(POOL, "take", lambda megabytes: pytest.fail("took a worker"))
    record = measured(Options("cost", engine="states"))
    assert (record["status"], record["cost"], record["optimal"]) == ("solved", 5, True)
    assert record["stats"]["engine"] == "states"
    assert record["validation"]["valid"]


def test_rules_and_limits_reach_the_measured_command(tmp_path):
    rules = tmp_path / "rules.lp"
    rules.write_text(':- holds(fluent("ferry-at", "c"), _).')
    record = measured(Options(max_steps=6, constraints=(Source.read(rules),)))
    assert record["status"] == "step_limit"
    assert measured(Options(max_steps=3))["status"] == "step_limit"


@pytest.mark.parametrize(("seconds", "status"), [("0", "gave_up"), ("600", "timeout")])
def test_a_peer_ends_by_itself_or_at_the_limit(seconds, status):
    job = PeerJob(ONE_CAR, Options(), Limits(1, 2048), True, [], ("sleep", seconds))
    assert execute(job.loaded(), sharers=1)["status"] == status


@pytest.mark.parametrize(
    ("program", "status"),
    [
        ("import mmap, time; reserved = mmap.mmap(-1, 2**29); time.sleep(0.5)", "solved"),
        ("import time; used = b'x' * 2**28; time.sleep(600)", "memout"),
    ],
)
def test_a_peer_is_limited_by_the_memory_that_its_processes_touch(tmp_path, program, status):
    plan = tmp_path / "plan"
    plan.write_text(str(Planner(ONE_CAR.problem).solve().plan))
    command = ("sh", "-c", f'"$0" -c "$1" && cp "$2" {PLAN}', sys.executable, program, str(plan))
    job = PeerJob(ONE_CAR, Options(), Limits(60, 128), True, [], command)
    assert execute(job.loaded(), sharers=1)["status"] == status


def test_the_last_whole_plan_of_an_anytime_peer_counts(tmp_path):
    assert last_plan(tmp_path, has_ended=False) is None
    for number in range(1, 11):
        (tmp_path / f"{PLAN}.{number}").write_text("(go)\n; cost = 1 (unit cost)\n")
    (tmp_path / f"{PLAN}.11").write_text("(g")
    assert last_plan(tmp_path, has_ended=False).name == f"{PLAN}.10"


def test_costs_are_compared_where_val_accepts_both_plans():
    def record(cost, valid=True):
        return {"status": "solved", "cost": cost, "validation": {"valid": valid, "judge": "VAL"}}

    results = {
        "ours": [record(2), record(9), record(1)],
        "peer": [record(8), record(9), record(5, False)],
    }
    sentence = Comparison(ANYTIME, results).costs_beside("ours", "peer")
    assert "On the 2 tasks" in sentence
    assert "cheaper plan on 1 and the dearer one on 0" in sentence
    assert "0.50 times" in sentence


def test_literals_are_counted_in_clauses_alone():
    assert literals_in("c 1 (at a)\np cnf 3 2\n-1 -2 0\n1 2 -3 0\n") == 5


def test_memory_and_bounds_are_over_all_tasks_and_sizes_over_those_that_all_solve():
    def record(status, megabytes, bound):
        stats = {"peak_memory_mb": megabytes, "graph": {"literals": 7}, "program": {"rules": 50}}
        return {
            "status": status,
            "lower_bound": bound,
            **dict.fromkeys(("optimal", "makespan", "cost"), 1),
            "validation": {"valid": True, "judge": "VAL"},
            "stats": stats | {"seconds": {"search": 2}},
        }

    results = {
        "one": [record("solved", 10, 3), record("solved", 1000, 9)],
        "other": [record("solved", 20, 3), record("timeout", 80, None)],
    }
    assert schemes.table("Scheme", results).splitlines()[2:4] == [
        "| `one` | 2 | 12 | 100 | 1,000 | 7 | 50 | 0.0 | 0.0 | 2.0 |",
        "| `other` | 1 | 3 | 40 | 80 | 7 | 50 | 0.0 | 0.0 | 2.0 |",
    ]


@pytest.mark.val
def test_schedules_are_compared_with_a_popf_on_the_path(tmp_path, monkeypatch):
    plan = Planner(*WARD).solve(epsilon=1).plan
    (tmp_path / "popf").write_text(f"#!/bin/sh\ncat <<END\n;;;; Solution Found\n{plan}END\n")
    (tmp_path / "popf").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    (peer,) = (contender for contender in contenders(60) if contender.label == "POPF -n")
    jobs = {"ours": harness.ours(Options("fast"), 60), "peer": peer.make_job}
    results = {
        label: [execute(make(TaskFiles(*WARD[::-1])).loaded(), sharers=1)]
        for label, make in jobs.items()
    }
    assert results["peer"][0]["metric"] == plan.metric
    assert "better metric on 1 and the worse one on 0" in Comparison(
        TEMPORAL, results
    ).metrics_beside(*jobs)


def test_a_scorpion_on_the_path_gets_times_that_fit_the_limit(tmp_path, monkeypatch):
    (tmp_path / "scorpion").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    any_plan, cheapest = (
        contender.make_job(ONE_CAR)
        for contender in contenders(18)
        if contender.label.startswith("Scorpion")
    )
    assert "nolan" in any_plan.command and not any_plan.proves_optimality
    assert "sys_scp(max_time=1.0, max_time_per_restart=0.1)" in cheapest.command[-1]


def test_an_engine_is_left_out_only_where_it_gave_a_plan_or_a_bound(tmp_path, monkeypatch):
    (tmp_path / "tasks.tsv").write_text(f"domain\tproblem\n{ONE_CAR.domain}\t{ONE_CAR.problem}\n")
    monkeypatch.setattr(harness, "HERE", tmp_path)
    monkeypatch.setattr(engines, "TECHNIQUES", {})
    monkeypatch.setattr(engines, "_LEAST_SECONDS_FOR_PRICE", 0)
    arguments = Namespace(lists=[f"fast={tmp_path / 'tasks.tsv'}"], seconds=60, jobs=1)
    report = engines.report(arguments)
    assert "| `lazy-gbfs` | 1 | 1 | 0 : 0 | 0 : 0 |" in report
    assert "| `polishing` | 0 | 0 | 0 : 0 | 0 : 0 | - |" in report
    assert "| `lazy-gbfs` | 1 |" in report.partition("microseconds")[2]
