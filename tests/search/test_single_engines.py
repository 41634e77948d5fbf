"""The incomplete engines, each alone: in a portfolio another one would hide their failures."""

import math
from itertools import chain

import pytest
from ground_space import GroundSpace, mixed_tasks
from helpers import sources, tour, towers
from hypothesis import given

from aspplan.asp.goal_by_goal import GoalByGoal
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.search.classical import restarts
from aspplan.search.classical.bfws import BFWS
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.restarts import RestartingGBFS
from aspplan.search.classical.serialized import SerializedSearch
from aspplan.solving.monitor import Monitor
from aspplan.solving.portfolio import attempt
from aspplan.support.work import MILLISECOND

ENGINES = {
    "BFWS": lambda problem: BFWS(ClassicalModel(problem), Monitor()),
    "serialized": lambda problem: SerializedSearch(ClassicalModel(problem), Monitor()),
    "restarts": lambda problem: RestartingGBFS(ClassicalModel(problem), Monitor()),
    "goal by goal": lambda problem: GoalByGoal(problem, Options(), Monitor()),
}


@pytest.mark.outcomes(solved=0.9)
@pytest.mark.parametrize("name", ENGINES)
@given(random_task=mixed_tasks.filter(lambda task: task.cheapest(unit=True)))
def test_an_engine_solves_nearly_every_small_task_with_a_valid_plan(name, random_task):
    problem = GroundSpace(random_task.pddl()).problem
    if (steps := attempt(ENGINES[name](problem), 500 * MILLISECOND)) is None:
        return "missed"
    assert random_task.is_plan(
        problem.task.actions[action] for action in chain.from_iterable(steps)
    )
    return "solved"


@pytest.mark.parametrize("name", ENGINES)
@pytest.mark.parametrize(
    ("text", "fewest"), [(tour(14), 13), (towers(3), 7)], ids=["tour", "towers"]
)
def test_an_engine_reaches_many_goals_and_goals_that_conflict(name, text, fewest):
    problem = Pipeline(sources(text)).problem_after_h2(Options())
    actions = list(chain.from_iterable(attempt(ENGINES[name](problem), math.inf)))
    assert len(actions) >= fewest
    assert problem.executor.is_goal(problem.executor.trace(actions)[-1])


def test_a_restart_keeps_a_valid_part_of_the_way(monkeypatch):
    monkeypatch.setattr(restarts, "_FIRST_PATIENCE", 1_000)
    runs, tree_after = [], RestartingGBFS._tree_after
    monkeypatch.setattr(
        RestartingGBFS, "_tree_after", lambda self, way: runs.append(way) or tree_after(self, way)
    )
    problem = Pipeline(sources(towers(5))).problem_after_h2(Options())
    state = problem.executor.initial
    for action in chain.from_iterable(attempt(ENGINES["restarts"](problem), math.inf)):
        assert problem.executor.operator(action).applies(state)
        state = problem.executor.run(state, [action])
    assert problem.executor.is_goal(state) and runs[-1]
