"""The exported program, run by stock clingo."""

import re
import subprocess
import sys

import pytest
from helpers import COURIER, FERRY, INSTANCES, PROBLEMS, run, solve, task, write

import aspplan
from aspplan.options import ENCODINGS

SEPARATOR = '","'


def optimum_by_clingo(path, *arguments):
    done = subprocess.run(
        [sys.executable, "-m", "clingo", path, *arguments], capture_output=True, text=True
    )
    assert not done.stderr
    return int(re.search(r"Optimization : (\d+)", done.stdout)[1])


@pytest.mark.parametrize(
    ("problem", "encoding"),
    [*((p, "forward") for p in PROBLEMS), *((COURIER[1], e) for e in ENCODINGS[1:])],
)
def test_stock_clingo_solves_the_export_to_the_same_makespan(tmp_path, problem, encoding):
    makespan = solve(problem.with_name("domain.pddl"), problem).plan.makespan
    assert (
        run("export", problem, "--encoding", encoding, "--output", tmp_path / "task.lp").returncode
        == 0
    )
    assert optimum_by_clingo(tmp_path / "task.lp") == makespan
    assert optimum_by_clingo(tmp_path / "task.lp", "-c", f"horizon={makespan + 2}") == makespan


def test_export_keeps_names_as_data(tmp_path):
    (path,) = write(tmp_path, odd=task('(:action a".%t\\ :effect (p))', "(p)"))
    (tmp_path / "task.lp").write_text(run("export", path, "--horizon", 3).stdout)
    assert optimum_by_clingo(tmp_path / "task.lp") == 1


def plan_by_clingo(*paths):
    done = subprocess.run(
        [sys.executable, "-m", "clingo", *paths, "--quiet=1"], capture_output=True, text=True
    )
    assert not done.stderr
    found = re.findall(r'occurs\(action\("(.*?)"\),(\d+)\)', done.stdout)
    return [
        f"({name.replace(SEPARATOR, ' ')})" for name, _ in sorted(found, key=lambda x: int(x[1]))
    ]


@pytest.mark.parametrize(
    "rules",
    [
        (INSTANCES / "courier/rules.lp").read_text(),
        "#const n = 6. :- last(T), T < n. t(T) :- step(T). :- not t(n).",
        ':- last(T), not holds(fluent("at", "red", "depot"), T).',
    ],
    ids=["bundled", "own names", "holds"],
)
def test_constraints_bind_the_export(tmp_path, rules):
    (tmp_path / "rules.lp").write_text(rules)
    flags = ["--constraints", tmp_path / "rules.lp", "--output", tmp_path / "task.lp"]
    assert run("export", *COURIER, "--horizon", 8, *flags).returncode == 0
    assert optimum_by_clingo(tmp_path / "task.lp") == solve(*COURIER, rules=rules).plan.makespan > 5
    assert aspplan.validate(*COURIER, plan_by_clingo(tmp_path / "task.lp")).valid


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_rules_beside_the_export_bind_it_too(tmp_path, encoding):
    (tmp_path / "rules.lp").write_text(':- occurs(A, T), name(A, "board"), step(T), T < 5.')
    run("export", *FERRY, "--horizon", 8, "--encoding", encoding, "--output", tmp_path / "task.lp")
    assert optimum_by_clingo(tmp_path / "task.lp", tmp_path / "rules.lp") == 7
