"""Which engine runs, and how the two share time and memory."""

import pytest
from ground_space import mixed_tasks
from helpers import (
    COURIER,
    FERRY,
    records,
    run,
    run_json,
    solve,
    task,
    tour,
    towers,
)
from hypothesis import given

import aspplan
from aspplan.options import ENGINES


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("mode", ["fast", "cost"])
@given(random_task=mixed_tasks)
def test_each_engine_agrees_with_brute_force(mode, engine, random_task):
    result, optimum = solve(random_task.pddl(), mode=mode, engine=engine), random_task.cheapest()
    assert result.status == ("unsolvable" if optimum is None else "solved")
    if result.plan:
        assert random_task.is_plan(result.plan)
        assert engine in ("auto", result.stats["engine"])
        assert mode == "fast" or (result.plan.cost, result.optimal) == (optimum, True)
    assert bool(result.stats["proof"]) == (mode == "cost" or optimum is None)


def test_an_easy_task_waits_for_no_analysis():
    stats = solve(*COURIER, mode="fast").stats
    assert stats["engine"] == "states"
    assert not {"mutexes", "cover", "program"} & set(stats["seconds"])


def test_a_long_plan():
    assert len(solve(towers(8), mode="fast").plan) >= 255


@pytest.mark.parametrize(
    ("flags", "engine"),
    [
        ("--mutex multiclique", "clingo"),
        ("--coverage 1", "clingo"),
        ("--encoding forward", "clingo"),
        ("--mutex none --engine auto", "states"),
    ],
)
def test_an_option_of_the_encoding_selects_clingo(flags, engine):
    assert (
        run_json("solve", *FERRY, "--mode", "fast", *flags.split())[1]["stats"]["engine"] == engine
    )


@pytest.mark.parametrize(
    "more", [{"mode": "steps"}, {"max_steps": 9}, {"plans": 2}, {"constraints": ""}]
)
def test_what_the_states_cannot_do_alone_is_refused(more):
    with pytest.raises(aspplan.UsageError, match="cannot do"):
        aspplan.Planner(*FERRY).solve(**{"mode": "fast", "engine": "states", **more})


def test_a_batch_tells_the_engines_apart(tmp_path):
    for flags in ("", "--mutex multiclique", "--engine clingo", "--engine states", ""):
        run("batch", FERRY[1], "--mode", "fast", "--output", tmp_path / "out", *flags.split())
    engines = [record["stats"]["engine"] for record in records(tmp_path / "out")]
    assert engines == ["states", "clingo", "states"]


def switches(count):
    """The goal needs two marks that exclude each other. A greedy search sees only the switches."""
    names = [f"s{number}" for number in range(count)]
    return task(
        """(:action on :parameters (?s) :effect (and (on ?s) (not (off ?s))))
        (:action off :parameters (?s) :effect (and (off ?s) (not (on ?s))))
        (:action left :effect (and (p) (not (q))))
        (:action right :effect (and (q) (not (p))))
        (:action end :parameters (?s) :precondition (and (p) (q) (on ?s)) :effect (r))""",
        "(r)",
        "(p) (q) (r) (on ?s) (off ?s)",
        objects=" ".join(names),
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_the_mutexes_come_in_where_the_states_get_nowhere(threads):
    result = aspplan.Planner.from_text(switches(40)).solve("fast", threads=threads, time_limit=100)
    assert (result.status, result.stats["proof"]) == ("unsolvable", "mutexes")


def test_an_engine_that_outgrows_its_memory_leaves_the_rest_to_the_other():
    assert solve(tour(12), mode="fast").stats["engine"] == "states"
    result = solve(tour(12), mode="fast", megabytes=0.01)
    assert (result.status, result.stats["engine"]) == ("solved", "clingo")


def test_a_plan_that_clingo_finds_after_h2_has_the_actions_of_the_task_before():
    result = solve(*COURIER, mode="fast", only="clingo-any-plan")
    assert result.stats["engine"] == "clingo" and result.stats["graph"]["edges"]
