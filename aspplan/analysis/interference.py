"""Which literals each action relies on, and which it can falsify."""

from dataclasses import dataclass

import numpy as np

from aspplan.arrays.components import strongly_connected_components
from aspplan.arrays.rows import Rows
from aspplan.task import Task, by_literal


@dataclass(frozen=True)
class Interference:
    """The literals that each action reads, and those that it can falsify.

    Rows are actions. Values are basic literals, as indices from 0 to twice the number of fluents.
    """

    reads: Rows
    breaks: Rows
    literal_count: int

    @property
    def makes(self) -> Rows:
        """The literals that each action can make true."""
        return Rows(
            self.breaks.count, self.breaks.row_of, self.literal_count - 1 - self.breaks.values
        )

    def contended(self) -> "Interference":
        """The table with only the literals that some action reads and some action breaks."""
        read, broken = (
            np.bincount(rows.values, minlength=self.literal_count) > 0
            for rows in (self.reads, self.breaks)
        )
        reads, breaks = self.reads.where(broken[self.reads.values]), self.breaks
        return Interference(reads, breaks.where(read[breaks.values]), self.literal_count)

    def occurs_within(self, step: list[int]) -> bool:
        """Whether some action of a step can falsify a literal that another one reads.

        The step lists no action twice. Here action 0 reads literal 0, and all others break it:

        >>> table = Interference(Rows.from_lists([[0], [], []]), Rows.from_lists([[], [0], [0]]), 2)
        >>> table.occurs_within([0, 1]), table.occurs_within([1, 2])
        (True, False)
        """
        if len(step) < 2:
            return False
        read, broken = set[int](), set[int]()
        for action in step:
            reads, breaks = self.reads[action].tolist(), self.breaks[action].tolist()
            if not (read.isdisjoint(breaks) and broken.isdisjoint(reads)):
                return True
            read.update(reads)
            broken.update(breaks)
        return False


def find_interference(task: Task) -> Interference:
    """What each action reads, through its effects' conditions and axioms too, and breaks."""
    size = 2 * len(task.fluents)

    def by_action(rows: Rows) -> Rows:
        return task.by_action(Rows(rows.count, rows.row_of, rows.values % (size or 1)))

    # An effect's condition must keep its value either way.
    conditions = task.pre.where(task.is_effect[task.pre.row_of])
    reads = by_action(task.pre | conditions.negated())
    derived = by_literal(task.is_derived, task.is_derived)[reads.values]
    if derived.any():
        beneath = _literals_beneath(task).take(reads.values[derived])
        actions = reads.row_of[derived][beneath.row_of]
        reads = reads.where(~derived) | Rows(reads.count, actions, beneath.values)
    return Interference(reads, by_action(task.makes.negated()), size)


def _literals_beneath(task: Task) -> Rows:
    """For each derived literal, the basic literals whose loss could falsify it."""
    size = 2 * len(task.fluents)
    derived = by_literal(task.is_derived, task.is_derived)
    bodies = task.pre.take(axioms := np.flatnonzero(task.is_axiom))
    heads = task.add.take(axioms).values[bodies.row_of]
    users = np.concatenate((heads, ~heads)) % size
    uses = Rows.from_pairs(size, users, np.concatenate((bodies.values, ~bodies.values)) % size)
    successors = uses.where(derived[uses.values]).lists()
    basic = uses.where(~derived[uses.values]).lists()
    beneath: list[frozenset[int]] = [frozenset()] * size
    for component in strongly_connected_components(successors):
        found = frozenset[int]().union(
            *(basic[member] for member in component),
            *(beneath[successor] for member in component for successor in successors[member]),
        )
        for member in component:
            beneath[member] = found
    return Rows.from_lists([sorted(literals) for literals in beneath])
