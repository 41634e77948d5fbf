"""Lazy greedy best-first search, which alternates several open lists."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, ints
from aspplan.search.edges import Edges
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.heuristics.ff import Estimates
from aspplan.search.heuristics.novelty import Novelty
from aspplan.search.look_ahead import leap
from aspplan.search.open_list import OpenList, sort_key
from aspplan.search.search_engine import HeuristicSearch
from aspplan.search.search_tree import SearchTree
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import Work

# A wide batch is quicker for each state, but a narrow one goes deeper in the same time.
_WIDEST = 8  # words of 64 states
_READS_IN_CACHE = 60_000  # of words in one layer; beyond it, width gains nothing
_STALLS_PER_WORD = 8  # batches without progress
_LEAPS = 2  # from the best states of each batch
_LEAP_SHARE = 0.2  # of the work, at most
_FULL_ENOUGH = 0.75  # of a batch; topping it up costs as many calls as filling it


class _Ranking(NamedTuple):
    """How one open list orders the states of a batch."""

    only_preferred: bool  # whether it applies only the actions of a state's relaxed plan
    keys: Ints


class LazyGBFS(HeuristicSearch):
    """A complete search. It evaluates a state once drawn, and queues its edges by those values.

    Only dead ends of the relaxed task are pruned, so empty open lists prove the task unsolvable.
    """

    def _batches(self, tree: SearchTree) -> Iterator[int]:
        search = _Search(self._evaluators, tree, self._seed)
        while search.evaluated < len(tree):
            search.evaluate()
            search.refill()
            yield search.bytes
        kind = "state short of a dead end" if search.dead_ends else "reachable state"
        message = f"no {kind} meets all the goals ({len(tree) - search.dead_ends:,} visited)"
        raise Unsolvable(message, "exhaustive search")


class _Search:
    """States are evaluated in the order of their numbers; those in the tree beyond are drawn."""

    def __init__(self, evaluators: Evaluators, tree: SearchTree, seed: int) -> None:
        self._evaluators = evaluators
        self._tree = tree
        self._meter = meter = evaluators.meter
        self._edges = Edges(seed, meter)
        self._queues: list[tuple[OpenList, bool]] = []
        words = evaluators.successors.wires.words
        self._novelties = [Novelty(words, meter) for _ in range(3)]
        self._widest = min(max(1, _READS_IN_CACHE // evaluators.ff.reads), _WIDEST)
        self._best = np.full(2, np.inf)  # of the two heuristics
        self._stalls = 0
        self._new_per_edge = 0.7  # lately
        self._leap_credit: Work = 0
        self.evaluated = self.dead_ends = 0

    @property
    def bytes(self) -> int:
        queued = 8 * sum(len(queue) for queue, _ in self._queues)
        tables = sum(novelty.bytes for novelty in self._novelties)
        return queued + tables + self._edges.bytes + self._evaluators.ff.bytes

    @property
    def _batch_size(self) -> int:
        return 64 * min(self._widest, 1 + self._stalls // _STALLS_PER_WORD)

    def evaluate(self) -> None:
        """Evaluate the next batch, and queue its states."""
        began_at, tree, successors = self._meter.work, self._tree, self._evaluators.successors
        states = np.arange(self.evaluated, min(len(tree), self.evaluated + self._batch_size))
        self.evaluated += len(states)
        rows = tree.rows(states)
        lanes = successors.wires.lanes(rows)
        estimates = self._evaluators.ff.evaluate(lanes, len(states))
        self.dead_ends += int(np.count_nonzero(~estimates.is_alive))
        lane, action = successors.applicable(lanes & bitsets.pack(estimates.is_alive))
        edges, preferred = self._edges.append(
            len(states), lane, action, estimates.includes(lane, action)
        )
        self._meter.add(100, words=30 * rows.size)
        if not len(live := np.flatnonzero(edges)):
            return
        rankings = self._rankings(states[live], rows[live], estimates.sizes[live])
        self._queues = self._queues or [(OpenList(self._meter), each) for each, _ in rankings]
        for (queue, _), (only_preferred, keys) in zip(self._queues, rankings, strict=True):
            wanted = preferred[live] > 0 if only_preferred else slice(None)
            queue.push(keys[wanted], states[live][wanted])
        self._leap_credit += _LEAP_SHARE * (self._meter.work - began_at)
        if self._leap_credit > 0:
            nearest = live[np.argsort(estimates.sizes[live], kind="stable")[:_LEAPS]]
            self._leap_from(states[nearest], rows[nearest], nearest, estimates)

    def _rankings(self, states: Ints, rows: Bits, ff: Ints) -> list[_Ranking]:
        """The keys of these states in each open list. It also notes whether they make progress."""
        evaluators, tree = self._evaluators, self._tree
        landmarks = evaluators.landmarks.count(rows, tree.paths(states))
        goals = evaluators.successors.goals_left(rows)
        parents = tree.rows(np.maximum(tree.parents(states), 0))
        by_goals, by_landmarks, by_ff = (
            novelty.of(rows, parents, partitions)
            for novelty, partitions in zip(
                self._novelties, (sort_key(goals, ff), landmarks, ff), strict=True
            )
        )
        best = np.minimum(self._best, (ff.min(), landmarks.min()))
        self._best, self._stalls = best, 0 if (best < self._best).any() else self._stalls + 1
        return [
            _Ranking(True, sort_key(ff, landmarks)),
            _Ranking(True, sort_key(landmarks, ff)),
            _Ranking(True, sort_key(np.minimum(by_goals, 2), goals, ff)),
            _Ranking(False, sort_key(by_landmarks, landmarks, ff)),
            _Ranking(False, sort_key(by_ff, ff, landmarks)),
        ]

    def _leap_from(self, states: Ints, rows: Bits, lanes: Ints, estimates: Estimates) -> None:
        began_at, executor = self._meter.work, self._evaluators.problem.executor
        leaps = [
            leap(executor, row, estimates.plan(lane), self._meter)
            for row, lane in zip(rows, lanes.tolist(), strict=True)
        ]
        moves = ints([self._tree.move_for(each.actions) for each in leaps])
        ends, passed = (
            np.array([each.end for each in leaps]),
            np.array([each.passed for each in leaps]),
        )
        self._tree.grow(ends, passed, states, moves)
        self._leap_credit -= self._meter.work - began_at

    def refill(self) -> None:
        """Draw edges from all open lists alike, until their new states about make up a batch."""
        tree, size = self._tree, self._batch_size
        while tree.goal is None and (drawn := len(tree) - self.evaluated) < _FULL_ENOUGH * size:
            if not (queues := [each for each in self._queues if each[0]]):
                return
            most = int((size - drawn) / self._new_per_edge / len(queues)) + 1
            edges = [
                self._edges.take(queue, most, only_preferred) for queue, only_preferred in queues
            ]
            parents, actions = map(np.concatenate, zip(*edges, strict=True))
            rows = self._evaluators.successors.after(tree.rows(parents), actions)
            share = len(tree.grow(rows, rows, parents, actions)) / (most * len(queues))
            self._new_per_edge = max(0.05, 0.7 * self._new_per_edge + 0.3 * share)
