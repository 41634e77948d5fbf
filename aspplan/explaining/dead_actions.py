"""The action schemas that can never apply, each with what blocks it."""

import numpy as np

from aspplan.analysis.mutexes import Mutexes
from aspplan.explaining.blocking_numbers import LiveIn, blocking_parts, compares_numbers
from aspplan.explaining.possible import Possible
from aspplan.explanation import DeadAction
from aspplan.model.formulas import formula_text, parts_of, type_text
from aspplan.model.lifted import LiftedTask, Schema
from aspplan.support.ground_names import head_of
from aspplan.task import Task


def live_schemas(task: Task, mutexes: Mutexes | None) -> set[str]:
    """The names of the schemas that may apply. `task` is unpruned, and `mutexes` are its own."""
    applies = mutexes.applicable & task.is_action if mutexes else task.is_action
    return {head_of(task.actions[action]) for action in np.flatnonzero(applies).tolist()}


def dead_actions(
    lifted: LiftedTask, task: Task, mutexes: Mutexes | None, live_in: LiveIn | None = None
) -> list[DeadAction]:
    """The schemas that can never apply, each with the conditions that block it.

    With `live_in`, which grounds a task anew, it also finds which numeric comparisons are at fault.
    """
    live = live_schemas(task, mutexes)
    if not (dead := [schema for schema in lifted.schemas if schema.name not in live]):
        return []
    possible = Possible(lifted, task, mutexes)
    return [
        DeadAction(schema.name, tuple(_blockers(lifted, possible, schema, live_in)))
        for schema in dead
    ]


def _blockers(
    lifted: LiftedTask, possible: Possible, schema: Schema, live_in: LiveIn | None
) -> list[str]:
    empty = dict.fromkeys(types for _, types in schema.parameters if not lifted.objects.of(types))
    if empty:
        return [f"an object of type {type_text(types)}" for types in empty]
    parts = parts_of(schema.precondition)
    if blockers := possible.blockers(parts, schema.parameters, {})[0]:
        return [formula_text(part, {}) for part in blockers]
    if live_in and compares_numbers(schema) and (found := blocking_parts(lifted, schema, live_in)):
        return [formula_text(part, {}) for part in found]
    # No condition alone is at fault, so all that the action needs is named.
    others = {
        "a value for its cost": lifted.evaluate(schema.cost, {}) is None,
        "numeric effects that have a value": bool(schema.updates),
        "a next state that keeps the constraints": bool(lifted.constraints),
    }
    return [*(formula_text(part, {}) for part in parts), *filter(others.get, others)]
