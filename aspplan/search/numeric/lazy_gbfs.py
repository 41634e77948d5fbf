"""Lazy greedy best-first search under relaxed plans with numbers."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, ints
from aspplan.search.edges import PendingEdges
from aspplan.search.numeric.engine import GreedyNumericSearch, NumericEvaluators
from aspplan.search.numeric.goal_distance import RESOLUTION
from aspplan.search.numeric.leaps import Leaps
from aspplan.search.numeric.novelty import ValueNovelty
from aspplan.search.numeric.relaxed_plans import NumericPlans
from aspplan.search.numeric.space import Children
from aspplan.search.numeric.tree import NumericTree
from aspplan.search.open_list import OpenList, sort_key
from aspplan.solving.monitor import SearchCounts
from aspplan.support.work import Work

# A wide batch is quicker for each state, but a narrow one goes deeper in the same time.
_NARROWEST, _WIDEST = 12, 512  # states
_MORE_PER_STALL = 4  # states, for each batch without progress
_READS_IN_CACHE = 600_000  # of numbers in one sweep; a batch that reads more is no quicker
_FULL_ENOUGH = 0.6  # of a batch; topping it up costs as many calls as filling it
_LEAPS = 2  # from the best states of each batch
_LEAP_SHARE = 0.6  # the most work for leaps, as a share of that for the heuristic


class NumericGBFS(GreedyNumericSearch):
    """It evaluates a state once drawn, and queues its edges by those values."""

    NAME = "numeric GBFS"

    def _grow(self, tree: NumericTree) -> Iterator[int]:
        search = _Search(self._evaluators, tree, self._seed, self._counts)
        while search.evaluated < len(tree):
            search.evaluate()
            search.refill()
            yield search.bytes


class _Search:
    """The open lists of one search. The tree's first `evaluated` states are done; the rest wait."""

    def __init__(
        self, evaluators: NumericEvaluators, tree: NumericTree, seed: int, counts: SearchCounts
    ) -> None:
        self._tree, self._counts, self._stepper = tree, counts, evaluators.stepper
        self._space, self._meter = evaluators.space, evaluators.meter
        self._heuristic = evaluators.relaxed_plans
        self._edges = PendingEdges(seed, self._meter)
        # Each with whether it applies only the preferred actions of a state.
        self._queues = [(OpenList(self._meter), each) for each in (True, True, False)]
        self._novelty = ValueNovelty(self._space)
        self._leaps = Leaps(self._space, self._stepper, self._heuristic.graph)
        ways = [
            by_ends
            for by_ends in (True, False, False, True)
            if ("means-ends" if by_ends else "lookahead") not in evaluators.outline.without
        ]
        self._is_by_ends, self._may_leap = cycle(ways), bool(ways)
        self._widest = min(max(_NARROWEST, _READS_IN_CACHE // self._heuristic.reads), _WIDEST)
        self._best = np.full(3, np.inf)  # of the two heuristics, and the goals left
        self._stalls = self.evaluated = 0
        self._new_per_edge = 0.7  # lately
        self._leap_credit: Work = 0

    @property
    def bytes(self) -> int:
        queued = 8 * sum(len(queue) for queue, _ in self._queues)
        return queued + self._novelty.bytes + self._edges.bytes

    @property
    def _batch_size(self) -> int:
        return min(self._widest, _NARROWEST + _MORE_PER_STALL * self._stalls)

    def evaluate(self) -> None:
        """Evaluate the next batch, and queue its states."""
        began_at, tree, space = self._meter.work, self._tree, self._space
        states = np.arange(self.evaluated, min(len(tree), self.evaluated + 2 * self._batch_size))
        self.evaluated += len(states)
        plans = self._heuristic.evaluate(batch := space.batch(rows := tree.rows(states)))
        self._counts.add(expanded=int(plans.is_alive.sum()), evaluated=len(states))
        lane, action = space.applicable(batch, plans.is_alive)
        edges, preferred = self._edges.append(len(rows), lane, action, plans.prefers(lane, action))
        self._meter.add(120, words=30 * rows.size)
        if not len(live := np.flatnonzero(edges)):
            return
        self._push(states[live], plans.values[live], plans.sums[live], preferred[live] > 0)
        self._leap_credit += _LEAP_SHARE * (self._meter.work - began_at)
        if self._leap_credit > 0 and self._may_leap:
            nearest = live[np.argsort(plans.values[live], kind="stable")[:_LEAPS]]
            self._leap_from(states, rows, nearest, plans)

    def _push(self, states: Ints, sizes: Ints, sums: Ints, has_preferred: Flags) -> None:
        """Put states into the open lists, and note whether they make progress."""
        rows = self._tree.rows(states)
        goals = self._space.bits.goals_left(rows[:, : self._space.words])
        parents = self._tree.rows(self._tree.parents(states))
        novelty = self._novelty.of(rows, parents, sort_key(goals, sizes // RESOLUTION))
        best = np.minimum(self._best, (sizes.min(), sums.min(), goals.min()))
        self._best, self._stalls = best, 0 if (best < self._best).any() else self._stalls + 1
        rankings = (
            sort_key(sizes, sums),
            sort_key(novelty, goals, sizes),
            sort_key(novelty, sizes, sums),
        )
        for (queue, only_preferred), keys in zip(self._queues, rankings, strict=True):
            wanted = has_preferred if only_preferred else slice(None)
            queue.push(keys[wanted], states[wanted])

    def _leap_from(self, states: Ints, rows: Bits, lanes: Ints, plans: NumericPlans) -> None:
        began_at, ends, moves, sources = self._meter.work, [], [], []
        for lane in lanes.tolist():
            is_by_ends = next(self._is_by_ends)
            way = self._leaps.by_means_and_ends if is_by_ends else self._leaps.in_order
            for end, actions in way(
                self._stepper.state_of(rows[lane]), plans.plan(lane, is_by_ends)
            ):
                ends.append(self._stepper.row_of(end))
                moves.append(self._tree.move_for(actions))
                sources.append(lane)
        self._counts.add(generated=len(ends))
        once = np.ones(len(ends), np.int64)
        self._tree.grow(Children(np.array(ends), ints(sources), ints(moves), once), states)
        self._meter.add(20 * len(ends))
        self._leap_credit -= self._meter.work - began_at

    def refill(self) -> None:
        """Draw edges from all open lists alike, until their new states about make up a batch."""
        tree, size = self._tree, self._batch_size
        while not tree.goals and (drawn := len(tree) - self.evaluated) < _FULL_ENOUGH * size:
            if not (queues := [each for each in self._queues if each[0]]):
                return
            most = int((size - drawn) / self._new_per_edge / len(queues)) + 1
            edges = [self._edges.take(queue, most, preferred) for queue, preferred in queues]
            parents, actions = map(np.concatenate, zip(*edges, strict=True))
            children = self._space.children(tree.rows(parents), np.arange(len(parents)), actions)
            self._counts.add(generated=len(children.rows))
            share = len(tree.grow(children, parents).rows) / (most * len(queues))
            self._new_per_edge = max(0.05, 0.7 * self._new_per_edge + 0.3 * share)
