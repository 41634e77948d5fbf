"""The objective has the last word on what pruning and action elimination may drop."""

import math
from dataclasses import replace

import pytest
from helpers import sources, task

from aspplan.analysis.planning_graph import first_layers
from aspplan.analysis.relevance import relevant_parts
from aspplan.objective import ANY_PLAN, COST, MAKESPAN
from aspplan.pipeline.steps import Pipeline
from aspplan.plans.action_elimination import without_redundant
from aspplan.solving.problem import Problem

ERRAND = task(
    """(:action finish :effect (r)) (:action idle :effect (s))
    (:action out :effect (p)) (:action back :effect (not (p)))
    (:action earn :precondition (p) :effect (p))""",
    "(r)",
    "(p) (r) (s)",
)


@pytest.fixture
def errand():
    """The goal needs only `finish`. To `earn` costs -5, and changes no fluent."""
    ground = Pipeline(sources(ERRAND)).task()
    return replace(ground, costs=tuple(-5 if each == "(earn)" else 1 for each in ground.actions))


def test_a_floor_is_known_only_where_no_action_earns_anything(errand):
    assert [each.floor(errand) for each in (ANY_PLAN, MAKESPAN, COST)] == [0, 0, -math.inf]
    assert COST.floor(replace(errand, costs=(0,) * 5)) == 0


@pytest.mark.parametrize(("objective", "kept"), [(MAKESPAN, "finish"), (COST, "earn finish out")])
def test_pruning_keeps_a_rewarded_action_with_what_it_needs(errand, objective, kept):
    _, operators = relevant_parts(errand, objective.rewarded(errand))
    names = [name[1:-1] for name, is_kept in zip(errand.actions, operators, strict=True) if is_kept]
    assert sorted(names) == kept.split()


@pytest.mark.parametrize(("objective", "kept"), [(MAKESPAN, "finish"), (COST, "out earn finish")])
def test_action_elimination_keeps_a_loop_that_earns(errand, objective, kept):
    problem = Problem(errand, first_layers(errand), None, None, objective)
    plan = [
        [errand.actions.index(f"({name})")] for name in ["out", "earn", "back", "idle", "finish"]
    ]
    shorter = without_redundant(problem, plan)
    assert [errand.actions[action][1:-1] for (action,) in shorter] == kept.split()
