"""`aspplan mutex` and `aspplan cover`."""

import json

from helpers import FERRY, run, run_json


def test_mutex_writes_a_graph_that_cover_reads(tmp_path):
    code, direct = run_json("mutex", *FERRY, "--keep-irrelevant", "--output", tmp_path / "g.col")
    _, again = run_json("cover", tmp_path / "g.col", "--output", tmp_path / "c.json")
    stored = json.loads((tmp_path / "c.json").read_text())
    assert code == 0
    assert direct["edges"] == again["covered_edges"] == 22
    assert list(stored) == ["format", "vertices", "groups", "constraints"]
    members = sum(map(len, stored["groups"]))
    assert again["literals"] == 2 * members + sum(map(len, stored["constraints"]))
    assert again["rules"] == members + len(stored["constraints"])
    assert run("cover", tmp_path / "g.col", "--output", tmp_path / "g.col").returncode == 36
    assert run("cover", tmp_path / "g.col", "--output", tmp_path / "g.xyz").returncode == 36


def test_an_empty_cover_is_written_with_a_warning(tmp_path):
    for name, count in (("c.cnf", 1), ("g.col", 0)):
        code, report = run_json("mutex", *FERRY, "--mutex", "lazy", "--output", tmp_path / name)
        assert (code, ["is empty" in warning for warning in report["warnings"]]) == (
            0,
            [True] * count,
        )
