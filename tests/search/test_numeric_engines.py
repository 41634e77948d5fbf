"""Each search with numbers alone, on random small tasks, against brute force on exact fractions."""

import math
from contextlib import suppress
from functools import partial
from itertools import chain, islice, permutations
from random import Random

import numpy as np
import pytest
from helpers import sources
from hypothesis import given, strategies
from numeric_tasks import constrained_tasks, counter_tasks, resource_tasks

from aspplan.analysis.planning_graph import first_layers
from aspplan.objective import ANY_PLAN
from aspplan.pipeline.grounded import check_initial_state, replayed
from aspplan.pipeline.stages import Pipeline
from aspplan.search.numeric.bfws import NumericBFWS
from aspplan.search.numeric.lazy_gbfs import NumericGBFS
from aspplan.search.numeric.model import NumericModel
from aspplan.solving.engine import limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Problem, Unsolvable, check_goal_reachable
from aspplan.support.work import MILLISECOND
from aspplan.transforms.numbers.interval_relaxation import relaxed_by_intervals

tasks = counter_tasks | constrained_tasks | resource_tasks


def evaluators_of(pipeline):
    numeric = pipeline.numeric_task()
    outline = Problem(numeric.outline, first_layers(numeric.outline))
    return NumericModel(numeric, outline, partial(replayed, pipeline, numeric.task))


def run(engine, pipeline, incumbent, work):
    """The names in each step of the engine's plan, or None. It may raise `Unsolvable`."""
    check_initial_state(pipeline.lifted)
    evaluators = evaluators_of(pipeline)
    for _ in limited(work, engine(evaluators, pipeline.monitor).turns(incumbent)):
        if incumbent.is_settled:
            break
    has_dropped_plans = "dropped_plans" in pipeline.monitor.result.stats
    assert not (has_dropped_plans and evaluators.space.is_exact)
    names = evaluators.numeric.task.actions
    return incumbent.plan and [[names[action] for action in step] for step in incumbent.plan]


def assert_valid_in_any_order(task, steps):
    assert task.end_of(chain.from_iterable(steps)) is not None
    for position, step in enumerate(steps):
        for order in islice(permutations(step), 1, 6):
            assert task.end_of(chain(*steps[:position], order, *steps[position + 1 :])) is not None


ENGINES = {
    "gbfs": NumericGBFS,
    "bfws": NumericBFWS,
    "gbfs by goal distance": partial(NumericGBFS, heuristics=lambda model: (model.goal_distance,)),
    "bfws by relaxed plans": partial(NumericBFWS, heuristics=lambda model: (model.relaxed_plans,)),
}


@pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)
@pytest.mark.outcomes(solved=0.3, unsolvable=0.1)
@given(task=tasks)
def test_a_search_for_any_plan(engine, task):
    least, is_reached = task.answer()
    incumbent = Incumbent(ANY_PLAN, lambda steps: 0)
    try:
        work = (3_000 if is_reached else 30) * MILLISECOND
        steps = run(engine, Pipeline(sources(task.pddl())), incumbent, work)
    except Unsolvable:
        assert not is_reached
        return "unsolvable"
    if steps is None:
        assert not is_reached
        return "open"
    assert least < math.inf
    assert_valid_in_any_order(task, steps)
    return "solved"


@pytest.mark.outcomes(refuted=0.05)
@given(tasks)
def test_intervals_refute_no_task_that_has_a_plan(task):
    relaxed = relaxed_by_intervals(Pipeline(sources(task.pddl())).grounding)
    with suppress(Unsolvable):
        check_goal_reachable(relaxed, first_layers(relaxed))
        return "open"
    assert not task.answer().is_reached
    return "refuted"


@pytest.mark.outcomes(repeated=0.1)
@given(counter_tasks | resource_tasks, strategies.integers(0, 1000))
def test_every_edge_is_real_and_one_state_at_a_time_agrees(task, seed):
    evaluators, random = evaluators_of(Pipeline(sources(task.pddl()))), Random(seed)
    space, stepper = evaluators.space, evaluators.stepper
    names, row, state, most_times = space.numeric.task.actions, space.start, task.init, 0
    for _ in range(6):
        children = space.children(row, *space.applicable(space.batch(row)), repeat=True)
        if not space.is_exact:
            return "rounded"
        listed = {names[action] for action in children.moves}
        assert listed == {name for name in names if task.after(state, name) is not None}
        if not listed:
            break
        child = random.randrange(len(children.rows))
        single, action = stepper.state_of(row[0]), int(children.moves[child])
        for _ in range(children.times[child]):
            state, single = task.after(state, names[action]), stepper.after(single, action)
        row, most_times = children.rows[child : child + 1], max(most_times, children.times[child])
        assert np.array_equal(stepper.row_of(single), row[0])
        assert space.are_goals(row)[0] == task.is_goal(state)
    return "repeated" if most_times > 1 else "plain"
