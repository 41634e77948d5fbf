"""The reversed task and A* from the goal, against brute force."""

import math
from itertools import chain

import pytest
from ground_space import GroundSpace, mixed_tasks
from helpers import solve, task, towers
from hypothesis import assume, given
from variable_tasks import variable_tasks

from aspplan.analysis import goal_states as listing
from aspplan.analysis.goal_states import goal_states
from aspplan.objective import COST
from aspplan.search.packed import backward
from aspplan.search.packed.backward import BackwardAStar
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.support.work import Meter

strips_tasks = mixed_tasks.filter(lambda task: "(when" not in task.pddl())


def switches(count):
    """Any way to set the switches will do, once they have all been tried."""
    return task(
        """(:action try :parameters (?x) :precondition (off ?x)
            :effect (and (tried ?x) (on ?x) (not (off ?x))))
           (:action reset :parameters (?x) :precondition (on ?x)
            :effect (and (off ?x) (not (on ?x))))""",
        goal="(forall (?x) (tried ?x))",
        predicates="(on ?x) (off ?x) (tried ?x)",
        init=" ".join(f"(off s{number})" for number in range(count)),
        objects=" ".join(f"s{number}" for number in range(count)),
    )


def searched_backward(space):
    incumbent = Incumbent.on_task(space.problem.task, COST)
    engine = BackwardAStar(space.abstraction, Monitor())
    return incumbent, [incumbent.lower_bound for _ in engine.turns(incumbent)]


@pytest.mark.outcomes(several=0.2)
@given(variable_tasks)
def test_every_reachable_goal_state_is_listed(random_task):
    space = GroundSpace(random_task.pddl())
    assume(reached := list(filter(space.is_goal, space.edges)))
    listed = set(map(tuple, goal_states(space.abstraction.variables, 10**6, Meter()).tolist()))
    assert set(map(tuple, space.values(reached).T.tolist())) <= listed
    return "several" if reached[1:] else "one"


@given(strips_tasks)
def test_backward_search_finds_a_valid_plan_of_the_least_cost(random_task):
    space = GroundSpace(random_task.pddl())
    least = space.true_costs()[space.initial]
    assume(space.problem.task.is_strips and least < math.inf and not space.is_goal(space.initial))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backward, "_MOST_REVERSALS_PER_ACTION", 100)
        incumbent, bounds = searched_backward(space)
    names = [space.problem.task.actions[action] for action in chain.from_iterable(incumbent.plan)]
    assert random_task.is_plan(names)
    assert incumbent.upper_bound == least == max(bounds)


@pytest.mark.parametrize(("most", "cost"), [(2_000, 5), (31, math.inf)])
def test_backward_search_retires_where_the_goal_states_are_too_many(monkeypatch, most, cost):
    monkeypatch.setattr(backward, "_MOST_GOAL_STATES", most)
    assert searched_backward(GroundSpace(switches(5)))[0].upper_bound == cost


@pytest.mark.parametrize(("most", "cost"), [(5, 5), (4, math.inf)])
def test_backward_search_retires_where_the_goal_leaves_too_many_variables_open(
    monkeypatch, most, cost
):
    monkeypatch.setattr(listing, "_MOST_UNFIXED", most)
    assert searched_backward(GroundSpace(switches(5)))[0].upper_bound == cost


def test_backward_search_runs_in_mode_cost():
    result = solve(towers(4), mode="cost", only=["lazy-gbfs", "backward-astar"])
    assert (result.plan.cost, result.optimal) == (15, True)
    assert "A*" not in result.stats["searches"]
    assert result.stats["searches"]["A* from the goal"]["expanded"] > 0
