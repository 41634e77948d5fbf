"""The engines that only look for cheaper plans."""

from itertools import chain, islice
from random import Random

import pytest
from ground_space import GroundSpace, mixed_tasks
from helpers import solve, sources, tour
from hypothesis import assume, given, strategies

from aspplan.objective import COST
from aspplan.options import Options
from aspplan.pipeline.classical import polishing
from aspplan.pipeline.stages import Pipeline
from aspplan.plans.deordering import shuffled
from aspplan.search.classical.beam_search import BeamSearch
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.neighbourhood import Neighbourhood
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor

IMPROVERS = {
    "neighbourhood": lambda problem: Neighbourhood(ClassicalModel(problem), Monitor()),
    "beam": lambda problem: BeamSearch(ClassicalModel(problem), Monitor()),
}


def roundabout_plan(space, random):
    """A random walk to the goal among the states that can reach it."""
    true_costs = space.true_costs()
    assume(true_costs[space.initial] < float("inf"))
    state, steps = space.initial, []
    while not space.is_goal(state):
        options = [
            edge for edge in space.edges[state].items() if true_costs[edge[1]] < float("inf")
        ]
        action, state = random.choice(options)
        steps.append([action])
    assume(space.problem.cost_of(steps) and len(steps) < 60)
    return steps


def end_of(space, actions):
    state = space.initial
    for action in actions:
        state = space.edges[state][action]
    return state


@given(mixed_tasks, strategies.integers(0, 99))
def test_a_shuffled_plan_is_the_same_plan(task, seed):
    space = GroundSpace(task.pddl())
    steps = roundabout_plan(space, Random(seed))
    order = shuffled(space.problem, steps, Random(seed))
    assert sorted(order) == sorted(chain.from_iterable(steps))
    assert space.is_goal(end_of(space, order))


@pytest.mark.parametrize("name", IMPROVERS)
@given(task=mixed_tasks, seed=strategies.integers(0, 99))
def test_every_improved_plan_is_valid(name, task, seed):
    space = GroundSpace(task.pddl())
    incumbent = Incumbent.on_task(space.problem.task, COST)
    incumbent.offer(roundabout_plan(space, Random(seed)), None)
    for _ in islice(IMPROVERS[name](space.problem).turns(incumbent), 8):
        assert space.is_goal(end_of(space, chain.from_iterable(incumbent.plan)))
        if incumbent.is_settled:
            break


@pytest.mark.parametrize("name", IMPROVERS)
def test_a_tour_in_alphabetical_order_gets_cheaper(name):
    problem = Pipeline(sources(tour(14))).problem_after_h2(Options())
    incumbent = Incumbent.on_task(problem.task, COST)
    incumbent.offer(
        [[problem.task.actions.index(f"(go t{town} t{town + 1})")] for town in range(13)], None
    )
    first = incumbent.upper_bound
    turns = islice(IMPROVERS[name](problem).turns(incumbent), 400)
    assert any(incumbent.upper_bound < 0.8 * first for _ in turns)


def test_mode_fast_polishes_its_first_plan_with_a_share_of_the_work(monkeypatch):
    text, seen = tour(12), []
    monkeypatch.setattr(polishing, "_SHARE", 0)
    first = solve(text, mode="fast").plan
    monkeypatch.setattr(polishing, "_SHARE", 50)
    result = solve(text, mode="fast", watch=lambda progress: seen.append(progress.draft))
    assert result.plan.cost < first.cost and not result.optimal
    assert first in seen  # which a limit would have given
