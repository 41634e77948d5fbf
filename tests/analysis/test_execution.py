"""Executing single states of a task whose conditions read several numbers."""

from helpers import sources, task

from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline

SUM = task(
    """(:action right :precondition (< (x) 300) :effect (increase (x) 1))
    (:action up :precondition (< (y) 300) :effect (increase (y) 1))""",
    "(and (>= (+ (x) (y)) 50) (<= (+ (x) (y)) 70))",
    init="(= (x) 0) (= (y) 0)",
    domain="(:functions (x) (y))",
)


def test_only_the_axioms_of_the_present_values_are_tested():
    problem = Pipeline(sources(SUM)).problem_after_h2(Options())
    executor, names = problem.executor, list(problem.task.actions)
    walk = [names.index("(right)"), names.index("(up)")] * 60
    before = executor.tests
    goals = [
        position for position, state in enumerate(executor.trace(walk)) if executor.is_goal(state)
    ]
    assert goals == list(range(50, 71))
    assert (executor.tests - before) / len(walk) < problem.task.is_axiom.sum() / 10
