"""Several settings in one batch."""

from helpers import FERRY, records, run, run_json

import aspplan


def test_repeated_flags_give_every_combination(tmp_path):
    flags = ("--mutex", "naive", "--mutex", "multiclique", "--seed", "1", "--seed", "2")
    _, report = run_json("batch", FERRY[1], "--paper", *flags, "--output", tmp_path / "r.jsonl")
    rows = report["settings"]
    assert list(rows) == [f"--mutex {m} --seed {s}" for m in ("naive", "multiclique") for s in "12"]
    assert len(records(tmp_path / "r.jsonl")) == 4
    for scheme in ("naive", "multiclique"):
        row = rows[f"--mutex {scheme} --seed 1"]
        assert (row["solved"], row["steps"]) == (1, 5)
        assert row["mutex_literals"] == aspplan.Planner(*FERRY).cover(scheme).literals


def test_totals_are_over_the_tasks_that_every_setting_solves():
    settings = ("--setting", "--paper", "--setting", "", "--setting", "--max-steps 5")
    lines = run("batch", FERRY[0].parent, *settings).stdout.splitlines()
    rows = {line[:13].strip(): line[13:].split() for line in lines[1:4]}
    assert list(rows) == ["--paper", "default", "--max-steps 5"]
    assert int(rows["--paper"][1]) > int(rows["--max-steps 5"][1]) == 1
    assert {row[6] for row in rows.values()} == {"5"} and "over the 1 task that" in lines[4]


def test_a_bad_setting_is_bad_usage():
    for text in ("--jobs 2", "--mode 'fast", "--paper --mode cost"):
        assert run_json("batch", FERRY[1], "--setting", text)[0] == 36
    assert run_json("batch", FERRY[1], "--setting=--seed 3", "--seed=1", "--seed=2")[0] == 36
