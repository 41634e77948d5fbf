"""Numbers and trajectory constraints on random small tasks, against brute force and VAL."""

import math
from itertools import chain, islice, permutations
from random import Random

import pytest
from helpers import solve, sources
from hypothesis import example, given, strategies
from numeric_tasks import constrained_tasks, counter_tasks, numeric_task, resource_tasks

import aspplan
from aspplan.compiling import trajectories, value_sets
from aspplan.options import MODES
from aspplan.pddl.reader import read_task
from aspplan.running import ranges
from aspplan.validation.simulator import simulate

modes = strategies.sampled_from(MODES)


def assert_right(task, mode, first_values=4):
    """Ranges are narrow here, so that small tasks leave them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(value_sets, "_MARGIN_STEPS", 1)
        patch.setattr(value_sets, "_FIRST_VALUES", first_values)
        patch.setattr(ranges, "_WIDTHS", (1, 4))
        least, is_reached = task.answer(unit=mode != "cost")
        seen = []
        try:
            result = solve(task.pddl(), mode=mode, watch=lambda each: seen.append(each.result))
        except aspplan.UnsupportedError:
            return "refused"
    if result.status == "unsolvable":
        assert not is_reached
        return "unsolvable"
    plan = result.plan
    assert least < math.inf and task.end_of(plan) is not None
    for at, step in enumerate(plan.steps):
        for order in islice(permutations(step), 6):
            steps = [*plan.steps[:at], order, *plan.steps[at + 1 :]]
            assert task.end_of(chain.from_iterable(steps)) is not None
    if is_reached:
        assert max(each.lower_bound or 0 for each in (*seen, result)) <= least
    if is_reached and result.optimal:
        assert plan.cost == least if mode == "cost" else plan.makespan <= least
    assert result.optimal or mode == "fast" or "beyond" in result.message
    return "optimal" if result.optimal else "solved"


@given(counter_tasks, modes)
@example(numeric_task(100785), "steps")  # a requirement reads more flags than there are numbers
def test_counters(task, mode):
    assert_right(task, mode)


@given(resource_tasks, modes)
def test_numbers_that_are_rounded(task, mode):
    assert_right(task, mode, first_values=16)


@given(constrained_tasks, modes, strategies.booleans())
def test_constraints(task, mode, is_regressed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trajectories, "_MOST_REGRESSED", 10**6 if is_regressed else -1)
        assert_right(task, mode)


@given(counter_tasks | constrained_tasks, strategies.integers(0, 1000))
def test_the_validator_agrees_on_random_walks(task, seed):
    lifted, random, walk, state = read_task(sources(task.pddl())), Random(seed), [], task.init
    for name in random.choices(list(task.actions), k=8):
        assert simulate(lifted, walk).valid == (task.end_of(walk) is not None)
        if (after := task.after(state, name)) is None:
            assert not simulate(lifted, [*walk, name]).valid
        else:
            state, walk = after, [*walk, name]


@given(counter_tasks | constrained_tasks)
def test_val_accepts_the_plans(task):
    if task.answer().is_reached:
        plan = solve(task.pddl(), mode="fast").plan
        assert aspplan.validate(task.pddl(), plan).valid
