"""The states that a search with numbers has met, and how it came to each."""

import numpy as np

from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Ints, ints
from aspplan.search.numeric.dominance import Dominance
from aspplan.search.numeric.space import Children, NumericSpace
from aspplan.search.spaces.store import StateStore


class NumericTree(StateStore):
    """A store whose moves may repeat an action. `goals` has the goal states not yet looked at."""

    def __init__(self, space: NumericSpace, prunes_dominated: bool = True) -> None:
        super().__init__(space.start, space.meter)
        self._space = space
        self._dominance = Dominance(space) if prunes_dominated else None
        self._times, self._is_void = Growing(np.int32), Growing(bool)
        self._times.append(ints([0]))
        self._is_void.append(np.zeros(1, dtype=bool))
        self.goals: list[int] = np.flatnonzero(space.are_goals(space.start)).tolist()

    @property
    def bytes(self) -> int:
        return super().bytes + 5 * len(self) + (self._dominance.bytes if self._dominance else 0)

    def grow(self, children: Children, parents: Ints) -> Ints:
        """Store the new ones among the children of these states, and give their positions."""
        parents = parents[children.sources]
        kept = np.flatnonzero(~self._is_void.rows[parents])
        if self._dominance:
            kept = kept[self._dominance.survivors(children.rows.take(kept, axis=0))]
        first, rows = len(self), children.rows.take(kept, axis=0)
        new = kept[self.add(rows, parents[kept], children.actions[kept])]
        self._times.append(children.times[new])
        self._is_void.append(np.zeros(len(new), dtype=bool))
        is_goal = self._space.are_goals(self._set.rows[first:])
        self.goals += (first + np.flatnonzero(is_goal)).tolist()
        self._meter.add(30, words=2 * rows.size)
        return new

    def _moves_to(self, state: int) -> list[tuple[int, list[int]]]:
        """Each state on the way from the initial one, with the actions that lead into it."""
        moves = []
        while state:
            move, times = int(self._moves.rows[state]), int(self._times.rows[state])
            moves.append((state, [move] * times if move >= 0 else self._sequences[~move]))
            state = int(self._parents.rows[state])
        return moves[::-1]

    def path_to(self, state: int) -> list[int]:
        return [action for _, actions in self._moves_to(state) for action in actions]

    def is_void(self, state: int) -> bool:
        return bool(self._is_void.rows[state])

    def cut_off(self, state: int, sound_actions: int) -> None:
        """Give up all that follows the move in which the path to a state first goes wrong."""
        for passed, actions in self._moves_to(state):
            if (sound_actions := sound_actions - len(actions)) < 0:
                is_void, parents = self._is_void.rows, self._parents.rows
                is_void[passed] = True
                while (below := is_void[parents[1:]] & ~is_void[1:]).any():
                    is_void[1:] |= below
                    self._meter.add(5, entries=len(below))
                return
