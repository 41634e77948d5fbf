"""Stubborn sets, against brute force."""

import math

import numpy as np
import pytest
from ground_space import GroundSpace
from hypothesis import assume, given
from random_tasks import strips_tasks
from variable_tasks import variable_tasks

from aspplan.search.spaces.stubborn_sets import StubbornSets
from aspplan.support.work import Meter


def costs_to_goal(space, edges):
    """By state, the least cost and then the fewest actions."""
    best = {state: (0, 0) if space.is_goal(state) else (math.inf, 0) for state in edges}
    costs = space.problem.task.costs
    for _ in edges:
        before = dict(best)
        for state, moves in edges.items():
            for action, after in moves.items():
                best[state] = min(best[state], (best[after][0] + costs[action], best[after][1] + 1))
        if best == before:
            break
    return best


@pytest.mark.outcomes(pruned=0.4)
@given(strips_tasks | variable_tasks)
def test_every_state_keeps_a_cheapest_plan(random_task):
    space = GroundSpace(random_task.pddl())
    assume(space.problem.task.is_strips)
    states, packed = list(space.edges), space.abstraction.space
    stubborn = StubbornSets(space.problem.task, Meter())
    _, sources, actions, _ = packed.expand(space.packed(states), stubborn=stubborn)
    kept = {state: {} for state in states}
    for state, action in zip(np.array(states, object)[sources], actions.tolist(), strict=True):
        kept[state][action] = space.edges[state][action]
    assert costs_to_goal(space, kept) == costs_to_goal(space, space.edges)
    all_edges = len(packed.expand(space.packed(states)).actions)
    return "pruned" if len(actions) < all_edges else "whole"
