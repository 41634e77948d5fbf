"""Action landmarks by LM-cut: sets of actions of which every plan takes at least one."""

from dataclasses import dataclass

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Flags, Ints, Rows, flags, ints
from aspplan.graph import Graph
from aspplan.support.work import Meter
from aspplan.task import Task

_UNREACHED = 2**61
_MOST_COMPARED = 1_000  # finding those that exclude each other is cubic
_MOST_VISITS = 10**8  # to table entries; more would delay the search for little gain
_VISITS_PER_CALL = 3_000  # the overhead of one round of numpy calls


@dataclass(frozen=True)
class Landmark:
    """A disjunctive action landmark: every plan takes one of these actions."""

    actions: Ints
    cost: int  # its share; the shares of the landmarks of one action sum to at most its cost


def find_landmarks(
    task: Task, costs: Ints, most_visits: int = _MOST_VISITS, meter: Meter | None = None
) -> list[Landmark]:
    """Landmarks whose shares add up to a lower bound on the cost of every plan.

    LM-cut runs alone, and again after the achievers of necessary fluents; the better run counts.
    Stopping at the limit on visits loses landmarks, but those found stay true.
    """
    relaxed = _Relaxed(task)
    results = []
    for first_cuts in (relaxed.achievers_of_necessary_fluents(), []):
        relaxed.visits = 0
        remaining = np.append(costs, 0)
        landmarks = []
        while relaxed.visits < most_visits / 2:
            cut = first_cuts.pop() if first_cuts else relaxed.cut(remaining)
            if not len(cut):
                break
            if share := int(remaining[cut].min()):
                landmarks.append(Landmark(cut, share))
                remaining[cut] -= share
        results.append(landmarks)
        if meter:
            meter.add(0, words=4 * relaxed.visits)
    return max(results, key=lambda landmarks: sum(landmark.cost for landmark in landmarks))


class _Relaxed:
    """The task without deletes, effect conditions, and negative or derived conditions.

    Two fluents are added, one always true and one for the goal, with an action that adds the goal.
    """

    def __init__(self, task: Task) -> None:
        count = len(task.actions)
        self._start, self._goal = len(task.fluents), len(task.fluents) + 1
        pre = task.pre.where(task.is_action[task.pre.row_of])
        row_of = np.concatenate((pre.row_of, np.full(len(task.goal), count)))
        values = np.concatenate((pre.values, task.goal))
        basic = (values >= 0) & ~np.append(task.is_derived, False)[np.maximum(values, -1)]
        self._pre = Rows(count + 1, row_of[basic], values[basic])
        free = np.flatnonzero(self._pre.sizes == 0)
        self._pre |= Rows(count + 1, free, np.full(len(free), self._start))
        add = task.add.where(~task.is_axiom[task.add.row_of])
        adders = np.append(task.owner[add.row_of], count)
        self._add = Rows.from_pairs(count + 1, adders, np.append(add.values, self._goal))
        self._initial = np.append(task.initial, [True, False])
        self.visits = 0

    def achievers_of_necessary_fluents(self) -> list[Ints]:
        """The achievers of each fact landmark, the smallest sets last, to be taken first.

        A goal is a fact landmark, and so is what all achievers of one need.
        """
        adders = self._add.inverted(len(self._initial))
        necessary, seen = [self._goal], self._initial.copy()
        for fluent in necessary:
            needs, counts = np.unique(self._pre.take(adders[fluent]).values, return_counts=True)
            common = needs[(counts == adders.sizes[fluent]) & ~seen[needs]]
            seen[common] = True
            necessary += common.tolist()
        return sorted((adders[fluent] for fluent in necessary[1:]), key=len, reverse=True)

    def cut(self, costs: Ints) -> Ints:
        """The next LM-cut: the actions that lead into the zone from which the goal costs nothing.

        The cut is empty once the goal costs nothing from the start, or if it is out of reach.
        """
        value, needed = self._max_costs(costs)
        if not 0 < value[self._goal] < _UNREACHED:
            return ints([])
        # The justification graph has an edge from each action's costliest precondition to each add.
        costliest = self._pre.where(value[self._pre.values] == needed[self._pre.row_of])
        supporter = costliest.values[costliest.starts[1:] - 1]
        source, target = supporter[self._add.row_of], self._add.values
        free = costs[self._add.row_of] == 0
        zone = self._closure(flags(len(value), ints([self._goal])), target[free], source[free])
        outside = ~zone[target]
        before = self._closure(self._initial, source[outside], target[outside])
        return np.flatnonzero(flags(len(costs), self._add.row_of[before[source] & ~outside]))

    def _max_costs(self, costs: Ints) -> tuple[Ints, Ints]:
        """The h-max value of each fluent, and of each action's preconditions."""
        value = np.where(self._initial, 0, _UNREACHED)
        while True:
            self.visits += len(self._pre.values) + len(self._add.values) + _VISITS_PER_CALL
            needed = np.maximum.reduceat(value[self._pre.values], self._pre.starts[:-1])
            lower = value.copy()
            np.minimum.at(lower, self._add.values, (needed + costs)[self._add.row_of])
            if np.array_equal(lower, value):
                return value, needed
            value = lower

    def _closure(self, start: Flags, source: Ints, target: Ints) -> Flags:
        """All that the edges from `source` to `target` lead to from the start."""
        reached = start.copy()
        while len(fresh := target[reached[source] & ~reached[target]]):
            self.visits += len(source) + _VISITS_PER_CALL
            reached[fresh] = True
        return reached


def exclusive_landmarks(task: Task, mutexes: Graph) -> list[Landmark]:
    """Disjoint landmarks of which no two can be served in one step."""
    landmarks = find_landmarks(task, np.ones(len(task.actions), dtype=np.int64), _MOST_VISITS // 2)
    del landmarks[_MOST_COMPARED:]
    if not landmarks:
        return []
    members = Rows.from_lists([landmark.actions.tolist() for landmark in landmarks])
    pre = task.pre.take(members.values)
    pre = pre.where(pre.values >= 0)
    # (landmarks, landmarks): no action of the one can share a step with any of the other.
    exclusive = np.zeros((len(landmarks), len(landmarks)), dtype=bool)
    for number, landmark in enumerate(landmarks):
        hindered = pre.any(ruled_out_by_all(task, mutexes, landmark.actions))
        exclusive[number] = ~members.where(~hindered).sizes.astype(bool)
    exclusive |= exclusive.T
    np.fill_diagonal(exclusive, False)
    chosen, candidates = [], np.ones(len(landmarks), dtype=bool)
    while candidates.any():
        best = int(((exclusive[:, candidates].sum(axis=1) + 1) * candidates).argmax())
        chosen.append(landmarks[best])
        candidates &= exclusive[best]
    return chosen


def ruled_out_by_all(task: Task, mutexes: Graph, actions: Ints) -> Flags:
    """The fluents that no other action can require in a step with any one of these actions."""
    common = bitsets.pack(np.ones(len(task.fluents), dtype=bool))
    for action in actions.tolist():
        common &= _ruled_out(task, mutexes, action)
        if not common.any():
            break
    return bitsets.unpack(common, len(task.fluents))


def exclusive_parts(task: Task, mutexes: Graph | None, actions: Ints) -> list[int]:
    """Split actions into parts within which no two can share a step; parts count from 1."""
    if mutexes is None:
        return list(range(1, len(actions) + 1))
    ruled_out: list[int] = []  # by every action of each part
    parts = []
    for action in actions.tolist():
        needs = sum(1 << fluent for fluent in task.pre[action].tolist() if fluent >= 0)
        rules_out = bitsets.as_integer(_ruled_out(task, mutexes, action))
        part = next(
            (index for index, common in enumerate(ruled_out) if common & needs), len(ruled_out)
        )
        if part == len(ruled_out):
            ruled_out.append(rules_out)
        ruled_out[part] &= rules_out
        parts.append(part + 1)
    return parts


def _ruled_out(task: Task, mutexes: Graph, action: int) -> bitsets.Bits:
    """The fluents that an action deletes, or that are mutex with one of its preconditions."""
    pre = task.pre[action]
    row: bitsets.Bits = np.bitwise_or.reduce(mutexes.adjacency[pre[pre >= 0]], axis=0)
    return row | bitsets.row_of(task.delete[action], len(row))
