"""From a grounding to the task that the engines search."""

from aspplan.grounding.grounder import Grounding
from aspplan.task import Task
from aspplan.transforms.numbers.compiler import with_numbers
from aspplan.transforms.trajectories import with_constraints


def compiled(grounding: Grounding, width: int, over_approximates: bool, most_cases: float) -> Task:
    """The ground task with its numbers and trajectory constraints compiled into fluents.

    Numbers come first, as a constraint may read them.
    """
    task, excuse = grounding.task, None
    if grounding.numbers:
        task, excuse = with_numbers(grounding, width, over_approximates, most_cases)
    return with_constraints(task, grounding.constraints, excuse) if grounding.constraints else task
