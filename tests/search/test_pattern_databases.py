"""Pattern databases against the true cost of every reachable state."""

import math
from itertools import islice
from unittest import mock

import numpy as np
import pytest
from ground_space import GroundSpace, mixed_tasks
from helpers import sliding_puzzle, sources, towers
from hypothesis import given
from variable_tasks import variable_tasks

from aspplan.arrays.rows import ints
from aspplan.options import Options
from aspplan.pipeline.context import Context
from aspplan.pipeline.stages import Pipeline
from aspplan.search.heuristics.pattern_databases import potentials
from aspplan.search.heuristics.pattern_databases.projection import DEAD, project

ENOUGH_FOR_POTENTIALS = 10**6


def estimates_as_they_improve(space, states, attempts, effort=0):
    heuristic, values = space.abstraction.heuristic, space.values(states)
    for _ in islice(heuristic.improvements(lambda: values, lambda: effort), attempts):
        h, is_alive = heuristic.lookup.evaluate(values[heuristic.lookup.variables])
        yield np.where(is_alive, h * heuristic.unit, math.inf)


@pytest.mark.outcomes(with_potentials=0.3)
@given(task=mixed_tasks)
@mock.patch.object(potentials, "find_landmarks", lambda *_, meter: [])  # they would mostly suffice
def test_no_estimate_exceeds_the_true_cost(task):
    space = GroundSpace(task.pddl())
    # The search also meets the symmetric images of reachable states.
    reduced = space.abstraction.reduced_space
    for state in space.unpacked(reduced.expand(space.packed(list(space.edges))).rows):
        space.explore(state)
    true_costs = space.true_costs()
    for estimates in estimates_as_they_improve(space, list(true_costs), 40, ENOUGH_FOR_POTENTIALS):
        assert (estimates <= list(true_costs.values())).all()
    return "with_potentials" if space.abstraction.heuristic._potentials[1:] else "plain"


@pytest.mark.parametrize(
    "text", [towers(4), sliding_puzzle(2, 3, is_odd=False)], ids=["towers", "tiles"]
)
def test_estimates_rise_to_the_true_cost_of_a_small_task(text):
    space = GroundSpace(text)
    true_costs = space.true_costs()
    *_, last = estimates_as_they_improve(space, list(true_costs), 150)
    assert last.tolist() == list(true_costs.values())


@given(variable_tasks)
def test_the_projection_on_all_variables_is_exact_without_conditional_effects(task):
    space = GroundSpace(task.pddl())
    abstraction, true_costs = space.abstraction, space.true_costs()
    if space.problem.task.is_strips and (pattern := range(len(abstraction.variables))):
        projection = project(abstraction.transitions, pattern, 10**7, abstraction.meter)
        distances = projection.distances(projection.label_costs(ints(space.problem.task.costs)))
        numbers = projection.numbers(space.values(list(true_costs)))
        found = [math.inf if number == DEAD else distances[number] for number in numbers]
        assert found == list(true_costs.values())


def test_the_variables_of_a_puzzle_are_its_tiles_or_its_cells():
    variables = GroundSpace(sliding_puzzle(2, 3, is_odd=False)).abstraction.variables
    assert variables.sizes.tolist() == [6] * 6


def start_estimates(seed):
    pipeline = Pipeline(sources(sliding_puzzle(3, 3, is_odd=False)))
    abstraction = Context(pipeline, Options(mode="cost", seed=seed)).ground().after_h2.abstraction
    heuristic, start = abstraction.heuristic, abstraction.variables.initial[:, None]
    return [
        int(heuristic.lookup.evaluate(start[heuristic.lookup.variables])[0][0])
        for _ in islice(heuristic.improvements(lambda: start, lambda: 10**5), 40)
    ]


def test_the_seed_varies_the_patterns_repeatably():
    assert start_estimates(seed=1) == start_estimates(seed=1) != start_estimates(seed=None)
