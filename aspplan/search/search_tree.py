"""The tree of a heuristic search: its states, what the path to each has passed, and a goal."""

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Ints
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.spaces.store import StateStore


class SearchTree(StateStore):
    """A store that also keeps, for each state, the fluents that were ever true on the way to it."""

    def __init__(self, evaluators: Evaluators) -> None:
        self._successors = successors = evaluators.successors
        super().__init__(successors.start, evaluators.meter)
        self._paths = Growing(np.uint64, successors.wires.words)
        self._paths.append(successors.start)
        self.goal = None if successors.goals_left(successors.start)[0] else 0  # the first one met

    @property
    def bytes(self) -> int:
        return super().bytes + self._paths.rows.nbytes

    def paths(self, states: Ints) -> Bits:
        return self._paths.rows.take(states, axis=0)

    def grow(self, rows: Bits, passed: Bits, parents: Ints, moves: Ints) -> Ints:
        """As `add`. `passed` has the fluents that were true in or after each move."""
        first, new = len(self), self.add(rows, parents, moves)
        self._paths.append(self.paths(parents[new]) | passed[new])
        goals = np.flatnonzero(self._successors.goals_left(rows[new]) == 0)
        if len(goals) and self.goal is None:
            self.goal = first + int(goals[0])
        return new
