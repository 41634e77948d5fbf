from benchmarks.comparison import Comparison
from benchmarks.contenders import ANYTIME
from benchmarks.peers import PLAN, last_plan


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
