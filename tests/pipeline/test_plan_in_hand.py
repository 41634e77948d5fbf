"""A limit never loses a plan that some engine has found."""

import pytest
from helpers import COURIER, sliding_puzzle, solve, time_runs_out

import aspplan
from aspplan.process.supervisor import Run

LOOKS_AHEAD = ':- occurs(action("ride","red",_,_),T), not step(T+1). :- not step(7).'


@pytest.mark.parametrize(
    "options",
    [
        {"mode": "fast"},
        {"mode": "cost"},
        {"mode": "fast", "engine": "clingo"},
        {"mode": "fast", "max_steps": 20},
        {"mode": "fast", "rules": LOOKS_AHEAD.replace("7", "15")},
    ],
)
def test_a_checked_plan_is_in_hand_before_shortening(options):
    seen = []
    solve(*COURIER, watch=seen.append, **options)
    waiting = [each for each in seen if each.phase == "shortening" and not each.result.plan]
    assert aspplan.validate(*COURIER, waiting[-1].draft).valid


def test_a_run_that_ends_while_shortening_gives_that_plan(monkeypatch):
    receive = Run._receive

    def until_shortening(run, event):
        if run._progress.phase != "shortening":
            receive(run, event)

    monkeypatch.setattr(Run, "_receive", until_shortening)
    time_runs_out(monkeypatch, lambda run: run._progress.phase == "shortening")
    result = aspplan.Planner(*COURIER).solve("fast")
    assert result.status == "solved" and "'shortening'" in result.message
    assert aspplan.validate(*COURIER, result.plan).valid


class Enough(Exception):
    pass


def test_mode_steps_reports_ever_shorter_plans_before_any_proof():
    lengths = []

    def watch(progress):
        if (plan := progress.result.plan) and plan.makespan not in lengths:
            assert not progress.result.optimal and 0 < progress.gap < 1
            assert f"(gap {progress.gap:.0%})" in str(progress)
            lengths.append(plan.makespan)
            if len(lengths) == 2:
                raise Enough

    with pytest.raises(Enough):
        solve(sliding_puzzle(5, 5, is_odd=False, moved=15), watch=watch)
    assert lengths[1] < lengths[0]


def test_a_limit_in_mode_steps_gives_the_plan_with_its_bound(monkeypatch, tmp_path):
    time_runs_out(monkeypatch, lambda run: run._progress.result.plan)
    planner = aspplan.Planner.from_text(sliding_puzzle(5, 5, is_odd=False, moved=15))
    result = planner.solve(plan_file=tmp_path / "plan")
    assert (result.status, result.optimal) == ("solved", False)
    assert 0 < result.lower_bound < result.plan.makespan
    assert str(result.plan) in (tmp_path / "plan").read_text()
