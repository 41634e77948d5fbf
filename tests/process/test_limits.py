"""Limits on every command, and what a run that meets one says."""

import re
import subprocess
import sys
from itertools import combinations

import numpy as np
import psutil
import pytest
from helpers import FERRY, has_a_bound, run, run_json, task, time_runs_out, tour, towers, write

import aspplan
from aspplan.cover.graph_objects import as_graph
from aspplan.cover.schemes import build_cover
from aspplan.process import supervisor
from aspplan.process.machine import default_megabytes

VARIABLES = " ".join(f"?{letter}" for letter in "abcdefgh")
OBJECTS = " ".join(f"o{number}" for number in range(50))
SMALL = "(:action small :parameters (?a ?b) :effect (p))"
EXPLOSIONS = {
    "action 'link'": f"(:action link :parameters ({VARIABLES}) :effect (p))",
    "action 'all'": f"(:action all :effect (forall ({VARIABLES}) (big {VARIABLES})))",
    "derived predicate 'big'": f"(:derived (big {VARIABLES}) (p))",
}


def exploding(part):
    return task(SMALL + EXPLOSIONS[part], "(q)", f"(p) (q) (big {VARIABLES})", objects=OBJECTS)


@pytest.mark.parametrize("part", EXPLOSIONS)
def test_without_a_limit_an_explosion_ends_at_the_default_and_is_named(monkeypatch, part):
    monkeypatch.setattr(supervisor, "default_megabytes", lambda: 120)
    result = aspplan.Planner.from_text(exploding(part)).solve()
    assert result.status == "memout"
    assert f"({part} may have 4e+13 instances); split it" in result.message
    assert "raise" not in result.message and "--mode fast" not in result.message


@pytest.mark.parametrize("command", ["export", "export --horizon 1", "mutex"])
@pytest.mark.parametrize(("limit", "code"), [("--memory-limit 120", 22), ("--time-limit 1", 23)])
def test_every_command_on_a_task_obeys_its_limits(tmp_path, command, limit, code):
    (path,) = write(tmp_path, task=exploding("action 'link'"))
    done = run(*command.split(), path, *limit.split())
    assert (done.returncode, done.stdout) == (code, "")


def test_cover_and_validate_obey_their_limits(tmp_path):
    edges = np.random.default_rng(0).choice(9_000, (200_000, 2)) + np.array([0, 9_000])
    np.savetxt(tmp_path / "edges", edges, "%d")
    code, report = run_json("cover", tmp_path / "edges", "--time-limit", 1)
    assert (code, report["status"]) == (23, "timeout")
    (path,) = write(tmp_path, task=exploding("action 'all'"))
    assert run("validate", path, "-", "--memory-limit", 120, input="(all)").returncode == 22


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/jobs/mine", {"jobs/mine/memory.max": "max", "jobs/memory.max": str(2**27)}),
        ("4:memory:/outside", {"memory/memory.limit_in_bytes": str(2**27)}),
    ],
)
def test_the_default_follows_the_cgroup(tmp_path, line, files):
    assert default_megabytes(tmp_path) > 96
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (contents | {"proc/self/cgroup": f"1:cpu:/\n{line}"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert default_megabytes(tmp_path) == 96


@pytest.mark.parametrize("rules", [None, ":- last(0)."])
def test_a_timeout_gives_the_bound_and_only_advice_that_can_help(monkeypatch, rules):
    time_runs_out(monkeypatch, has_a_bound)
    result = aspplan.Planner.from_text(towers(24)).solve(constraints=rules)
    assert f"no plan has fewer than {result.lower_bound} steps" in result.message
    assert result.lower_bound > 1
    assert "--mode fast" in result.message


def test_a_timeout_in_mode_fast_does_not_advise_it():
    result = aspplan.Planner.from_text(towers(24)).solve("fast", time_limit=2)
    assert (result.status, "--mode fast" in result.message) == ("timeout", False)


def test_further_plans_do_not_wait_for_the_proof_of_cost():
    def stop_at_three(result):
        if len(result.plans) == 3:
            raise KeyboardInterrupt

    planner = aspplan.Planner.from_text(tour(16))
    result = planner.solve("cost", plans=5_000, time_limit=100, on_plan=stop_at_three)
    assert not result.optimal
    assert result.message.endswith(f"found {len(result.plans)} of 5000 plans")
    costs = [plan.cost for plan in result.plans]
    assert len(costs) >= 3 and costs == sorted(costs)


def test_progress_moves_in_every_phase_of_a_cover():
    said = []
    band = as_graph([pair for pair in combinations(range(40), 2) if pair[1] - pair[0] > 4])
    build_cover(band, "nested", 0.9, progress=said.append)
    assert {re.sub(r"\d+", "N", text) for text in said} == {
        "N of N edges",
        "pass N of N, N of N vertices",
        "N edges to give up",
        "N nodes to group",
        "N edges left for bicliques",
        "nesting pass N of N, N of N nodes",
        "nesting pass N of N, N nodes to group",
    }
    assert "mutexes sweep 1" in run("mutex", *FERRY, "-v").stderr


def test_windows_is_refused_with_a_message():
    code = "import sys; sys.platform = 'win32'; from aspplan.cli.main import main; exit(main())"
    done = subprocess.run([sys.executable, "-c", code, "solve", FERRY[1]], capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (34, 1) and b"WSL" in done.stderr


def test_the_memory_limit_needs_no_privileged_call(monkeypatch):
    """macOS denies `memory_full_info` to an ordinary user."""
    monkeypatch.delattr(psutil.Process, "memory_full_info")
    planner = aspplan.Planner.from_text(exploding("action 'link'"))
    assert planner.solve("fast", threads=2, memory_limit=120).status == "memout"
