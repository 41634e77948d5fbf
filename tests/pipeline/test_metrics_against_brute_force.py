"""Metrics and preferences on random small tasks: each engine alone, against brute force."""

from contextlib import suppress
from functools import partial

import pytest
from helpers import solve, sources
from hypothesis import assume, given
from metric_tasks import final_value_tasks, metric_tasks, preference_tasks

from aspplan.objective import MetricValue
from aspplan.options import Options
from aspplan.pipeline.context import Context
from aspplan.pipeline.metric.goals_as_costs import on_soft_goals
from aspplan.pipeline.metric.thresholds import can_be_a_goal, on_thresholds
from aspplan.pipeline.numeric.real_numbers import RealNumbers
from aspplan.pipeline.stages import Pipeline
from aspplan.solving.engine import limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Incomplete
from aspplan.solving.roster import Roster
from aspplan.support.work import MILLISECOND
from aspplan.transforms.soft_goals import prices_of


def assert_right(task, search, milliseconds):
    """Every plan has the figures that brute force gives it, and no bound lies beyond a plan."""
    best = task.best
    incumbent = Incumbent.for_user(MetricValue(is_negated=task.sign < 0))
    incumbent.offer(solve(task.pddl(), mode="fast").plan)
    plans = {incumbent.plan}
    with suppress(Incomplete):
        for _ in limited(milliseconds * MILLISECOND, search(incumbent)):
            plans.add(incumbent.plan)
            if incumbent.is_settled:
                break
    for plan in plans:
        assert (plan._metric, plan.violated) == task.score_of(plan)
    assert incumbent.lower_bound <= min(best.value, incumbent.upper_bound)
    if not incumbent.is_settled:
        return "open"
    assert incumbent.upper_bound == best.value or not best.is_whole
    return "optimal"


def pipeline_of(task):
    pipeline = Pipeline(sources(task.pddl()))
    assume(not pipeline.lifted.has_cost)
    return pipeline


@pytest.mark.parametrize("name", ["numeric-dijkstra", "numeric-weighted-astar"])
@pytest.mark.outcomes(optimal=0.4)
@given(task=metric_tasks)
def test_each_search_on_numbers(name, task):
    pipeline = pipeline_of(task).for_metric()
    pipeline.monitor.roster = Roster(only=[name])
    return assert_right(task, RealNumbers(Context(pipeline, Options("cost"))).turns, 30)


@pytest.mark.parametrize("name", ["auto", "clingo"])
@pytest.mark.outcomes(optimal=0.4)
@given(task=preference_tasks)
def test_the_compilation_to_costs(name, task):
    pipeline = pipeline_of(task).for_metric()
    assume(prices := prices_of(pipeline.grounding))
    context = Context(pipeline, Options("cost", engine=name))
    return assert_right(task, partial(on_soft_goals, context, prices), 250)


@pytest.mark.outcomes(optimal=0.3)
@given(final_value_tasks)
def test_thresholds(task):
    pipeline = pipeline_of(task)
    assert can_be_a_goal(pipeline.lifted)
    return assert_right(task, partial(on_thresholds, Context(pipeline, Options("cost"))), 60)
