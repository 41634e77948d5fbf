"""A limit never loses a plan that some engine has found."""

import pytest
from helpers import COURIER, solve, time_runs_out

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
