"""The interface of a heuristic: it evaluates a whole batch of states in one call.

Each heuristic search takes any evaluator, and A* any admissible one.
A new one needs only `evaluate`:

>>> class Blind(Evaluator):
...     is_admissible = True
...     def evaluate(self, batch):
...         return Evaluation.without_dead_ends(np.zeros(len(batch), dtype=np.int64))
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints
from aspplan.search.spaces.lanes import Wires

_NO_NUMBERS = np.empty((0, 0))


class Batch:
    """States to evaluate together, each as a row of bits, however the search stores them.

    Bit `f` of a row in `rows` says whether fluent `f` is true; `bitsets.unpack` gives booleans.
    Where states have numbers, `numbers` has the shape (variables, states).
    """

    def __init__(
        self, rows: Bits, paths: Bits | None = None, numbers: NDArray[np.float64] = _NO_NUMBERS
    ) -> None:
        self._rows, self._paths, self.numbers = rows, paths, numbers
        self._lanes: Bits | None = None

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def rows(self) -> Bits:
        return self._rows

    @property
    def paths(self) -> Bits:
        """For each state, the fluents that were true on the way to it, as far as that is known."""
        return self.rows if self._paths is None else self._paths

    def lanes(self, wires: Wires) -> Bits:
        """The states transposed, which is done once however many evaluators ask for it."""
        if self._lanes is None:
            self._lanes = wires.lanes(self.rows)
        return self._lanes


@dataclass(frozen=True)
class Evaluation:
    """What a heuristic says of each state of a batch. A state is named by its position there.

    Only the two fields are needed. A heuristic that has a relaxed plan overrides the methods too.
    """

    values: Ints  # the estimated distance to the goal, as whole numbers from 0
    is_alive: Flags  # false only for a dead end: a state from which surely no plan leads on

    @classmethod
    def without_dead_ends(cls, values: Ints) -> "Evaluation":
        return cls(values, np.ones(len(values), dtype=bool))

    @property
    def tie_breaks(self) -> Ints:
        """A second estimate, for states of equal value."""
        return self.values

    def preferred(self, state: int) -> list[int]:
        """The actions that look promising from one state, in the order in which to try them."""
        return []

    def prefers(self, states: Ints, actions: Ints) -> Flags:
        """Whether `actions[i]` is preferred in `states[i]`."""
        return np.zeros(len(actions), dtype=bool)

    def plan(self, state: int, only_ends: bool = False) -> dict[int, int]:
        """How often to take each preferred action.

        `only_ends` omits the actions that only bring about another's numeric precondition.
        """
        return dict.fromkeys(self.preferred(state), 1)

    def repeats_of(self, states: Ints, actions: Ints) -> np.ndarray:
        """How often `actions[i]` occurs in the `plan` of `states[i]`."""
        return self.prefers(states, actions).astype(float)

    def costs(self, by_action: np.ndarray) -> np.ndarray:
        """For each state, an estimate of the cost that lies ahead under these costs of actions."""
        return self.values * float(by_action.sum() / max(1, len(by_action)))


class Evaluator(ABC):
    """A heuristic. Its constructor does the set-up, so that `evaluate` only evaluates."""

    is_admissible = False  # whether no value, times `unit`, exceeds the real cost to the goal
    unit = 1  # the cost that a value of 1 stands for
    reads = 1  # words that one pass reads for 64 states; a search sizes its batches by it

    @property
    def version(self) -> object:
        """A token that changes whenever the heuristic improves, so that A* evaluates again."""
        return None

    @property
    def bytes(self) -> int:
        """The memory that the heuristic's tables take, where that is worth counting."""
        return 0

    @abstractmethod
    def evaluate(self, batch: Batch) -> Evaluation: ...
