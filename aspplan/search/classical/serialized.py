"""Serialized width search: reach one more landmark at a time, and start afresh from there."""

import heapq
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Ints, ints
from aspplan.search.classical.lookahead import part_for_one_goal
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.tree import ClassicalTree
from aspplan.search.frame.engine import GreedySearch
from aspplan.search.frame.model import Children
from aspplan.search.frame.open_list import OpenList, sort_key
from aspplan.search.frame.width import MOST_SUCCESSORS, BatchSizer
from aspplan.search.heuristics.evaluator import Batch, Evaluator
from aspplan.search.heuristics.novelty import Novelty
from aspplan.support.work import Work

_FIRST_SUCCESSORS = 50_000  # of a subsearch; each retry from its root gets this many more
_LANDMARKS_PER_DOUBLING = 1.5  # added to a root's rank whenever its tries have doubled
# A subsearch that has advanced goes on until it has done the work of this many relaxed plans.
_PLANS_PER_SUBSEARCH = 2


class _Root(NamedTuple):
    """A state from which subsearches start. The most urgent sorts first, and then the newest."""

    urgency: float
    negated_state: int
    landmarks: int
    tries: int
    plan: list[int]  # its relaxed plan


class SerializedSearch(GreedySearch[ClassicalModel, ClassicalTree]):
    """An incomplete search for tasks with many goals that hardly interact, after SIW and BFWS(f5).

    Each *subsearch* is a short width search from a root state, led by the relaxed plan for one near
    goal. Its best state becomes a new root. The more often a root has been tried, the more effort
    goes back to earlier roots.

    Of the two heuristics, the first gives the relaxed plans, and the second counts the landmarks.
    """

    NAME = "serialized search"

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return self._model.ff, self._model.landmarks

    def _grow(self, tree: ClassicalTree) -> Iterator[int]:
        """Add only roots to the tree, each joined to its parent by the path of a subsearch."""
        model, start = self._model, ints([0])
        self._guide, self._progress = self._heuristics()
        self._random = np.random.default_rng(self._seed)
        landmarks, began_at = int(self._landmarks(tree, start)[0]), self._meter.work
        plan = self._guide.evaluate(Batch(tree.rows(start))).preferred(0)
        least_work = _PLANS_PER_SUBSEARCH * (self._meter.work - began_at)
        roots = [_Root(landmarks, 0, landmarks, 0, plan)]
        while True:
            root = roots[0]
            self.pace.note(root.landmarks)
            urgency = root.landmarks + _LANDMARKS_PER_DOUBLING * math.log2(root.tries + 2)
            heapq.heapreplace(roots, root._replace(urgency=urgency, tries=root.tries + 1))
            state = ints([-root.negated_state])
            subtree = model.new_tree(tree.batch(state))
            if len(ends := (yield from self._subsearch(subtree, root, least_work))):
                for new in self._best_of(ends, subtree, tree, state):
                    heapq.heappush(roots, new)
            yield subtree.bytes

    def _landmarks(self, tree: ClassicalTree, states: Ints) -> Ints:
        return self._progress.evaluate(tree.batch(states)).values

    def _best_of(
        self, ends: Ints, subtree: ClassicalTree, tree: ClassicalTree, parent: Ints
    ) -> list[_Root]:
        """Make a root of the new end state with the shortest relaxed plan. Gives one or none."""
        plans = self._guide.evaluate(Batch(subtree.rows(ends)))
        order = np.lexsort((self._random.random(len(ends)), plans.values))
        for position in order[plans.is_alive[order]].tolist():
            end = ends[position : position + 1]
            if tree.graft(int(parent[0]), subtree.path_to(int(end[0])), subtree.batch(end)):
                left = int(self._landmarks(subtree, end)[0])
                return [_Root(left, 1 - len(tree), left, 0, plans.preferred(position))]
        return []

    def _subgoals(self, row: Bits, plan: list[int]) -> Bits:
        """The fluents that the relaxed plan for one goal makes and needs. Near goals are likely."""
        task, executor = self._problem.task, self._problem.executor
        rank = self._random.random() ** 2
        part = ints(part_for_one_goal(executor, row, plan, rank, self._meter))
        operators = np.concatenate((part, task.effects_of.take(part).values))
        needed = np.concatenate((task.pre.take(operators).values, task.goal))
        made = np.intersect1d(task.add.take(operators).values, needed)
        return self._model.successors.row_of(made) & ~row

    def _subsearch(
        self, subtree: ClassicalTree, root: _Root, least_work: Work
    ) -> Generator[int, None, Ints]:
        """Search until some states have fewer landmarks left than the root, and give those."""
        successors, meter, began_at = self._model.successors, self._meter, self._meter.work
        subgoals = self._subgoals(subtree.rows(ints([0]))[0], root.plan)
        words = np.flatnonzero(subgoals)
        missed = Growing(np.uint64, len(words))  # by state, the subgoals not met on its path
        missed.append(subgoals[None, words])
        queue, seen = OpenList(meter), Novelty(successors.wires.words, meter)
        queue.push(ints([0]), ints([0]))
        width, budget = 1 + root.tries % 2, _FIRST_SUCCESSORS * (root.tries + 1)
        sizer, best, ends = BatchSizer(fewest=128, more_per_stall=64), root.landmarks, list[int]()
        while queue and budget > 0 and not (ends and meter.work - began_at > least_work):
            keys, states = queue.pop(max(2, int(sizer.states)))
            parents, actions, rest = subtree.expand(states, 2 * MOST_SUCCESSORS)
            if (expanded := len(states) - len(rest)) < len(states):
                queue.put_back(keys[expanded:], rest)
            sizer.note_branching(expanded, len(actions))
            # From here, one row for each successor.
            rows = successors.after(before := subtree.rows(parents), actions)
            batch = Batch(rows, subtree.paths(parents) | rows)
            left = self._progress.evaluate(batch).values
            unmet = bitsets.count(now_missed := missed.rows[parents] & ~rows[:, words])
            self._counts.add(expanded=expanded, evaluated=len(rows), generated=len(rows))
            (novelty,) = seen.of(rows, before, sort_key(left, unmet))
            kept = np.flatnonzero((novelty <= width) | (left == 0))
            new = kept[subtree.grow(Children(rows[kept], kept, actions[kept]), parents)]
            if subtree.goals:
                return ints(subtree.goals[:1])
            numbers = np.arange(len(subtree) - len(new), len(subtree))
            missed.append(now_missed[new])
            queue.push(sort_key(novelty[new], left[new], unmet[new]), numbers)
            budget, lowest = budget - len(rows) - 1, left[new].min(initial=best)
            sizer.note_progress(lowest < best)
            if lowest < best:
                best, ends = lowest, []
            if best < root.landmarks:
                ends += numbers[left[new] == best].tolist()
            meter.add(130, words=20 * rows.size, entries=8 * len(rows))
            yield subtree.bytes + seen.bytes
        return ints(ends[:64])
