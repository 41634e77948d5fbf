"""Numbers and trajectory constraints on random small tasks, against brute force and VAL."""

import math
from contextlib import suppress
from itertools import chain, islice, permutations
from random import Random

import pytest
from helpers import solve, sources
from hypothesis import assume, example, given, strategies
from numeric_tasks import constrained_tasks, counter_tasks, numeric_task, resource_tasks

import aspplan
from aspplan.options import MODES, Options
from aspplan.pddl.reader import read_task
from aspplan.transforms import trajectories
from aspplan.transforms.numbers import value_sets
from aspplan.validation.simulator import simulate

modes = strategies.sampled_from(MODES)


def result_of(task, mode, seen, **options):
    """The result of the compiled task alone; None for a refusal."""
    with suppress(aspplan.UnsupportedError), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Options, "needs_values", True)
        return solve(
            task.pddl(), mode=mode, watch=lambda progress: seen.append(progress.result), **options
        )


def assert_right(task, mode, first_values=4):
    """Ranges are narrow at first, so that small tasks leave them.

    With the real ranges, a task for which brute force has a plan must not be refused.
    """
    (least, is_reached), seen = task.answer(unit=mode != "cost"), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(value_sets, "_MARGIN_STEPS", 1)
        patch.setattr(value_sets, "_FIRST_VALUES", first_values)
        result = result_of(task, mode, seen, without=("ranges-16", "ranges-64"))
    if result is None and not is_reached:
        return "refused"
    result = result or result_of(task, mode, seen)
    assert result, "the task is refused"
    if result.status == "unsolvable":
        assert not is_reached
        return "unsolvable"
    plan = result.plan
    assert least < math.inf and task.end_of(plan) is not None
    for position, step in enumerate(plan.steps):
        for order in islice(permutations(step), 6):
            steps = [*plan.steps[:position], order, *plan.steps[position + 1 :]]
            assert task.end_of(chain.from_iterable(steps)) is not None
    if is_reached:
        assert max(report.lower_bound or 0 for report in (*seen, result)) <= least
    if is_reached and result.optimal:
        assert plan.cost == least if mode == "cost" else plan.makespan <= least
    assert result.optimal or mode == "fast" or "beyond" in result.message
    return "optimal" if result.optimal else "solved"


@pytest.mark.outcomes(optimal=0.2, unsolvable=0.1)
@given(counter_tasks, modes)
@example(numeric_task(100785), "steps")  # a requirement reads more flags than there are numbers
def test_counters(task, mode):
    return assert_right(task, mode)


@pytest.mark.outcomes(optimal=0.2, unsolvable=0.1)
@given(resource_tasks | resource_tasks.filter(lambda task: task.answer().is_reached), modes)
def test_numbers_that_are_rounded(task, mode):
    return assert_right(task, mode, first_values=16)


@pytest.mark.outcomes(optimal=0.2, unsolvable=0.1)
@given(constrained_tasks, modes, strategies.booleans())
def test_constraints(task, mode, is_regressed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trajectories, "_MOST_REGRESSED", 10**6 if is_regressed else -1)
        return assert_right(task, mode)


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
    assume(task.answer().is_reached)
    plan = solve(task.pddl(), mode="fast").plan
    assert aspplan.validate(task.pddl(), plan).valid
