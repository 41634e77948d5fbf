"""Counters: numbers that have no initial value, and that an effect takes as 0."""

from dataclasses import replace
from fractions import Fraction

from aspplan.model.expressions import ASSIGN, FunctionTerm
from aspplan.model.lifted import LiftedTask, Schema
from aspplan.model.rewriting import Rewriting


def with_counters_started(task: LiftedTask) -> LiftedTask:
    """The task in which an effect takes a number without a value as 0, as it does for VAL.

    The metric takes such a *counter* as 0 too. For all else it has no value until it is changed.
    """
    counters = {update.target.function for update in task.updates if update.operation != ASSIGN}

    def from_zero(term: FunctionTerm) -> FunctionTerm:
        return term._replace(default=Fraction(0)) if term.function in counters else term

    def started(schema: Schema) -> Schema:
        updates = (replace(update, target=from_zero(update.target)) for update in schema.updates)
        return replace(schema, updates=tuple(updates))

    if metric := task.metric:
        metric = replace(metric, expression=Rewriting(term=from_zero).expression(metric.expression))
    return replace(task.mapped(started), metric=metric)


def functions_with_values(task: LiftedTask) -> set[str]:
    """The functions to which the initial state, or an assignment, gives some value."""
    assigned = {update.target.function for update in task.updates if update.operation == ASSIGN}
    return assigned | {name for name, _ in task.function_values}
