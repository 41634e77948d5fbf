"""Relaxations of a task that take its comparisons of numbers as true."""

from dataclasses import replace

from aspplan.model.formulas import TRUE, comparisons_in, negated
from aspplan.model.lifted import LiftedTask, Schema
from aspplan.model.rewriting import Rewriting, any_of


def without_comparisons(task: LiftedTask, keeps_reads: bool = False) -> LiftedTask:
    """The task in which no number bars an action or the goal. It loses no plan.

    With `keeps_reads`, actions still read their numbers, and so keep their order in a schedule.
    """
    relaxed = Rewriting(
        comparison=lambda test: any_of(test, negated(test)) if keeps_reads else TRUE
    ).formula
    task = task.mapped(lambda schema: replace(schema, precondition=relaxed(schema.precondition)))
    if temporal := task.temporal:
        durative = (
            replace(action, invariant=relaxed(action.invariant)) for action in temporal.durative
        )
        task = replace(task, temporal=temporal._replace(durative=tuple(durative)))
    return replace(task, goal=relaxed(task.goal))


def without_numbers(task: LiftedTask) -> LiftedTask | None:
    """A task without time or numbers that loses no plan; None if effects or rules compare some."""

    def plain(schema: Schema) -> Schema:
        return replace(schema, updates=(), preferences=())

    task = replace(without_comparisons(task).mapped(plain), preferences=())
    return None if any(any(comparisons_in(formula)) for formula in task.conditions()) else task
