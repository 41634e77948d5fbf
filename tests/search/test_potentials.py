"""Potentials, against every edge of the state space."""

from itertools import islice

import numpy as np
import pytest
from ground_space import GroundSpace, mixed_tasks
from helpers import sources, task
from hypothesis import given

from aspplan.arrays.rows import Rows, ints
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.search.heuristics.pattern_databases import potentials
from aspplan.search.packed.abstraction import Abstraction
from aspplan.support.work import Meter


def found_for(abstraction, megabytes=100):
    costs = ints(abstraction.problem.task.costs)
    *_, last = None, *potentials.find_potentials(abstraction.variables, costs, megabytes, Meter())
    return last


@pytest.mark.outcomes(found=0.4)
@given(mixed_tasks)
def test_no_action_lowers_the_offset_by_more_than_it_has_passed_on(random_task):
    space = GroundSpace(random_task.pddl())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(potentials, "find_landmarks", lambda *_, meter: [])  # they mostly suffice
        if not (found := found_for(space.abstraction)):
            return "none"
    values = space.values(list(space.edges))[found.variables]
    offset = dict(zip(space.edges, found.offsets(values).tolist(), strict=True))
    assert (found.costs >= 0).all()
    for state, moves in space.edges.items():
        assert offset[state] <= 0 or not space.is_goal(state)
        for action, after in moves.items():
            passed_on = space.problem.task.costs[action] - found.costs[action]
            assert offset[state] - offset[after] <= passed_on
    return "found"


def test_weights_that_rounding_leaves_too_high_are_lowered_all_along_the_chain():
    makes, consumes = Rows.from_lists([[0], [1]]), Rows.from_lists([[], [0]])
    weights = ints([2, 3])
    assert potentials._moved_costs(ints([1, 1]), weights, makes, consumes).tolist() == [0, 0]
    assert weights.tolist() == [1, 2]


def kitchen(guests):
    """Each guest takes any one dish, which must first be cooked and then plated."""
    return task(
        """(:action cook :parameters (?d) :precondition (raw ?d)
            :effect (and (not (raw ?d)) (cooked ?d)))
           (:action plate :parameters (?d) :precondition (cooked ?d)
            :effect (and (not (cooked ?d)) (plated ?d)))
           (:action serve :parameters (?d ?g) :precondition (and (plated ?d) (guest ?g))
            :effect (and (not (plated ?d)) (fed ?g)))""",
        goal="(forall (?g) (imply (guest ?g) (fed ?g)))",
        predicates="(raw ?d) (cooked ?d) (plated ?d) (guest ?g) (fed ?g)",
        init=" ".join(f"(raw d{number}) (guest g{number})" for number in range(guests)),
        objects=" ".join(f"d{number} g{number}" for number in range(guests)),
    )


@pytest.mark.parametrize(("effort", "is_exact"), [(0, False), (10**6, True)])
def test_with_them_small_patterns_count_the_whole_chain_of_supply(effort, is_exact):
    abstraction = Abstraction(
        Pipeline(sources(kitchen(16))).problem_after_h2(Options()), respect_costs=True
    )
    heuristic, start = abstraction.heuristic, abstraction.variables.initial[:, None]
    list(islice(heuristic.improvements(lambda: start, lambda: effort), 80))
    estimates, _ = heuristic.lookup.evaluate(start[heuristic.lookup.variables])
    assert np.array_equal(estimates, [48]) == is_exact


def test_a_program_over_its_work_or_memory_is_given_up(monkeypatch):
    abstraction = Abstraction(
        Pipeline(sources(kitchen(4))).problem_after_h2(Options()), respect_costs=True
    )
    assert found_for(abstraction)
    assert not found_for(abstraction, megabytes=0.001)
    monkeypatch.setattr(potentials, "_MOST_WORK", 0)
    assert not found_for(abstraction)
