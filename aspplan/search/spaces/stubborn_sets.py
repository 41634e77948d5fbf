"""Stubborn sets: of the actions that apply, try only some with which a cheapest plan can start.

docs/proofs.md has the argument. It needs a STRIPS task, where a true fluent never does harm.
"""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, Rows
from aspplan.search.spaces.circuit import Gates
from aspplan.support.work import Meter
from aspplan.task import Task

# They are given up once so many edges have shown that they prune less than this share.
_TRIAL_EDGES, _LEAST_PRUNED = 20_000, 0.2
_MOST_WORDS = 2**20  # of one table; more states than fit are taken in parts


class StubbornSets:
    """Computes the stubborn sets of many states at once, with one bit per state.

    A set grows by marking fluents. A fluent can be marked in three ways, which bring into the set
    the actions that add it, those that need it, or those that delete it.
    """

    def __init__(self, task: Task, meter: Meter) -> None:
        self._meter, self._edges, self._kept = meter, 0, 0
        count, actions = len(task.fluents), np.arange(len(task.actions))
        # The goal is one more action, which is always in the set. Of the conditions that are false,
        # the one with the fewest achievers is taken.
        rank = np.argsort(np.argsort(task.made_by.sizes[:count], kind="stable"))
        entries = (task.pre.row_of, rank[task.pre.values])
        goals = (np.full(len(task.goal), len(actions)), rank[task.goal])
        self._pre = pre = Rows.from_parts(len(actions) + 1, entries, goals).mapped(np.argsort(rank))
        position = np.arange(len(pre.values)) - pre.starts[pre.row_of]
        self._columns = [
            np.flatnonzero(position == place) for place in range(pre.sizes.max(initial=0))
        ]
        tables = task.add, task.pre, task.delete
        marks = [(table.row_of, table.values + kind * count) for kind, table in enumerate(tables)]
        never = (actions, np.full(len(actions), 3 * count))
        self._members = Gates(Rows.from_parts(len(actions), *marks, never), 3 * count + 1, True)
        # The inputs are the chosen conditions of members, the members that apply, and false.
        first, false = len(pre.values), len(pre.values) + len(actions)
        sources = Rows.from_parts(
            3 * count + 1,
            (pre.values, np.arange(first)),
            (task.delete.values + count, first + task.delete.row_of),
            (task.add.values + 2 * count, first + task.add.row_of),
            (np.arange(3 * count + 1), np.full(3 * count + 1, false)),
        )
        self._marks = Gates(sources, false + 1)
        meter.add(400, entries=6 * len(sources.values))

    @property
    def is_worthwhile(self) -> bool:
        return self._edges < _TRIAL_EDGES or self._kept < (1 - _LEAST_PRUNED) * self._edges

    def keeps(self, lanes: Bits, states: Ints, actions: Ints) -> Flags:
        """Whether `actions[i]` is in the stubborn set of `states[i]`, which is no goal state."""
        width = max(1, _MOST_WORDS // self._marks.end)
        parts = [
            self._sets(lanes[:, word : word + width]) for word in range(0, lanes.shape[1], width)
        ]
        kept = bitsets.contains(np.concatenate(parts, axis=1), actions, states)
        self._edges, self._kept = self._edges + len(kept), self._kept + int(kept.sum())
        return kept

    def _sets(self, lanes: Bits) -> Bits:
        """For each action, the states in whose set it is."""
        pre, width = self._pre, lanes.shape[1]
        applies = np.full((pre.count, width), bitsets.ALL)
        chosen = np.empty((len(pre.values), width), dtype=np.uint64)  # the first false condition
        for column in self._columns:
            owners, holds = pre.row_of[column], lanes[pre.values[column]]
            chosen[column] = applies[owners] & ~holds
            applies[owners] &= holds
        members = np.zeros_like(applies)
        members[-1] = bitsets.ALL
        sources = np.zeros((self._marks.end, width), dtype=np.uint64)
        marks = np.zeros((self._members.end, width), dtype=np.uint64)
        reads = self._marks.reads + self._members.reads + 3 * (len(chosen) + pre.count)
        while True:
            np.bitwise_and(members.take(pre.row_of, axis=0), chosen, out=sources[: len(chosen)])
            sources[len(chosen) : len(chosen) + pre.count - 1] = (members & applies)[:-1]
            self._marks.evaluate(np.bitwise_or, sources)
            marks[: len(self._marks.outputs)] = sources.take(self._marks.outputs, axis=0)
            self._members.evaluate(np.bitwise_or, marks)
            grown = marks.take(self._members.outputs, axis=0)
            self._meter.add(30, words=reads * (1 + width / 2))
            if np.array_equal(grown, members[:-1]):
                return grown
            members[:-1] = grown
