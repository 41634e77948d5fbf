"""What becomes of the numbers that a task gives no value."""

from dataclasses import replace
from fractions import Fraction

from aspplan.model.expressions import ASSIGN
from aspplan.model.lifted import LiftedTask, Update


def with_tallies_started(task: LiftedTask) -> LiftedTask:
    """A tally that nothing reads starts at 0, as it does for VAL. Any other number is undefined.

    One that is only ever assigned is no tally.
    """
    tallies = {each.target.function for each in task.updates if each.operation != ASSIGN}
    tallies -= task.read_functions

    def started(update: Update) -> Update:
        default = Fraction(0) if update.target.function in tallies else None
        return replace(update, target=update.target._replace(default=default))

    return task.mapped(lambda each: replace(each, updates=tuple(map(started, each.updates))))


def functions_with_values(task: LiftedTask) -> set[str]:
    """Those of which the initial state, or an assignment, gives some value."""
    assigned = {update.target.function for update in task.updates if update.operation == ASSIGN}
    return assigned | {name for name, _ in task.function_values}
