"""The tree of a heuristic search: its states, what the path to each has passed, and a goal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Ints, ints
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.spaces.store import StateStore

# Where most states leave no choice, as when a piece slides, a search goes on to the next choice at
# once. Novelty then compares only states of choice, and is not used up by those on the way.
_FORCED_SHARE, _FORCED_SAMPLE = 0.5, 100  # of the states expanded so far, once there are so many
_LEAST_YIELD, _YIELD_SAMPLE = (
    0.5,
    2_000,
)  # forced actions for each successor, or the tests cost more
_MOST_FORCED = 40  # actions in a row, since they may go in a circle
_AND_FORCED = 2**30  # in a move: its action, and then those that were forced


class Children(NamedTuple):
    """Successors, with the fluents that were true on the way to each and the move that it takes."""

    rows: Bits
    passed: Bits
    moves: Ints


class SearchTree(StateStore):
    """A store that also keeps, for each state, the fluents that were ever true on the way to it."""

    def __init__(self, evaluators: Evaluators, root: tuple[Bits, Bits] | None = None) -> None:
        """`root` is a state to start from and the path to it, each as a batch of one."""
        self._successors = successors = evaluators.successors
        start, path = root or (successors.start, successors.start)
        super().__init__(start, evaluators.meter)
        self._paths = Growing(np.uint64, successors.wires.words)
        self._paths.append(path)
        self.goal = None if successors.goals_left(start)[0] else 0  # the first one met
        self._may_skip = "forced-moves" not in evaluators.problem.without
        self._expanded = self._without_choice = self._tested = self._forced = 0
        self._has_corridors = (
            False  # it stays true, as the states that are passed over do not count
        )

    @property
    def bytes(self) -> int:
        return super().bytes + self._paths.rows.nbytes

    def paths(self, states: Ints) -> Bits:
        return self._paths.rows.take(states, axis=0)

    def applicable(self, lanes: Bits) -> tuple[Ints, Ints]:
        """As `Successors.applicable`. It notes how often there is no choice."""
        lane, action = self._successors.applicable(lanes)
        self._note_choices(lane)
        return lane, action

    def expand(self, states: Ints, most_edges: int) -> tuple[Ints, Ints, Ints]:
        """The parent and action of each edge, the first state's first, and the states left over."""
        lanes = self._successors.wires.lanes(self.rows(states))
        lane, action, count = self._successors.first_applicable(lanes, most_edges)
        self._note_choices(lane)
        order = np.argsort(lane.astype(np.uint16), kind="stable")
        return states[lane[order]], action[order], states[count:]

    def _note_choices(self, lane: Ints) -> None:
        choices = np.bincount(lane)
        self._expanded += int(np.count_nonzero(choices))
        self._without_choice += int(np.count_nonzero(choices == 1))
        sample = max(self._expanded, _FORCED_SAMPLE)
        self._has_corridors |= self._may_skip and self._without_choice > _FORCED_SHARE * sample

    @property
    def skips_forced(self) -> bool:
        return self._has_corridors and self._forced >= _LEAST_YIELD * (self._tested - _YIELD_SAMPLE)

    def children(self, before: Bits, actions: Ints) -> Children:
        rows = self._successors.after(before, actions)
        if not self.skips_forced:
            return Children(rows, rows, actions)
        passed, self._tested = rows.copy(), self._tested + len(rows)
        for moved, _ in self._forced_moves(rows):
            passed[moved] |= rows[moved]
            self._forced += len(moved)
        return Children(rows, passed, actions + _AND_FORCED)

    def _forced_moves(self, rows: Bits) -> Iterator[tuple[Ints, Ints]]:
        """Change each row by its only action, up to a goal. Gives each round's rows and actions."""
        successors, moved = self._successors, np.arange(len(rows))
        for _ in range(_MOST_FORCED):
            if not len(moved := moved[successors.goals_left(rows[moved]) > 0]):
                return
            lane, action = successors.applicable(successors.wires.lanes(rows[moved]))
            is_forced = np.bincount(lane)[lane] == 1
            moved, action = moved[lane[is_forced]], action[is_forced]
            rows[moved] = successors.after(rows[moved], action)
            self._meter.add(25)
            yield moved, action

    def _actions_of(self, move: int, parent: int) -> list[int]:
        if move < _AND_FORCED:
            return super()._actions_of(move, parent)
        row = self._successors.after(self.rows(ints([parent])), first := ints([move - _AND_FORCED]))
        return list(
            np.concatenate([first, *(each for _, each in self._forced_moves(row))]).tolist()
        )

    def grow(self, rows: Bits, passed: Bits, parents: Ints, moves: Ints) -> Ints:
        """As `add`. `passed` has the fluents that were true in or after each move."""
        first, new = len(self), self.add(rows, parents, moves)
        self._paths.append(self.paths(parents[new]) | passed[new])
        goals = np.flatnonzero(self._successors.goals_left(rows[new]) == 0)
        if len(goals) and self.goal is None:
            self.goal = first + int(goals[0])
        return new
