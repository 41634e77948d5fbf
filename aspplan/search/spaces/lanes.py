"""Two layouts of a batch of states: a row of bits per state, or bit-sliced.

*Rows* have the shape (states, words), with a bit for each fluent. *Lanes* are their transpose, for
*bit-sliced* evaluation, and have the shape (wires, width). A *wire* is a literal that something
reads, or a constant. A *lane* is one bit position in every wire, and holds one state. So a *gate*,
such as the AND of two wires, tests a condition in 64 states per word:

>>> rows = bitsets.pack(np.array([[True, True], [False, True], [True, False]]))  # three states
>>> lanes = bitsets.transposed(rows)
>>> bitsets.unpack(lanes[0] & lanes[1], 3).tolist()  # where do both fluents hold?
[True, False, False]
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
        """The lanes of `count` states: their fluents' `columns`, the negations, true and false."""
        used = bitsets.pack(np.ones((1, count), dtype=bool))
        return np.concatenate((columns, columns[self.negated] ^ used, used, used ^ used))

    def conditions(self, literals: Rows, rank: Ints) -> Rows:
        """Rows of literals as rows of wires, sorted by their rank. An empty row gets `true`."""
        empty = np.flatnonzero(literals.sizes == 0)
        row_of = np.concatenate((literals.row_of, empty))
        wires = np.concatenate((self.of_literal[literals.values], np.full(len(empty), self.true)))
        return Rows.from_pairs(literals.count, row_of, rank[wires]).mapped(np.argsort(rank))
