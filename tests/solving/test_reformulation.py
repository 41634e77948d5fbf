"""What crosses from a reformulation to the original, and what must not."""

from contextlib import nullcontext
from itertools import product

import pytest
from helpers import TOLLS, sources

from aspplan.errors import GaveUp
from aspplan.objective import COST
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.solving.incumbent import Incumbent, Penalty
from aspplan.solving.problem import Incomplete, StepLimit, Unsolvable
from aspplan.solving.reformulation import AnyPlanWillDo, Via
from aspplan.transforms.variants import RoundedCosts

PROBLEM = Pipeline(sources(*TOLLS)).problem_after_h2(Options("cost"))
DEAR = PROBLEM.task.costs.index(95)
CHEAP = PROBLEM.task.costs.index(1)
KINDS = list(product([True, False], repeat=2))


def crossed(search, is_sound=True, is_complete=True, divisor=5, is_optional=False):
    rounded = RoundedCosts(PROBLEM, 95, divisor)
    rounded.is_sound, rounded.is_complete = is_sound, is_complete
    outer = Incumbent.on_task(PROBLEM.task, COST)
    via = Via(rounded, search, is_optional)
    list(via.turns(outer))
    return outer, via


@pytest.mark.parametrize(("is_sound", "is_complete"), KINDS)
def test_plans_need_a_sound_task_and_bounds_a_complete_one(is_sound, is_complete):
    def search(inner):
        inner.offer([[DEAR]])
        inner.raise_bound(19, "test")
        yield 1

    outer, via = crossed(search, is_sound, is_complete)
    assert via.inner.is_settled
    assert (outer.plans, outer.lower_bound) == ([[[DEAR]]] * is_sound, 95 * is_complete)
    assert outer.is_settled == (is_sound and is_complete)


@pytest.mark.parametrize("ending", [Unsolvable("no plan", "test"), StepLimit.at(3)])
@pytest.mark.parametrize(("is_sound", "is_complete"), KINDS)
def test_only_a_complete_task_proves_that_there_is_no_plan(ending, is_sound, is_complete):
    def search(inner):
        yield 1
        raise ending

    with pytest.raises(type(ending)) if is_complete else nullcontext():
        assert crossed(search, is_sound, is_complete)[1].withheld is ending


@pytest.mark.parametrize(("divisor", "crosses"), [(5, True), (10, False)])
def test_that_no_plan_is_cheaper_crosses_only_with_the_value_of_the_plan(divisor, crosses):
    def search(inner):
        inner.offer([[DEAR]])
        yield 1
        raise Incomplete("none is cheaper")

    with pytest.raises(Incomplete) if crosses else nullcontext():
        assert crossed(search, divisor=divisor)[0].upper_bound == 95


@pytest.mark.parametrize("is_complete", [True, False])
def test_the_proofs_of_places_and_penalties_need_a_complete_task(is_complete):
    def search(inner):
        inner.rank([[[CHEAP]], [[DEAR]]], None, 1, Penalty({"0": 3}, True))
        yield 1

    outer, _ = crossed(search, is_complete=is_complete)
    assert outer.plans == [[[CHEAP]], [[DEAR]]]
    assert (outer.proven_runners_up, outer.penalty) == (is_complete, ({"0": 3}, is_complete))


@pytest.mark.parametrize("ending", [Incomplete("open"), StepLimit.at(3), GaveUp("rounded")])
def test_an_optional_search_that_falls_short_only_retires(ending):
    def search(inner):
        inner.offer([[DEAR]])
        yield 1
        raise ending

    outer, via = crossed(search, is_optional=True)
    assert (outer.upper_bound, via.withheld, via.is_over) == (95, ending, True)
    with pytest.raises(type(ending)):
        crossed(search)


def test_a_task_of_the_plans_below_a_value_bounds_the_original_once_it_has_none():
    def search(inner):
        yield 1
        raise Unsolvable("no plan", "test")

    below = AnyPlanWillDo()
    below.is_complete, below.bound_if_unsolvable = False, 7
    outer = Incumbent.on_task(PROBLEM.task, COST)
    list(Via(below, search).turns(outer))
    assert (outer.lower_bound, outer.prover) == (7, "test")
