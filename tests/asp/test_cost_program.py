"""The lower bounds of the cost program, against brute force."""

from fractions import Fraction

from helpers import sources
from hypothesis import assume, given, strategies
from random_tasks import any_tasks

from aspplan.asp.cost_program import CostProgram
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import Meter


@given(any_tasks, strategies.booleans())
def test_the_relaxed_suffix_bounds_every_plan_and_finally_meets_the_optimum(task, by_cores):
    try:
        problem = Pipeline(sources(task.pddl())).problem_after_h2(Options())
        bounds = CostProgram(problem, Options(), Monitor()).solver(with_suffix=True, meter=Meter())
    except Unsolvable:
        assert task.cheapest() is None
        return
    ceiling = 100
    optimum = (
        ceiling
        if task.cheapest() is None
        else Fraction(str(task.cheapest())) / problem.task.cost_unit
    )
    assume(optimum <= ceiling)
    for horizon in range(40):
        outcome = bounds.minimise(horizon, ceiling, 10**6, by_cores)
        assert outcome.finished
        assert outcome.lower_bound <= optimum
        if outcome.lower_bound == optimum:
            return
    assert task.cheapest() is None and 0 in problem.task.costs  # only these may idle for so long
