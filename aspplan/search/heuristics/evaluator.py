"""The interface of a heuristic: it evaluates a whole batch of states in one call."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints
from aspplan.search.spaces.lanes import Wires

_NO_NUMBERS = np.empty((0, 0))


class Batch:
    """Some states, one in each row.

    `paths` has, for each state, the fluents that were true in it or anywhere on the way to it. It
    may be left out where no evaluator looks at the path. Where states have numbers, `numbers` has
    the shape (variables, states).
    """

    def __init__(
        self, rows: Bits, paths: Bits | None = None, numbers: NDArray[np.float64] = _NO_NUMBERS
    ) -> None:
        self.rows, self.numbers = rows, numbers
        self.paths = rows if paths is None else paths
        self._lanes: Bits | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def lanes(self, wires: Wires) -> Bits:
        """The same states transposed, which is done once however many ask for it."""
        if self._lanes is None:
            self._lanes = wires.lanes(self.rows)
        return self._lanes


@dataclass(frozen=True)
class Evaluation:
    """What a heuristic says of each state of a batch. A state is named by its position there."""

    values: Ints  # the estimated distance to the goal
    is_alive: Flags  # false only for a dead end: a state from which surely no plan leads on

    @classmethod
    def without_dead_ends(cls, values: Ints) -> "Evaluation":
        return cls(values, np.ones(len(values), dtype=bool))

    def preferred(self, state: int) -> list[int]:
        """The actions that look promising from one state, in the order in which to try them."""
        return []

    def prefers(self, states: Ints, actions: Ints) -> Flags:
        """Whether each action is preferred in the state beside it."""
        return np.zeros(len(actions), dtype=bool)


class Evaluator(ABC):
    """A heuristic. Its constructor does the set-up, so that `evaluate` only evaluates."""

    is_admissible = False  # whether no value exceeds the real cost to the goal, as a proof needs
    reads = 1  # words that one pass reads for 64 states; a search sizes its batches by it

    @property
    def bytes(self) -> int:
        """The memory that its tables take, where that is worth counting."""
        return 0

    @abstractmethod
    def evaluate(self, batch: Batch) -> Evaluation: ...
