"""What becomes of the numbers that a task gives no value."""

from dataclasses import replace
from fractions import Fraction

from aspplan.model.expressions import ASSIGN
from aspplan.model.lifted import LiftedTask, Update


def with_tallies_started(task: LiftedTask) -> LiftedTask:
    """A tally that nothing reads starts at 0, as it does for VAL. Any other number is undefined.

    One that is only ever assigned is no tally.
    """
    updates = (each for schema in task.schemas for each in schema.updates)
    tallies = {each.target.function for each in updates if each.operation != ASSIGN}
    tallies -= task.read_functions

    def started(update: Update) -> Update:
        default = Fraction(0) if update.target.function in tallies else None
        return replace(update, target=update.target._replace(default=default))

    schemas = [replace(each, updates=tuple(map(started, each.updates))) for each in task.schemas]
    return replace(task, schemas=schemas)


def functions_with_values(task: LiftedTask) -> set[str]:
    """Those of which the initial state, or an assignment, gives some value."""
    updates = (update for schema in task.schemas for update in schema.updates)
    assigned = {update.target.function for update in updates if update.operation == ASSIGN}
    return assigned | {name for name, _ in task.function_values}
