"""The states that a search has met, and how it came to each."""

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.row_set import RowSet
from aspplan.arrays.rows import Ints, ints
from aspplan.support.work import Meter

NONE = -1  # the parent of the initial state


class StateStore:
    """Numbers states from 0, the initial one. Two states are the same only if every bit is."""

    def __init__(self, initial: Bits, meter: Meter) -> None:
        self._set = RowSet(initial.shape[1])
        self._meter = meter
        self._parents = Growing(np.int32)
        self._moves = Growing(np.int32)  # an action, or `~i` for sequence `i`
        self._sequences: list[list[int]] = []
        self.add(initial, ints([NONE]), ints([0]))

    def __len__(self) -> int:
        return len(self._set)

    @property
    def bytes(self) -> int:
        return self._set.bytes + 8 * len(self)

    def rows(self, states: Ints) -> Bits:
        return self._set.rows.take(states, axis=0)

    def parents(self, states: Ints) -> Ints:
        return ints(self._parents.rows[states])

    def move_for(self, actions: list[int]) -> int:
        """A move that stands for several actions in a row."""
        self._sequences.append(actions)
        return -len(self._sequences)

    def add(self, rows: Bits, parents: Ints, moves: Ints) -> Ints:
        """Store the new ones among these states, and give their positions in `rows`."""
        _, new = self._set.add(rows)
        self._parents.append(parents[new])
        self._moves.append(moves[new])
        self._meter.add(100, words=8 * rows.size, entries=6 * len(rows))
        return new

    def numbers(self, rows: Bits) -> Ints:
        """The number of each of these states. New ones are stored, and wait for `link`."""
        numbers, new = self._set.add(rows)
        for column in (self._parents, self._moves):
            column.append(np.zeros(len(new), dtype=np.int32))
        self._meter.add(100, words=8 * rows.size, entries=4 * len(rows))
        return numbers

    def link(self, states: Ints, parents: Ints, moves: Ints) -> Ints:
        """Give states new parents. It takes one entry for each state, and gives their places."""
        self._moves.rows[states] = places = np.arange(len(states))
        places = np.flatnonzero(self._moves.rows[states] == places)
        self._parents.rows[states[places]] = parents[places]
        self._moves.rows[states[places]] = moves[places]
        return places

    def path_to(self, state: int) -> list[int]:
        """The actions that lead to a state from the initial one."""
        actions: list[int] = []
        while state:
            move, state = int(self._moves.rows[state]), int(self._parents.rows[state])
            actions += reversed(self._actions_of(move, state))
        return actions[::-1]

    def _actions_of(self, move: int, parent: int) -> list[int]:
        return [move] if move >= 0 else self._sequences[~move]
