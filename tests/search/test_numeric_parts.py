"""The parts of the search with numbers, each alone: against brute force, and on small examples."""

from functools import cache
from random import Random

import numpy as np
import pytest
from helpers import counting, sources
from helpers import task as written
from hypothesis import assume, given, strategies
from numeric_tasks import constrained_tasks, counter_tasks, resource_tasks

from aspplan.arrays.rows import ints
from aspplan.pipeline.stages import Pipeline
from aspplan.search.numeric.balances import Balances
from aspplan.search.numeric.dominance import Dominance
from aspplan.search.numeric.goal_distance import RESOLUTION, GoalDistance
from aspplan.search.numeric.lookahead import NumericLookahead
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.stepper import Stepper
from aspplan.search.numeric.subgoaling import Subgoaling
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import Meter

tasks = counter_tasks | resource_tasks


def space_of(text):
    return NumericSpace(Pipeline(sources(text)).numeric_task(), Meter())


def random_space(task):
    """The space of a random task, unless it has no action or grounding refutes it."""
    try:
        space = space_of(task.pddl())
    except Unsolvable:
        assume(False)
    assume(space.numeric.task.actions)
    return space


def successors(space, row):
    """The next row, by action."""
    children = space.children(row[None], *space.applicable(space.batch(row[None])))
    return dict(zip(children.moves.tolist(), children.rows, strict=True))


def first_states(task, space, count=16):
    """The rows that a breadth-first search meets first, and the brute force's states for them."""
    rows, states, seen = [space.start[0]], [task.init], {space.start.tobytes()}
    for row, state in zip(rows, states, strict=True):
        for action, child in successors(space, row).items():
            after = task.after(state, space.numeric.task.actions[action])
            assert after is not None or not space.is_exact
            if len(rows) < count and after is not None and child.tobytes() not in seen:
                seen.add(child.tobytes())
                rows.append(child)
                states.append(after)
    return np.array(rows), states


def short_runs(task, space, longest):
    """A function from a state to each short sequence that executes, and whether it is a plan."""
    after, is_goal = cache(task.after), cache(task.is_goal)

    @cache
    def runs(state, length=longest):
        found = {(): is_goal(state)}
        for name in space.numeric.task.actions if length else ():
            if (child := after(state, name)) is not None:
                found |= {(name, *run): wins for run, wins in runs(child, length - 1).items()}
        return found

    return runs


@given(tasks | constrained_tasks)
def test_the_stepper_agrees_with_the_batches(task):
    space = random_space(task)
    stepper = Stepper(space)
    for row in first_states(task, space, count=8)[0]:
        state, expected = stepper.state_of(row), successors(space, row)
        assert stepper.is_goal(state) == space.are_goals(row[None])[0]
        for action in range(len(space.numeric.task.actions)):
            after = stepper.after(state, action)
            assert (after is not None) == (action in expected)
            if after is not None:
                np.testing.assert_array_equal(after[1], stepper.state_of(expected[action])[1])
                assert after[0] == stepper.state_of(expected[action])[0]
        assert np.array_equal(stepper.row_of(state), row)  # no action has changed it in place


def goal_costs(space, rows):
    graph = Subgoaling(space)
    return graph.costs(space.batch(rows)).of_wire[graph.goal].sum(axis=0)


@pytest.mark.outcomes(dead_ends=0.1, plans=0.25)
@given(tasks)
def test_a_dead_end_of_the_subgoaling_relaxation_has_no_plan(task):
    space = random_space(task)
    rows, states = first_states(task, space)
    assume(space.is_exact)
    costs, runs = goal_costs(space, rows), short_runs(task, space, longest=3)
    for state, cost in zip(states, costs, strict=True):
        assert (cost == 0) == task.is_goal(state)
        assert cost < np.inf or not any(runs(state).values())
    return "dead_ends" if np.isinf(costs).any() else "plans"


def test_an_inequality_costs_the_repeats_of_its_achiever_and_the_conditions_once():
    actions = {"open": ("", "(p)"), "fill": ("(p)", "(increase (x) 2)")}
    space = space_of(counting(actions, "(>= (x) 20)", init="(= (x) 7)"))
    assert goal_costs(space, space.start).tolist() == [6.5 + 1]


def test_a_derived_fluent_that_must_become_false_makes_no_dead_end():
    rule = "(:functions (x)) (:derived (q) (or (p) (>= (x) 1)))"
    action = "(:action undo :parameters () :effect (and (not (p)) (decrease (x) 1)))"
    space = space_of(written(action, "(not (q))", init="(p) (= (x) 1)", domain=rule))
    assert goal_costs(space, space.start).tolist() == [1]


@pytest.mark.outcomes(dropped=0.4)
@given(resource_tasks)
def test_whatever_works_from_a_dominated_state_also_does_from_one_that_was_kept(task):
    space = random_space(task)
    assume(dominance := Dominance(space))
    rows, states = first_states(task, space)
    runs, kept = short_runs(task, space, longest=2), []
    for batch in np.array_split(np.arange(len(rows)), 1 + len(rows) // 4):
        survivors = batch[dominance.survivors(rows[batch])]
        kept += [runs(states[survivor]) for survivor in survivors]
        for dropped in np.setdiff1d(batch, survivors):
            lost = runs(states[dropped]).items()
            assert any(
                all(run in rival and rival[run] >= wins for run, wins in lost) for rival in kept
            )
    return "dropped" if len(kept) < len(rows) else "all kept"


def test_a_state_that_is_richer_in_one_resource_and_poorer_in_another_is_kept():
    actions = {
        "gather": ("", "(increase (x) 1)"),
        "trade": ("(>= (x) 1)", "(decrease (x) 1) (increase (y) 1)"),
    }
    space = space_of(counting(actions, "(and (>= (x) 9) (>= (y) 9))"))
    dominance = Dominance(space)

    def survivors(*amounts):
        rows = space.start.repeat(len(amounts), axis=0)
        space.numbers(rows)[:] = amounts
        return dominance.survivors(rows).tolist()

    assert survivors((2, 2), (3, 3), (4, 0)) == [1, 2]
    assert survivors((3, 3), (3, 2), (0, 4), (4, 0)) == [2, 3]


def lookahead_of(space):
    stepper = Stepper(space)
    return stepper, NumericLookahead(space, stepper, Subgoaling(space))


@pytest.mark.parametrize("way", [NumericLookahead.in_order, NumericLookahead.by_means_and_ends])
@pytest.mark.outcomes(moved=0.4)
@given(task=tasks, seed=strategies.integers(0, 2**32))
def test_a_lookahead_executes_and_ends_where_it_says(way, task, seed):
    space, random = random_space(task), Random(seed)
    (stepper, lookahead), names = lookahead_of(space), space.numeric.task.actions
    plan = {action: random.randint(0, 3) for action in range(len(names))}
    for end, actions in way(lookahead, stepper.state_of(space.start[0]), plan):
        row, state = space.start[0], task.init
        for action in actions:
            row = successors(space, row)[action]
            if space.is_exact:
                assert (state := task.after(state, names[action])) is not None
        assert end[0] == stepper.state_of(row)[0]
        np.testing.assert_array_equal(end[1], stepper.state_of(row)[1])
    return "moved" if actions else "stayed"


def number_of(space, name):
    return space.numeric.task.actions.index(f"({name})")


def last_lookahead(space, way, **repeats):
    stepper, lookahead = lookahead_of(space)
    plan = {number_of(space, name): times for name, times in repeats.items()}
    *_, (_, actions) = way(lookahead, stepper.state_of(space.start[0]), plan)
    return [space.numeric.task.actions[action].strip("()") for action in actions]


WALK = counting(
    {
        "east": ("", "(increase (x) 1)"),
        "west": ("", "(decrease (x) 1)"),
        "dig": ("(>= (x) 3)", "(p)"),
        "drink": ("(<= (x) -1)", "(q)"),
    },
    "(and (p) (q))",
)


def test_a_lookahead_in_order_comes_back_to_an_action_that_did_not_apply():
    actions = last_lookahead(space_of(WALK), NumericLookahead.in_order, dig=1, drink=1, east=3)
    assert actions == ["east", "east", "east", "dig"]


def test_a_lookahead_by_means_and_ends_goes_to_the_nearest_end_first():
    actions = last_lookahead(space_of(WALK), NumericLookahead.by_means_and_ends, dig=1, drink=1)
    assert actions == ["west", "drink", "east", "east", "east", "east", "dig"]


@pytest.mark.parametrize(
    ("pours", "fetches", "in_can", "in_bed"), [(9, 0, 8, 0), (9, 2, 0, 0), (4, 1, -1, 5)]
)
def test_balances_show_what_a_plan_leaves_missing(pours, fetches, in_can, in_bed):
    """The can holds one litre at first, and the bed needs nine."""
    actions = {
        "pour": ("(>= (x) 1)", "(decrease (x) 1) (increase (y) 1)"),
        "fetch": ("", "(increase (x) 4)"),
    }
    space = space_of(counting(actions, "(>= (y) 9)", init="(= (x) 1) (= (y) 0)"))
    balances = Balances(space, Subgoaling(space))
    plan = ints([number_of(space, "pour"), number_of(space, "fetch")])
    # The plan belongs to the second of two states. The first has an empty plan.
    batch = space.batch(space.start.repeat(2, axis=0))
    missing = balances.shortages(batch, ints([1, 1]), plan, np.array([pours, fetches]))
    assert missing[balances.is_resource].tolist() == [pytest.approx([-1, in_can], abs=0.01)]
    assert missing[~balances.is_resource].tolist() == [pytest.approx([9, in_bed], abs=0.01)]


@pytest.mark.parametrize(
    ("goal", "distance"),
    [
        ("(>= (x) 0)", 0),
        ("(and (p) (q))", 2),
        ("(>= (x) 10)", 10 / 2 + 0.5),  # by the largest step, plus a half for being false
        ("(and (p) (>= (y) 3))", 1 + 3.5),
        ("(or (>= (x) 10) (>= (y) 3))", 3.5),
        ("(and (>= (y) (+ (x) 2)) (>= (z) (+ (y) 3)))", 1.5 + 3.5 + 3),  # so also z >= x + 5
    ],
)
def test_the_goal_distance_of_the_initial_state(goal, distance):
    actions = {
        "step": ("", "(increase (x) 1) (p)"),
        "jump": ("", "(increase (x) 2) (q)"),
        "raise-y": ("", "(increase (y) 1)"),
        "raise-z": ("", "(increase (z) 1)"),
    }
    space = space_of(counting(actions, goal, init="(= (x) 0) (= (y) 0) (= (z) 0)"))
    evaluation = GoalDistance(space).evaluate(space.batch(space.start))
    assert evaluation.values.tolist() == [RESOLUTION * distance]
