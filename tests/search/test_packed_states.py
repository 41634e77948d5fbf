"""Packed states, symmetry reduction and A*, against brute force."""

import math
from itertools import islice
from unittest import mock

import pytest
from ground_space import GroundSpace, mixed_tasks
from helpers import task, towers
from hypothesis import given, strategies
from variable_tasks import variable_tasks

from aspplan.objective import ANY_PLAN, COST
from aspplan.search.packed import astar, best_first
from aspplan.search.packed.astar import AStar, GreedyPatternSearch
from aspplan.search.packed.best_first import BestFirst
from aspplan.search.spaces import successors
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor, SearchCounts
from aspplan.solving.problem import Unsolvable


@given(mixed_tasks.map(lambda task: task.pddl()) | strategies.just(towers(5)))
def test_packed_states_have_the_true_successors(text):
    space = GroundSpace(text)
    states = list(space.edges)
    rows = space.packed(states)
    assert space.unpacked(rows) == states
    space.abstraction.space.expand(rows)
    with mock.patch.object(successors, "_FEWEST_CANDIDATES", 0):
        space.abstraction.space._successors._next_index = 0  # so that it chooses other keys
        is_goal, sources, actions, after = space.abstraction.space.expand(rows)
    assert is_goal.tolist() == list(map(space.is_goal, states))
    assert sorted(zip(sources.tolist(), actions.tolist(), space.unpacked(after), strict=True)) == [
        (position, action, successor)
        for position, state in enumerate(states)
        for action, successor in space.edges[state].items()
        if not is_goal[position]
    ]


def outcome(space, engine, incumbent):
    """The cost of the engine's plan, which must be valid, with all the bounds that it gave."""
    try:
        bounds = [incumbent.lower_bound for _ in engine.turns(incumbent)]
    except Unsolvable:
        return math.inf, []
    state = space.initial
    for step in incumbent.plan:
        for action in step:
            state = space.edges[state][action]
    assert space.is_goal(state) and incumbent.is_settled
    return space.problem.cost_of(incumbent.plan), bounds


@given(
    mixed_tasks, strategies.sampled_from([-(10**5), -2_000, 0]), strategies.sampled_from([1, 256])
)
def test_a_star_agrees_with_brute_force_whenever_its_heuristic_comes_in(
    random_task, blind_work, edges
):
    space = GroundSpace(random_task.pddl())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(astar, "_BLIND_WORK", blind_work)
        patch.setattr(best_first, "_FEWEST_EDGES", edges)
        patch.setattr(best_first, "_EDGES_AT_WORST", 8)
        engine = AStar(space.abstraction, Monitor(), may_offer=lambda steps: True)
        cost, bounds = outcome(space, engine, Incumbent.on_task(space.problem.task, COST))
    assert cost == space.true_costs()[space.initial] >= max(bounds, default=0)


@given(mixed_tasks, strategies.sampled_from([-(10**5), 0]))
def test_the_greedy_search_finds_a_plan_if_there_is_one(random_task, blind_work):
    space = GroundSpace(random_task.pddl())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(astar, "_BLIND_WORK", blind_work)
        engine = GreedyPatternSearch(space.abstraction, Monitor())
        cost, _ = outcome(space, engine, Incumbent.on_task(space.problem.task, ANY_PLAN))
    assert (cost == math.inf) == (space.true_costs()[space.initial] == math.inf)


@given(variable_tasks)
def test_a_sorted_state_is_as_far_from_the_goal_as_the_real_one(random_task):
    space = GroundSpace(random_task.pddl(), without=["stubborn-sets"])
    rows, abstraction = space.packed(list(space.edges)), space.abstraction
    real, images = (
        space.unpacked(packed.expand(rows).rows)
        for packed in (abstraction.space, abstraction.reduced_space)
    )
    for state in images:
        space.explore(state)
    true_costs = space.true_costs()
    assert list(map(true_costs.get, images)) == list(map(true_costs.get, real))


def searched(abstraction, batches):
    costs = abstraction.problem.task.costs
    search = BestFirst(
        abstraction,
        abstraction.reduced_space,
        abstraction.evaluator(),
        costs,
        math.inf,
        SearchCounts(),
    )
    for _ in islice(iter(lambda: search.least_f < search.ceiling, False), batches):
        search.step()
    return search


def test_interchangeable_objects_are_only_counted():
    text = task(
        """(:action wash :parameters (?x) :precondition (dirty ?x)
            :effect (and (wet ?x) (not (dirty ?x))))
        (:action dry :parameters (?x) :precondition (wet ?x)
            :effect (and (clean ?x) (not (wet ?x))))""",
        "(forall (?x) (clean ?x))",
        "(dirty ?x) (wet ?x) (clean ?x)",
        " ".join(f"(dirty o{number})" for number in range(6)),
        " ".join(f"o{number}" for number in range(6)),
    )
    search = searched(GroundSpace(text, without=["stubborn-sets"]).abstraction, 1_000)
    assert (len(search), search.ceiling) == (math.comb(6 + 2, 2), 12)


def test_a_state_takes_its_packed_size_and_a_few_words():
    abstraction = GroundSpace(towers(8)).abstraction
    search = searched(abstraction, 1_000)
    assert (search.ceiling, abstraction.space.words) == (255, 1)
    assert search.bytes <= len(search) * 8 * (1 + 4)


@pytest.mark.parametrize("most_edges", [1, 100, 500])
def test_a_batch_ends_where_its_edges_become_too_many(most_edges):
    space = GroundSpace(towers(5))
    packed, rows = space.abstraction.space, space.packed(list(space.edges))
    whole, part = packed.expand(rows), packed.expand(rows, most_edges)
    count = len(part.is_goal)
    assert count == 1 or (whole.sources < count).sum() <= most_edges
    assert most_edges < (whole.sources <= count).sum()
    assert part.rows.tolist() == whole.rows[whole.sources < count].tolist()
