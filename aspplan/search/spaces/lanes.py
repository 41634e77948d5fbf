"""States in two layouts: a row of bits for each state, or a lane of bits through each literal.

*Rows* have shape (states, words), with a bit for each fluent. *Lanes* have shape (wires, width),
with a bit for each of 64 * width states. A *wire* is a literal that something reads, or a constant.
One operation on a wire's words then acts on all those states at once.
"""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, Rows, distinct
from aspplan.task import Task


class Wires:
    """The numbering of a task's wires: each fluent, then the negations in use, true, and false."""

    def __init__(self, task: Task) -> None:
        read = np.concatenate((task.pre.values, task.goal))
        self.fluents = len(task.fluents)
        self.words = max(1, bitsets.words_for(self.fluents))
        self.negated = distinct(~read[read < 0])  # the fluents whose negation has a wire
        self.true = self.fluents + len(self.negated)
        self.false = self.true + 1
        self.count = self.false + 1
        # By literal. A negation that nothing reads has no wire of its own.
        self.of_literal = np.full(2 * self.fluents, self.false)
        self.of_literal[: self.fluents] = np.arange(self.fluents)
        self.of_literal[~self.negated] = np.arange(self.fluents, self.true)

    def lanes(self, rows: Bits) -> Bits:
        """The lanes of these states. Spare lanes in the last word have no wire true."""
        return self.completed(bitsets.transposed(rows)[: self.fluents], len(rows))

    def completed(self, columns: Bits, count: int) -> Bits:
        """All the lanes of so many states, from those of their fluents."""
        used = bitsets.pack(np.ones((1, count), dtype=bool))
        return np.concatenate((columns, columns[self.negated] ^ used, used, used ^ used))

    def conditions(self, literals: Rows, rank: Ints) -> Rows:
        """Rows of literals as rows of wires, sorted by their rank. An empty row gets `true`."""
        empty = np.flatnonzero(literals.sizes == 0)
        row_of = np.concatenate((literals.row_of, empty))
        wires = np.concatenate((self.of_literal[literals.values], np.full(len(empty), self.true)))
        return Rows.from_pairs(literals.count, row_of, rank[wires]).mapped(np.argsort(rank))
