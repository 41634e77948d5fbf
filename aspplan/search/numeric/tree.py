"""The states that a search with numbers has met, and how it came to each."""

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.row_set import RowSet
from aspplan.arrays.rows import Flags, Ints, ints
from aspplan.search.numeric.dominance import Dominance
from aspplan.search.numeric.space import Children, NumericSpace
from aspplan.support.work import Meter


class Paths:
    """A tree of *nodes*, numbered from 0 for the root. The move into a node may repeat an action.

    A node is *void* if the path to it owes something to rounding.
    """

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._links = Growing(np.int32, 3)  # the parent, the move and its repeats
        self._links.append(ints([[0, 0, 0]]))
        self._is_void = Growing(bool)
        self._is_void.append(np.zeros(1, dtype=bool))
        self._sequences: list[list[int]] = []  # the move `~i` stands for sequence `i`
        self._sequence_bytes = 0

    def __len__(self) -> int:
        return len(self._links)

    @property
    def bytes(self) -> int:
        return 13 * len(self) + self._sequence_bytes

    def parents(self, nodes: Ints) -> Ints:
        return ints(self._links.rows[nodes, 0])

    def are_void(self, nodes: Ints) -> Flags:
        return self._is_void.rows.take(nodes)

    def move_for(self, actions: list[int]) -> int:
        """A move that stands for several actions in a row."""
        self._sequences.append(actions)
        self._sequence_bytes += 64 + 8 * len(actions)
        return -len(self._sequences)

    def link(self, children: Children, parents: Ints) -> None:
        """Give each child a node, beneath that of its source."""
        links = parents[children.sources], children.actions, children.times
        self._links.append(np.column_stack(links))
        self._is_void.append(np.zeros(len(children.sources), dtype=bool))

    def moves_to(self, node: int) -> list[tuple[int, list[int]]]:
        """Each node on the way from the root, with the actions that lead into it."""
        moves = []
        while node:
            parent, move, times = self._links.rows[node].tolist()
            moves.append((node, [move] * times if move >= 0 else self._sequences[~move]))
            node = parent
        return moves[::-1]

    def cut_off(self, node: int, sound_actions: int) -> None:
        """Give up all that follows the move in which the path to a node first goes wrong."""
        for passed, actions in self.moves_to(node):
            if (sound_actions := sound_actions - len(actions)) < 0:
                is_void, parents = self._is_void.rows, self._links.rows[passed:, 0]
                is_void[passed] = True
                while (below := is_void[parents] & ~is_void[passed:]).any():
                    is_void[passed:] |= below
                    self._meter.add(5, entries=len(below))
                return


class NumericTree(Paths):
    """A node for each state, but for dominated ones. `goals` has those not yet looked at."""

    def __init__(self, space: NumericSpace, prunes: bool) -> None:
        super().__init__(space.meter)
        self._space, self._dominance, self._prunes = space, Dominance(space), prunes
        self._states = RowSet(space.start.size)
        self._states.add(space.start)
        self.goals: list[int] = np.flatnonzero(space.are_goals(space.start)).tolist()

    @property
    def bytes(self) -> int:
        return super().bytes + self._states.bytes + self._dominance.bytes

    def rows(self, states: Ints) -> Bits:
        return self._states.rows.take(states, axis=0)

    def grow(self, children: Children, parents: Ints) -> Children:
        """Store the new ones among the children of these states, and give them."""
        kept = np.flatnonzero(~self.are_void(parents[children.sources]))
        if self._dominance and self._prunes:
            kept = kept[self._dominance.survivors(children.rows.take(kept, axis=0))]
        first, rows = len(self), children.rows.take(kept, axis=0)
        self.link(new := children.take(kept[self._states.add(rows)[1]]), parents)
        self.goals += (first + np.flatnonzero(self._space.are_goals(new.rows))).tolist()
        self._meter.add(135, words=10 * rows.size, entries=6 * len(rows))
        return new
