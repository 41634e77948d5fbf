"""The delete relaxation of a task, as the graph that FF and the numeric heuristics share."""

import numpy as np

from aspplan.arrays.rows import Flags, Rows
from aspplan.search.spaces.lanes import Wires
from aspplan.task import Task


def conditions_of(task: Task) -> Rows:
    """The literals that each operator needs. A conditional effect also needs its action's."""
    if not task.is_effect.any():
        return task.pre
    return task.pre | task.pre.take(np.where(task.is_effect, task.owner, np.arange(task.pre.count)))


class RelaxedGraph:
    """A task without deletes, on wires: what the goal needs, and what operators need and make."""

    def __init__(self, task: Task, wires: Wires) -> None:
        self._task, self._wires = task, wires
        self.conditions = conditions_of(task)  # as literals
        self.goal = wires.of_literal[task.goal]
        # Any derived fluent may become false, at the price of one step.
        self.free = wires.of_literal[~wires.negated[task.is_derived[wires.negated]]]

    def makes(self, is_read: Flags) -> Rows:
        """The wires that each operator makes true, as far as something reads them."""
        makes = self._task.makes.mapped(self._wires.of_literal)
        return makes.where(is_read[makes.values])
