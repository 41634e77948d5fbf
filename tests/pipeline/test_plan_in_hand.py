"""A limit never loses a plan that some engine has found."""

from itertools import islice, pairwise

import pytest
from helpers import COURIER, solve, sources, task, time_runs_out

import aspplan
from aspplan.objective import MAKESPAN
from aspplan.options import Options
from aspplan.pipeline.classical.fewest_steps import fewer_actions
from aspplan.pipeline.context import Context
from aspplan.pipeline.stages import Pipeline
from aspplan.process.supervisor import Run
from aspplan.solving.incumbent import Incumbent

PARCELS = [f"p{number}" for number in range(20)]
BUSY_TOWN = f"""(define (problem busy) (:domain courier)
    (:objects red - bike {" ".join(PARCELS)} - parcel
     {" ".join(f"s{place}" for place in range(20))} - place)
    (:init (at red s0) {" ".join(f"(at p{number} s{number})" for number in range(20))}
     {" ".join(f"(street s{n} s{(n + hop) % 20})" for n in range(20) for hop in (1, 3, 19))})
    (:goal (and {" ".join(f"(at p{number} s{(7 * number + 5) % 20})" for number in range(20))})))"""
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
    waiting = [
        progress for progress in seen if progress.phase == "shortening" and not progress.result.plan
    ]
    assert aspplan.validate(*COURIER, waiting[-1].draft).valid


def test_a_run_that_ends_while_shortening_gives_that_plan(monkeypatch):
    receive = Run._receive

    def until_shortening(run, *event):
        if run._progress.phase != "shortening":
            receive(run, *event)

    monkeypatch.setattr(Run, "_receive", until_shortening)
    time_runs_out(monkeypatch, lambda run: run._progress.phase == "shortening")
    result = aspplan.Planner(*COURIER).solve("fast")
    assert result.status == "solved" and "'shortening'" in result.message
    assert aspplan.validate(*COURIER, result.plan).valid


def test_mode_steps_takes_a_detour_out_of_its_plan():
    rooms = [f"r{number}" for number in range(6)]
    text = task(
        "(:action go :parameters (?a ?b) :precondition (and (at ?a) (door ?a ?b))"
        " :effect (and (at ?b) (not (at ?a))))",
        "(at r5)",
        "(at ?r) (door ?a ?b)",
        "(at r0) (door r1 r4) " + " ".join(f"(door {a} {b})" for a, b in pairwise(rooms)),
        " ".join(rooms),
    )
    context = Context(Pipeline(sources(text)), Options()).ground()
    ground = context.problem.task
    incumbent = Incumbent.on_task(ground, MAKESPAN)
    incumbent.offer([[ground.actions.index(f"(go {a} {b})")] for a, b in pairwise(rooms)], None)
    for _ in islice(fewer_actions(context, incumbent), 50):
        pass
    assert (incumbent.upper_bound, incumbent.lower_bound) == (3, 0)


def test_a_limit_in_mode_steps_gives_the_plan_with_its_bound(monkeypatch, tmp_path):
    receive, lines = Run._receive, []

    def until_a_plan(run, *event):
        if not run._progress.result.plan:
            receive(run, *event)
            lines.append(str(event[-1]))

    monkeypatch.setattr(Run, "_receive", until_a_plan)
    time_runs_out(monkeypatch, lambda run: run._progress.result.plan)
    planner = aspplan.Planner.from_text(COURIER[0].read_text(), BUSY_TOWN)
    result = planner.solve(plan_file=tmp_path / "plan")
    assert (result.status, result.optimal) == ("solved", False)
    assert 0 < result.lower_bound < result.plan.makespan
    assert str(result.plan) in (tmp_path / "plan").read_text()
    assert f"(gap {1 - result.lower_bound / result.plan.makespan:.0%})" in lines[-1]
