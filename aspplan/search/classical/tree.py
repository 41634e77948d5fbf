"""The tree of a greedy search without numbers: its states, and what the path to each has passed."""

from collections.abc import Iterator

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Flags, Ints, ints
from aspplan.search.frame.model import Children, SearchTree
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.spaces.successors import Successors
from aspplan.support.work import Meter

# Where most states leave no choice, as when a piece slides, a search goes on to the next choice at
# once. Novelty then compares only states of choice, and is not used up by those on the way.
_FORCED_SHARE, _FORCED_SAMPLE = 0.5, 100  # of the states expanded so far, once there are so many
# With fewer forced actions for each successor, the tests for them cost more than they save.
_LEAST_YIELD, _YIELD_SAMPLE = 0.5, 2_000
_MOST_FORCED = 40  # actions in a row, since they may go in a circle
_AND_FORCED = 2**30  # in a move: its action, and then those that were forced


class ClassicalTree(SearchTree):
    """A search tree that also keeps the fluents ever true on each state's path, for landmarks."""

    def __init__(self, successors: Successors, root: Batch, meter: Meter, may_skip: bool) -> None:
        """`root` is a batch of one. `may_skip` lets it pass over states without a choice."""
        super().__init__(root.rows, meter)
        self._successors, self._may_skip = successors, may_skip
        self._paths = Growing(np.uint64, successors.wires.words)
        self._paths.append(root.paths)
        self.goals = [] if successors.goals_left(root.rows)[0] else [0]
        self._expanded = self._without_choice = self._tested = self._forced = 0
        self._has_corridors = False  # it stays true, as the states passed over do not count

    @property
    def bytes(self) -> int:
        return super().bytes + self._paths.rows.nbytes

    def paths(self, states: Ints) -> Bits:
        return self._paths.rows.take(states, axis=0)

    def batch(self, states: Ints) -> Batch:
        return Batch(self.rows(states), self.paths(states))

    def applicable(self, batch: Batch, among: Flags) -> tuple[Ints, Ints]:
        lanes = batch.lanes(self._successors.wires) & bitsets.pack(among)
        sources, actions = self._successors.applicable(lanes)
        self._note_choices(sources)
        return sources, actions

    def expand(self, states: Ints, most_edges: int) -> tuple[Ints, Ints, Ints]:
        """The edges from the first states, as parents and actions, and the states left over.

        Edges are sorted by state, and stop at about `most_edges`.
        """
        lanes = self._successors.wires.lanes(self.rows(states))
        sources, actions, count = self._successors.first_applicable(lanes, most_edges)
        self._note_choices(sources)
        order = np.argsort(sources.astype(np.uint16), kind="stable")
        return states[sources[order]], actions[order], states[count:]

    def _note_choices(self, sources: Ints) -> None:
        choices = np.bincount(sources)
        self._expanded += int(np.count_nonzero(choices))
        self._without_choice += int(np.count_nonzero(choices == 1))
        sample = max(self._expanded, _FORCED_SAMPLE)
        self._has_corridors |= self._may_skip and self._without_choice > _FORCED_SHARE * sample

    @property
    def skips_forced(self) -> bool:
        return self._has_corridors and self._forced >= _LEAST_YIELD * (self._tested - _YIELD_SAMPLE)

    def children(self, rows: Bits, actions: Ints) -> Children:
        rows, sources = self._successors.after(rows, actions), np.arange(len(actions))
        if not self.skips_forced:
            return Children(rows, sources, actions)
        passed, self._tested = rows.copy(), self._tested + len(rows)
        for moved, _ in self._forced_moves(rows):
            passed[moved] |= rows[moved]
            self._forced += len(moved)
        return Children(rows, sources, actions + _AND_FORCED, passed=passed)

    def _forced_moves(self, rows: Bits) -> Iterator[tuple[Ints, Ints]]:
        """Advance each row in place while it is no goal state and just one action applies.

        Each round yields the positions of the rows that moved, and their actions.
        """
        successors, moved = self._successors, np.arange(len(rows))
        for _ in range(_MOST_FORCED):
            if not len(moved := moved[successors.goals_left(rows[moved]) > 0]):
                return
            sources, actions = successors.applicable(successors.wires.lanes(rows[moved]))
            is_forced = np.bincount(sources)[sources] == 1
            moved, actions = moved[sources[is_forced]], actions[is_forced]
            rows[moved] = successors.after(rows[moved], actions)
            self._meter.add(25)
            yield moved, actions

    def _actions_of(self, move: int, parent: int) -> list[int]:
        if move < _AND_FORCED:
            return super()._actions_of(move, parent)
        row = self._successors.after(self.rows(ints([parent])), first := ints([move - _AND_FORCED]))
        forced = [actions for _, actions in self._forced_moves(row)]
        return list(np.concatenate([first, *forced]).tolist())

    def grow(self, children: Children, parents: Ints) -> Ints:
        first, parents = len(self), parents[children.sources]
        new = self.add(children.rows, parents, children.moves)
        rows = children.rows[new]
        passed = rows if children.passed is None else children.passed[new]
        self._paths.append(self.paths(parents[new]) | passed)
        self.goals += (first + np.flatnonzero(self._successors.goals_left(rows) == 0)).tolist()
        return new

    def graft(self, parent: int, actions: list[int], end: Batch) -> bool:
        """Add the one state of a batch, to which these actions lead, and say whether it is new."""
        child = Children(end.rows, ints([0]), ints([self.move_for(actions)]), passed=end.paths)
        return len(self.grow(child, ints([parent]))) > 0
