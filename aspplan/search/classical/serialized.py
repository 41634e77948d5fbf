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

_FIRST_SUCCESSORS = 50_000  # of a leg; each further leg from the same root gets so many more
_LANDMARKS_PER_DOUBLING = 1.5  # a root falls back by so many whenever its tries have doubled
_LEG_PER_PLAN = 2  # a leg that advances goes on until it has taken so many times a relaxed plan


class _Root(NamedTuple):
    """A state from which legs start. The most urgent one sorts first, and then the newest."""

    urgency: float
    negated_state: int
    landmarks: int
    tries: int
    plan: list[int]  # its relaxed plan


class SerializedSearch(GreedySearch[ClassicalModel, ClassicalTree]):
    """An incomplete search for tasks with many goals that hardly interact, after SIW and BFWS(f5).

    Each *leg* is a width search from a root, led by the relaxed plan for one near goal. Its best
    state becomes a new root. Effort falls back on the earlier roots as it mounts.

    Of its two heuristics, the first gives the relaxed plans, and the second counts the landmarks.
    """

    NAME = "serialized search"

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return self._model.ff, self._model.landmarks

    def _grow(self, tree: ClassicalTree) -> Iterator[int]:
        """The tree has only the roots, each a whole leg from its parent."""
        model, start = self._model, ints([0])
        self._guide, self._progress = self._heuristics()
        self._random = np.random.default_rng(self._seed)
        landmarks, began_at = int(self._landmarks(tree, start)[0]), self._meter.work
        plan = self._guide.evaluate(Batch(tree.rows(start))).preferred(0)
        least_work = _LEG_PER_PLAN * (self._meter.work - began_at)
        roots = [_Root(landmarks, 0, landmarks, 0, plan)]
        while True:
            root = roots[0]
            self.pace.note(root.landmarks)
            urgency = root.landmarks + _LANDMARKS_PER_DOUBLING * math.log2(root.tries + 2)
            heapq.heapreplace(roots, root._replace(urgency=urgency, tries=root.tries + 1))
            state = ints([-root.negated_state])
            leg = model.new_tree(tree.batch(state))
            if len(ends := (yield from self._leg(leg, root, least_work))):
                for new in self._best_of(ends, leg, tree, state):
                    heapq.heappush(roots, new)
            yield leg.bytes

    def _landmarks(self, tree: ClassicalTree, states: Ints) -> Ints:
        return self._progress.evaluate(tree.batch(states)).values

    def _best_of(
        self, ends: Ints, leg: ClassicalTree, tree: ClassicalTree, parent: Ints
    ) -> list[_Root]:
        """Put into the tree the new end with the shortest relaxed plan, if any has one."""
        plans = self._guide.evaluate(Batch(leg.rows(ends)))
        order = np.lexsort((self._random.random(len(ends)), plans.values))
        for position in order[plans.is_alive[order]].tolist():
            end = ends[position : position + 1]
            if tree.graft(int(parent[0]), leg.path_to(int(end[0])), leg.batch(end)):
                left = int(self._landmarks(leg, end)[0])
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

    def _leg(self, leg: ClassicalTree, root: _Root, least_work: Work) -> Generator[int, None, Ints]:
        """Search until some states have fewer landmarks left than the root, and give those."""
        successors, meter, began_at = self._model.successors, self._meter, self._meter.work
        subgoals = self._subgoals(leg.rows(ints([0]))[0], root.plan)
        words = np.flatnonzero(subgoals)
        missed = Growing(np.uint64, len(words))  # by state, the subgoals that its leg has not met
        missed.append(subgoals[None, words])
        queue, seen = OpenList(meter), Novelty(successors.wires.words, meter)
        queue.push(ints([0]), ints([0]))
        width, budget = 1 + root.tries % 2, _FIRST_SUCCESSORS * (root.tries + 1)
        sizer, best, ends = BatchSizer(fewest=128, more_per_stall=64), root.landmarks, list[int]()
        while queue and budget > 0 and not (ends and meter.work - began_at > least_work):
            keys, states = queue.pop(max(2, int(sizer.states)))
            parents, actions, rest = leg.expand(states, 2 * MOST_SUCCESSORS)
            if (expanded := len(states) - len(rest)) < len(states):
                queue.put_back(keys[expanded:], rest)
            sizer.note_branching(expanded, len(actions))
            # From here, one row for each successor.
            rows = successors.after(before := leg.rows(parents), actions)
            batch = Batch(rows, leg.paths(parents) | rows)
            left = self._progress.evaluate(batch).values
            unmet = bitsets.count(now_missed := missed.rows[parents] & ~rows[:, words])
            self._counts.add(expanded=expanded, evaluated=len(rows), generated=len(rows))
            (novelty,) = seen.of(rows, before, sort_key(left, unmet))
            kept = np.flatnonzero((novelty <= width) | (left == 0))
            new = kept[leg.grow(Children(rows[kept], kept, actions[kept]), parents)]
            if leg.goals:
                return ints(leg.goals[:1])
            numbers = np.arange(len(leg) - len(new), len(leg))
            missed.append(now_missed[new])
            queue.push(sort_key(novelty[new], left[new], unmet[new]), numbers)
            budget, lowest = budget - len(rows) - 1, left[new].min(initial=best)
            sizer.note_progress(lowest < best)
            if lowest < best:
                best, ends = lowest, []
            if best < root.landmarks:
                ends += numbers[left[new] == best].tolist()
            meter.add(130, words=20 * rows.size, entries=8 * len(rows))
            yield leg.bytes + seen.bytes
        return ints(ends[:64])
