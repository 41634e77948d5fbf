"""Every claim of the planner, checked on random small tasks against their whole state space."""

from collections import Counter
from dataclasses import replace
from itertools import chain, islice, permutations

import pytest
from helpers import solve, sources
from hypothesis import assume, example, given, strategies
from random_tasks import adl_tasks, any_tasks, random_task, strips_tasks
from step_oracle import GroundTask
from variable_tasks import variable_tasks

from aspplan.errors import GaveUp
from aspplan.options import ENCODINGS, MUTEX_SCHEMES, Options
from aspplan.pipeline.stages import Pipeline


def assert_valid_in_any_order(task, plan):
    for position, step in enumerate(plan.steps):
        for order in islice(permutations(step[::-1]), 24):
            steps = [*plan.steps[:position], order, *plan.steps[position + 1 :]]
            assert task.is_plan(chain.from_iterable(steps))
    assert task.is_plan(plan)


def solved(task, **options):
    """The result, after checking it against solvability."""
    result = solve(task.pddl(), **options)
    assert result.status == ("unsolvable" if task.cheapest() is None else "solved")
    for plan in result.plans:
        assert_valid_in_any_order(task, plan)
    return result


@given(strips_tasks, strategies.sampled_from(ENCODINGS), strategies.sampled_from(MUTEX_SCHEMES))
def test_strips_makespan_is_minimal(task, encoding, mutex):
    for options in ({}, {"encoding": encoding, "mutex": mutex, "engine": "clingo"}):
        if (result := solved(task, **options)).plan:
            assert result.plan.makespan == result.lower_bound == task.fewest_steps()
            assert result.optimal


@given(adl_tasks, strategies.sampled_from(ENCODINGS), strategies.sampled_from(MUTEX_SCHEMES))
def test_adl_makespan_is_minimal(task, encoding, mutex):
    if plan := solved(task).plan:
        pruned = Pipeline(sources(task.pddl())).problem_after_h2(Options()).task
        assert plan.makespan == GroundTask(pruned).fewest_steps() <= task.cheapest(unit=True)
        assert (
            solved(task, encoding=encoding, mutex=mutex, engine="clingo").plan.makespan
            == plan.makespan
        )


@given(variable_tasks)
def test_the_makespan_is_minimal_where_mutexes_abound(task):
    relevant = Pipeline(sources(task.pddl())).task(keep_irrelevant=False)
    if relevant.is_strips and (plan := solved(task, engine="clingo").plan):
        assert plan.makespan == GroundTask(relevant).fewest_steps()


@pytest.mark.parametrize("engine", ["clingo-any-plan", "clingo-goal-by-goal"])
@given(task=any_tasks)
@example(task=random_task(545452963, adl=True))  # an action is spare only in the order of the steps
def test_fast_plans_are_valid_and_have_no_spare_action(engine, task):
    assume(task.cheapest() is not None)
    try:
        actions = list(solved(task, mode="fast", only=[engine]).plan)
    except GaveUp:
        assert engine == "clingo-goal-by-goal"  # which is not complete
        assume(False)
    assert not any(
        task.is_plan(actions[:position] + actions[position + 1 :])
        for position in range(len(actions))
    )


@given(any_tasks)
def test_cost_is_minimal_and_no_bound_exceeds_it(task):
    seen = []
    result = solved(task, mode="cost", watch=lambda progress: seen.append(progress.result))
    if result.plan:
        assert result.optimal
        assert result.plan.cost == result.lower_bound == task.cheapest()
        assert max(progress.lower_bound or 0 for progress in seen) <= task.cheapest()
        costs = [progress.plan.cost for progress in seen if progress.plan]
        assert costs == sorted(costs, reverse=True)


@given(any_tasks, strategies.sampled_from(["fast", "cost"]))
def test_step_limit_holds_in_every_mode(task, mode):
    assume(task.cheapest(unit=True))
    fewest = solve(task.pddl()).plan.makespan
    assert solved(task, mode=mode, max_steps=fewest).plan.makespan == fewest
    assert solve(task.pddl(), mode=mode, max_steps=fewest - 1).status == "step_limit"


@given(strips_tasks, strategies.integers(0, 2))
def test_a_step_limit_gives_the_cheapest_plan_within_it(task, spare):
    assume(task.cheapest(unit=True))
    limit = task.fewest_steps() + spare
    result = solved(task, mode="cost", max_steps=limit)
    assert result.plan.makespan <= limit
    assert result.plan.cost == next(islice(task.cheapest_within(), limit, None))
    assert result.lower_bound <= task.cheapest()
    assert not result.optimal or result.plan.cost == task.cheapest()


@given(any_tasks)
def test_further_plans_differ_in_their_actions(task):
    plans = [Counter(plan) for plan in solved(task, plans=3).plans]
    assert not any(earlier <= later for rank, later in enumerate(plans) for earlier in plans[:rank])


@given(any_tasks, strategies.sampled_from(["steps", "cost"]))
def test_banning_a_schema_equals_removing_it(task, mode):
    rules = 'busy :- occurs(A,_), name(A,"act0"). :- occurs(A,T), name(A,"act1").'
    pddl = task.pddl()
    smaller = replace(task, schemas=[schema for schema in task.schemas if schema[0] != "act1"])
    result = solve(pddl, rules=rules, mode=mode, max_steps=12)
    assert (result.plan is None) == (smaller.cheapest() is None)
    if result.plan:
        assert_valid_in_any_order(smaller, result.plan)
        if mode == "cost":
            assert result.lower_bound <= smaller.cheapest() == result.plan.cost
