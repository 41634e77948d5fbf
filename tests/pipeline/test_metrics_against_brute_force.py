"""Metrics and preferences on random small tasks: each engine alone, against brute force."""

from contextlib import suppress

import pytest
from helpers import solve, sources
from hypothesis import assume, given
from metric_tasks import final_value_tasks, metric_tasks, preference_tasks

from aspplan.objective import MetricValue
from aspplan.options import Options
from aspplan.pipeline.modes.on_costs import OnCosts
from aspplan.pipeline.modes.on_numbers import OnNumbers
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.thresholds import OnThresholds, can_be_a_goal
from aspplan.solving.engine import limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Incomplete
from aspplan.support.work import MILLISECOND
from aspplan.transforms.soft_goals import prices_of


def assert_right(task, engine, milliseconds):
    """Every plan has the figures that brute force gives it, and no bound lies beyond a plan."""
    best = task.best
    incumbent = Incumbent.for_user(MetricValue(is_negated=task.sign < 0))
    incumbent.offer(solve(task.pddl(), mode="fast").plan, None)
    plans = {incumbent.plan}
    with suppress(Incomplete):
        for _ in limited(milliseconds * MILLISECOND, engine.turns(incumbent)):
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


@pytest.mark.parametrize("left_out", ["NumericDijkstra", "NumericWeightedAStar"])
@pytest.mark.outcomes(optimal=0.4)
@given(task=metric_tasks)
def test_each_search_on_numbers(left_out, task):
    engine = OnNumbers(pipeline_of(task).for_metric(), Options("cost"), 1_000)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(f"aspplan.pipeline.modes.on_numbers.{left_out}._batches", lambda *_: iter(()))
        return assert_right(task, engine, 30)


@pytest.mark.parametrize("name", ["auto", "clingo"])
@pytest.mark.outcomes(optimal=0.4)
@given(task=preference_tasks)
def test_the_compilation_to_costs(name, task):
    pipeline = pipeline_of(task).for_metric()
    assume(prices := prices_of(pipeline.grounding))
    return assert_right(task, OnCosts(pipeline, prices, Options("cost", engine=name), 1_000), 250)


@pytest.mark.outcomes(optimal=0.3)
@given(final_value_tasks)
def test_thresholds(task):
    pipeline = pipeline_of(task)
    assert can_be_a_goal(pipeline.lifted)
    return assert_right(task, OnThresholds(pipeline, Options("cost"), 1_000), 60)
