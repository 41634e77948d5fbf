"""Several workers on one task."""

from fractions import Fraction
from types import SimpleNamespace

import psutil
import pytest
from helpers import COURIER, ROOT, run_json, tour, towers

import aspplan
from aspplan.engine_names import Finder
from aspplan.objective import COST
from aspplan.options import Options
from aspplan.pipeline.requests import Request
from aspplan.plan import Plan
from aspplan.process.teamwork import Teamwork, requests_for
from aspplan.process.workers import POOL, Worker
from aspplan.result import Result
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Progress
from aspplan.solving.team import Seat, Team

FINDER = Finder("bfws", "states")


def plan_of(cost):
    return Plan([[f"(pay {cost})"]], Fraction(cost), True)


def members(teamwork):
    """For each worker, its incumbent and a call that takes a turn."""
    for number in teamwork.present:
        team = Team(Seat(number, 2), lambda news, worker=number: teamwork.exchange(worker, news))
        incumbent = Incumbent.for_user(COST)
        yield incumbent, team.sharing(incumbent, (0 for _ in range(9))).__next__


def test_the_plan_of_one_worker_and_the_bound_of_another_make_a_proof():
    (planner, plan_turn), (prover, proof_turn) = members(Teamwork(2))
    planner.offer(plan_of(7), FINDER)
    plan_turn()
    prover.offer(plan_of(9), "clingo")
    prover.raise_bound(7, "A*")
    assert not prover.is_settled
    proof_turn()
    assert (prover.is_settled, prover.plan, prover.finder) == (True, plan_of(7), FINDER)


def test_progress_has_the_best_plan_the_best_bound_and_all_counts():
    teamwork = Teamwork(2)
    (planner, plan_turn), (prover, proof_turn) = members(teamwork)
    counts = {"searches": {"A*": {"expanded": 2}}}
    prover.offer(plan_of(9), "clingo")
    prover.raise_bound(5, "A*")
    proof_turn()
    behind = Result("running", (plan_of(9),), lower_bound=5, stats=counts)
    teamwork.progress(1, Progress(result=behind))
    planner.offer(plan_of(7), FINDER)
    plan_turn()
    teamwork.progress(0, Progress(result=Result("running", (plan_of(7),), stats=counts)))
    shown = teamwork.progress(1, Progress(result=behind)).result
    assert (shown.plan, shown.lower_bound) == (plan_of(7), 5)
    assert shown.stats["searches"] == {"A*": {"expanded": 4}}
    assert teamwork.result(1, behind).plan == plan_of(7)


@pytest.mark.parametrize(
    ("options", "threads"),
    [({}, [1, 1, 1]), ({"engine": "clingo"}, [3]), ({"plans": 2}, [3]), ({"max_steps": 9}, [3])],
)
def test_clingo_gets_the_threads_where_it_does_the_work(options, threads):
    requests = requests_for(Request([], Options(threads=3, **options), megabytes=600))
    assert [request.options.threads for request in requests] == threads
    assert sum(request.megabytes for request in requests) == 600


@pytest.mark.parametrize(
    ("problem", "mode"),
    [
        ("courier/town", "steps"),
        ("courier/town", "cost"),
        ("drone/orchard", "cost"),
        ("picnic/small-basket", "cost"),
    ],
)
def test_a_team_proves_what_one_worker_does(problem, mode):
    planner = aspplan.Planner(ROOT / f"instances/{problem}.pddl")
    alone, team = (planner.solve(mode, threads=threads, validate=True) for threads in (1, 3))
    assert alone.optimal and team.optimal
    assert (team.lower_bound, team.upper_bound) == (alone.lower_bound, alone.upper_bound)


def test_a_team_schedules():
    code, result = run_json("solve", ROOT / "instances/ward/breakfast.pddl", "--threads", 2)
    assert code == 0 and result["schedule"]


def test_an_interrupt_keeps_the_plan_and_leaves_no_worker():
    def stop(result):
        raise KeyboardInterrupt

    POOL.clear()
    before = set(psutil.Process().children())
    result = aspplan.Planner.from_text(tour(30)).solve("cost", threads=2, on_plan=stop)
    assert (result.status, result.optimal) == ("solved", False)
    assert set(psutil.Process().children()) <= before


def test_the_others_go_on_when_a_worker_dies():
    def kill_one():
        if len(children := set(psutil.Process().children()) - before) == 2 and not killed:
            killed.append(children.pop())
            killed[0].kill()
        return False

    POOL.clear()
    before, killed = set(psutil.Process().children()), []
    cancel = SimpleNamespace(is_set=kill_one)  # which the supervisor calls all the time
    result = aspplan.Planner.from_text(towers(7)).solve("cost", threads=2, cancel=cancel)
    assert killed and (result.optimal, result.plan.cost) == (True, 127)


def test_a_team_that_outgrows_its_memory_loses_a_worker_and_not_the_run(monkeypatch):
    monkeypatch.setattr(Worker, "sample_megabytes", lambda worker: 600)
    result = aspplan.Planner(*COURIER).solve("cost", threads=2, memory_limit=1000)
    assert result.optimal and result.stats["peak_memory_mb"] == 600
