"""The states that a search has met, and how it came to each."""

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.row_set import RowSet
from aspplan.arrays.rows import Flags, Ints, ints
from aspplan.support.work import Meter


class Paths:
    """A tree of *nodes*, numbered from 0 for the root, which is its own parent.

    A *move* leads into each node: one action, perhaps repeated, or a whole sequence. A node is
    *void* if the path to it has failed in exact arithmetic. Repeats and void marks take memory only
    in a search that has some.
    """

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._parents = Growing(np.int32)
        self._moves = Growing(np.int32)  # an action, or `~i` for sequence `i`
        self._times: Growing | None = None
        self._is_void: Growing | None = None
        self._sequences: list[list[int]] = []
        self._sequence_bytes = 0
        self.link(ints([0]), ints([0]))

    def __len__(self) -> int:
        return len(self._parents)

    @property
    def bytes(self) -> int:
        return (8 if self._times is None else 12) * len(self) + self._sequence_bytes

    @property
    def has_dropped_plan(self) -> bool:
        """Whether some path was cut off, after which the search can prove nothing."""
        return self._is_void is not None

    def parents(self, nodes: Ints) -> Ints:
        return ints(self._parents.rows[nodes])

    def are_void(self, nodes: Ints) -> Flags:
        if self._is_void is None:
            return np.zeros(len(nodes), dtype=bool)
        return self._is_void.rows.take(nodes)

    def move_for(self, actions: list[int]) -> int:
        """A move that stands for several actions in a row."""
        self._sequences.append(actions)
        self._sequence_bytes += 64 + 8 * len(actions)
        return -len(self._sequences)

    def link(self, parents: Ints, moves: Ints, times: Ints | None = None) -> None:
        """Add a node beneath each parent. A search gives `times` either always or never."""
        if times is not None:
            if self._times is None:
                self._times = Growing(np.int32)
                self._times.append(np.ones(len(self), dtype=np.int32))
            self._times.append(times)
        if self._is_void is not None:
            self._is_void.append(np.zeros(len(parents), dtype=bool))
        self._parents.append(parents)
        self._moves.append(moves)

    def moves_to(self, node: int) -> list[tuple[int, list[int]]]:
        """Each node on the way from the root, with the actions that lead into it."""
        moves = []
        while node:
            parent, move = int(self._parents.rows[node]), int(self._moves.rows[node])
            times = 1 if self._times is None else int(self._times.rows[node])
            moves.append((node, self._actions_of(move, parent) * times))
            node = parent
        return moves[::-1]

    def path_to(self, node: int) -> list[int]:
        return [action for _, actions in self.moves_to(node) for action in actions]

    def _actions_of(self, move: int, parent: int) -> list[int]:
        return [move] if move >= 0 else self._sequences[~move]

    def cut_off(self, node: int, sound_actions: int) -> None:
        """Mark a subtree void, as only the first `sound_actions` on the path to `node` apply."""
        if self._is_void is None:
            self._is_void = Growing(bool)
            self._is_void.append(np.zeros(len(self), dtype=bool))
        for passed, actions in self.moves_to(node):
            if (sound_actions := sound_actions - len(actions)) < 0:
                is_void, parents = self._is_void.rows, self._parents.rows[passed:]
                is_void[passed] = True
                while (below := is_void[parents] & ~is_void[passed:]).any():
                    is_void[passed:] |= below
                    self._meter.add(5, entries=len(below))
                return


class StateStore(Paths):
    """A tree with one node per distinct state. Node 0 is the initial state."""

    def __init__(self, initial: Bits, meter: Meter) -> None:
        super().__init__(meter)
        self._set = RowSet(initial.shape[1])
        self._set.add(initial)
        meter.add(100, words=8 * initial.size, entries=6)

    @property
    def bytes(self) -> int:
        return super().bytes + self._set.bytes

    def rows(self, states: Ints) -> Bits:
        return self._set.rows.take(states, axis=0)

    def add(self, rows: Bits, parents: Ints, moves: Ints, times: Ints | None = None) -> Ints:
        """Store the new ones among these states, and give their positions in `rows`."""
        _, new = self._set.add(rows)
        self.link(parents[new], moves[new], None if times is None else times[new])
        self._meter.add(100, words=8 * rows.size, entries=6 * len(rows))
        return new

    def numbers(self, rows: Bits) -> Ints:
        """The number of each of these states. New ones are stored, and wait for `relink`."""
        numbers, new = self._set.add(rows)
        unknown = np.zeros(len(new), dtype=np.int64)
        self.link(unknown, unknown)
        self._meter.add(100, words=8 * rows.size, entries=4 * len(rows))
        return numbers

    def relink(self, states: Ints, parents: Ints, moves: Ints) -> Ints:
        """Give states new parents and moves, and return the positions of the entries used.

        Where a state is listed several times, only one of its entries is used.
        """
        self._moves.rows[states] = places = np.arange(len(states))
        places = np.flatnonzero(self._moves.rows[states] == places)
        self._parents.rows[states[places]] = parents[places]
        self._moves.rows[states[places]] = moves[places]
        return places
