"""The exported program, run by stock clingo."""

import re
import subprocess
import sys

import pytest
from helpers import COURIER, PROBLEMS, run, solve, task, write

from aspplan.options import ENCODINGS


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
