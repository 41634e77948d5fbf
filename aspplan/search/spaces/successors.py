"""The successor generator: which actions apply in many states, and where they lead."""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, Rows, ranges
from aspplan.search.spaces.axioms import Axioms
from aspplan.search.spaces.effects import Effects
from aspplan.search.spaces.lanes import Wires
from aspplan.support.work import MILLISECOND, Meter, Work
from aspplan.task import Task, fluents_of

_COLUMNS = 3  # preconditions that thin out the candidates one by one, after the key
# The keys are chosen anew, by what was really true, once candidates have cost more than that will.
_CANDIDATES_PER_ENTRY, _FEWEST_CANDIDATES = 8, 1_000_000


class Successors:
    """The transitions of a task, on rows of states with their derived fluents."""

    def __init__(self, task: Task, meter: Meter) -> None:
        self._task = task
        self._meter = meter
        self.wires = wires = Wires(task)
        self.axioms = Axioms(task, wires, meter)
        self._basic = self.row_of(np.flatnonzero(~task.is_derived))
        # The initial state, as a batch of one.
        self.start = self.axioms.completed(self.row_of(np.flatnonzero(task.initial))[None])
        self.goal_true = self.row_of(task.goal[task.goal >= 0])
        self.goal_mask = self.row_of(fluents_of(task.goal))
        self._can_reach_goal = len(set(task.goal.tolist())) == bitsets.count(self.goal_mask)
        # At first, a condition counts as unlikely if it is false at the start, and seldom read.
        self._readers = np.bincount(wires.of_literal[task.pre.values], minlength=wires.count)
        rank = self._index_by(wires.lanes(self.start)[:, 0].astype(np.int64))
        self._effects = Effects(task, rank, meter) if task.is_effect.any() else None
        self._times_true = np.zeros(wires.count, dtype=np.int64)  # in some lane of a word
        self._candidates_seen, self._next_index = 0, _CANDIDATES_PER_ENTRY * len(task.pre.values)

    def _index_by(self, likelihood: Ints) -> Ints:
        """File each action under its least likely precondition. Gives the rank of each wire."""
        task, wires = self._task, self.wires
        rank = np.argsort(np.lexsort((self._readers, likelihood)))
        pre = wires.conditions(task.pre.take(np.arange(len(task.actions))), rank)
        first, last = pre.starts[:-1], pre.starts[1:] - 1
        self._keyed_by = Rows.from_pairs(wires.count, pre.values[first], np.arange(pre.count))
        columns = range(1, min(_COLUMNS + 1, int(pre.sizes.max(initial=0))))
        self._columns = [pre.values[np.minimum(first + offset, last)] for offset in columns]
        self._rest = pre.where(np.arange(len(pre.values)) > first[pre.row_of] + _COLUMNS)
        self._meter.add(300, entries=5 * len(task.pre.values))
        return rank

    def row_of(self, fluents: Ints) -> Bits:
        return bitsets.row_of(fluents, self.wires.words)

    def goals_left(self, rows: Bits) -> Ints:
        """How many goals each state misses. Goals that contradict each other count as one."""
        left = bitsets.count((rows & self.goal_mask) ^ self.goal_true)
        return left if self._can_reach_goal else left + 1

    def applicable(self, lanes: Bits) -> tuple[Ints, Ints]:
        """All pairs of a state, given by its lane, and an action that applies in it."""
        return self._edges(*self._candidates(lanes))

    def first_applicable(self, lanes: Bits, most_edges: float) -> tuple[Ints, Ints, int]:
        """The applicable actions of the first states only, up to `most_edges` in all.

        Gives each edge's state and action, and the number of states covered, which is at least one.
        A search cannot choose that number beforehand, as a state may have thousands of actions.
        """
        word, action, holds = self._candidates(lanes)
        sizes, count = np.bitwise_count(holds), 64 * lanes.shape[1]
        if sizes.sum(dtype=np.int64) <= most_edges:
            return *self._edges(word, action, holds), count
        kept = word <= np.bincount(word, sizes).cumsum().searchsorted(most_edges, "right")
        lane, action = self._edges(word[kept], action[kept], holds[kept])
        count = max(1, int(np.bincount(lane).cumsum().searchsorted(most_edges, "right")))
        return lane[lane < count], action[lane < count], count

    def _edges(self, word: Ints, action: Ints, holds: Bits) -> tuple[Ints, Ints]:
        entry, place = bitsets.positions(holds)
        self._meter.add(0, entries=len(entry) / 2)
        return 64 * word[entry] + place, action[entry]

    def _candidates(self, lanes: Bits) -> tuple[Ints, Ints, Bits]:
        """Words of lanes, each with an action and the lanes of that word in which it applies."""
        if self._candidates_seen > max(self._next_index, _FEWEST_CANDIDATES):
            self._index_by(self._times_true)
            self._next_index = 8 * self._candidates_seen
        width, flat = lanes.shape[1], lanes.ravel()
        # One entry for each action and word in which all preconditions so far hold in some lane.
        keys = (flat != 0).nonzero()[0]
        wire, word = np.divmod(keys, width)
        sizes = self._keyed_by.sizes[wire]
        action = self._keyed_by.values[ranges(self._keyed_by.starts[wire], sizes)]
        word, holds = word.repeat(sizes), flat[keys].repeat(sizes)
        candidates = len(action)
        self._times_true += np.bincount(wire, minlength=len(lanes))
        self._candidates_seen += candidates
        for column in self._columns:
            holds &= flat[column[action] * width + word]
            kept = (holds != 0).nonzero()[0]
            action, word, holds = action[kept], word[kept], holds[kept]
        if len(self._rest.values):
            rest = self._rest.take(action)
            np.bitwise_and.at(holds, rest.row_of, flat[rest.values * width + word[rest.row_of]])
            candidates += len(rest.values)
        self._meter.add(60, words=40 * flat.size, entries=candidates + len(action))
        return word, action, holds

    def after(self, rows: Bits, actions: Ints) -> Bits:
        """For each `i`, the state that `actions[i]` leads to from `rows[i]`."""
        return self.axioms.completed(self.before_axioms(rows, actions))

    def before_axioms(self, rows: Bits, actions: Ints) -> Bits:
        """The state after each action, with all derived fluents false. An add beats a delete."""
        task, result = self._task, rows & self._basic
        positions, operators = np.arange(len(actions)), actions
        if self._effects:
            fired_in, fired = self._effects.fired(rows, actions)
            positions, operators = (
                np.concatenate((positions, fired_in)),
                np.concatenate((actions, fired)),
            )
        flat, offsets = result.ravel(), positions * rows.shape[1]
        delete, add = task.delete.take(operators), task.add.take(operators)
        words = offsets[delete.row_of] + (delete.values >> 6)
        np.bitwise_and.at(flat, words, ~bitsets.bit(delete.values))
        words = offsets[add.row_of] + (add.values >> 6)
        np.bitwise_or.at(flat, words, bitsets.bit(add.values))
        self._meter.add(50, words=4 * rows.size, entries=len(add.values) + len(delete.values))
        return result


def set_up_work(task: Task) -> Work:
    """About what it takes to prepare a task for a search over states."""
    return MILLISECOND + len(task.pre.values) / 10
