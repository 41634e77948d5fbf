"""`--paper`: the published pipeline, and nothing else."""

import pytest
from helpers import COURIER, FERRY, INSTANCES, run, run_json, solve, sources, task, towers
from hypothesis import assume, given, strategies
from random_tasks import adl_tasks, strips_tasks

import aspplan
from aspplan.analysis import dead_ends, graphplan, symmetry
from aspplan.grounding import grounder
from aspplan.options import ENCODINGS, Options
from aspplan.pipeline.requests import Request, TaskText
from aspplan.pipeline.solve import answer
from aspplan.solving.monitor import Monitor


def as_published(*texts, **values):
    options = Options.given(paper=True, **values)
    return answer(Request(TaskText(tuple(sources(*texts))).under(options), options), Monitor())


@given(strips_tasks, strategies.sampled_from(ENCODINGS), strategies.booleans())
def test_the_published_method_finds_the_fewest_steps(random_task, encoding, keep_irrelevant):
    assume(random_task.cheapest() is not None)
    result = as_published(random_task.pddl(), encoding=encoding, keep_irrelevant=keep_irrelevant)
    assert random_task.is_plan(result.plan) and result.optimal
    assert result.plan.makespan == random_task.fewest_steps()


@given(adl_tasks)
def test_the_published_method_agrees_with_the_default_beyond_strips(random_task):
    assume(random_task.cheapest() is not None)
    plan = as_published(random_task.pddl()).plan
    assert random_task.is_plan(plan)
    assert plan.makespan <= random_task.cheapest(unit=True)


def test_nothing_but_the_published_steps_runs(monkeypatch):
    def never(*arguments, **keywords):
        raise AssertionError("this is not in the paper")

    for owner, name in (
        (grounder, "find_reachable"),
        (dead_ends, "mutexes_on_plans"),
        (graphplan, "exclusion_matrix"),
        (symmetry, "_SymmetryFinder"),
    ):
        monkeypatch.setattr(owner, name, never)
    result = as_published(*COURIER)
    assert (result.plan.makespan, result.stats["searches"]) == (5, {})


def test_every_horizon_is_tried_from_the_first_layer_that_has_the_goals():
    """Without deletes, a corridor of 25 rooms and a way back take 25 steps; really they take 49."""
    rooms = [f"r{number}" for number in range(25)]
    text = task(
        """(:action go :parameters (?a ?b) :precondition (and (at ?a) (door ?a ?b))
            :effect (and (at ?b) (not (at ?a))))
        (:action take :parameters () :precondition (at r24) :effect (got))""",
        "(and (got) (at r0))",
        "(at ?r) (door ?a ?b) (got)",
        "(at r0) "
        + " ".join(
            f"(door r{number} r{number + 1}) (door r{number + 1} r{number})" for number in range(24)
        ),
        domain=f"(:constants {' '.join(rooms)})",
    )
    horizons = as_published(text).stats["horizons"]
    assert [(horizon["horizon"], horizon["satisfiable"]) for horizon in horizons] == [
        (horizon, horizon == 49) for horizon in range(25, 50)
    ]
    rules = [horizon["rules"] for horizon in horizons]
    assert rules == sorted(set(rules))


@pytest.mark.parametrize("keep_irrelevant", [False, True])
def test_the_published_method_encodes_the_cover_that_the_planner_shows(keep_irrelevant):
    planner = aspplan.Planner(*FERRY)
    graph = planner.solve(paper=True, keep_irrelevant=keep_irrelevant).stats["graph"]
    assert graph == planner.cover("published", keep_irrelevant=keep_irrelevant).sizes()
    assert not keep_irrelevant or (graph["covered_edges"], graph["literals"]) == (22, 23)


@pytest.mark.parametrize(
    "more", [{"mode": "fast"}, {"engine": "auto"}, {"plans": 2}, {"constraints": ""}]
)
def test_what_the_paper_lacks_is_refused(more):
    with pytest.raises(aspplan.UsageError, match="the paper's pipeline has no"):
        aspplan.Planner(*FERRY).solve(paper=True, **more)


def test_numbers_and_another_reader_are_refused():
    assert run_json("solve", INSTANCES / "drone/orchard.pddl", "--paper")[0] == 34
    assert run_json("solve", *FERRY, "--paper", "--reader", "default")[0] == 36


def test_the_proofs_and_the_step_limit_of_the_published_method():
    assert as_published(task("", "(p)")).status == "unsolvable"
    result = as_published(towers(3), max_steps=6)
    assert (result.status, result.lower_bound) == ("step_limit", 7)


def test_each_horizon_is_logged_once():
    lines = run("solve", *COURIER, "--paper", "-v").stderr.splitlines()
    verdicts = [line.partition("] ")[2].split(";")[0] for line in lines if "conflicts" in line]
    assert verdicts[-2:] == ["horizon 4: unsatisfiable", "horizon 5: satisfiable"]
    assert len(verdicts) == len(set(verdicts))


def test_the_horizons_under_rules_are_those_that_the_rules_bind():
    horizons = solve(*FERRY, rules=":- last(5).", engine="clingo").stats["horizons"]
    assert [horizon["horizon"] for horizon in horizons if horizon["satisfiable"]] == [6]
    assert "horizons" not in solve(*FERRY, mode="fast").stats


def test_the_graph_of_the_published_method_has_the_size_that_mutex_gives():
    """The fixpoint never reaches (r), so that is no vertex."""
    actions = """(:action cross :precondition (p) :effect (and (q) (not (p))))
        (:action join :precondition (and (p) (q)) :effect (r))"""
    planner = aspplan.Planner.from_text(task(actions, "(q)", init="(p)"))
    sizes = planner.solve(paper=True, keep_irrelevant=True).stats["graph"]
    assert sizes["vertices"] == len(planner.mutex_graph(keep_irrelevant=True).vertices) == 2
