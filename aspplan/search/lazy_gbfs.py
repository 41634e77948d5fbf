"""Lazy greedy best-first search, which alternates several open lists."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, ints
from aspplan.search.edges import PendingEdges
from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.heuristics.evaluators import Evaluators, HeuristicPair
from aspplan.search.heuristics.novelty import Novelty
from aspplan.search.look_ahead import leap
from aspplan.search.open_list import OpenList, sort_key
from aspplan.search.search_engine import ForwardSearch
from aspplan.search.search_tree import SearchTree
from aspplan.solving.monitor import Monitor, SearchCounts
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import Work

# A wide batch is quicker for each state, but a narrow one goes deeper in the same time.
_WIDEST = 16  # words of 64 states
_READS_IN_CACHE = 200_000  # of words in one layer; a batch that reads more is no quicker
_STALLS_PER_WORD = 8  # batches without progress
_LEAPS = 2  # from the best states of each batch
_LEAP_SHARE = 0.2  # of the work, at most
_STATES_PER_WORD = 1_500  # evaluated so far: a search that has come far loses little by it
_FULL_ENOUGH = 0.75  # of a batch; topping it up costs as many calls as filling it


class _Ranking(NamedTuple):
    """How one open list orders the states of a batch."""

    only_preferred: bool  # whether it applies only the preferred actions of a state
    keys: Ints


class LazyGBFS(ForwardSearch):
    """A complete search. It evaluates a state once drawn, and queues its edges by those values.

    It alternates between two heuristics, of which the first also gives the preferred actions and
    the dead ends. Nothing else is pruned, so empty open lists prove the task unsolvable.
    """

    NAME = "lazy GBFS"

    def __init__(
        self,
        evaluators: Evaluators,
        monitor: Monitor,
        seed: int = 0,
        heuristics: HeuristicPair = lambda each: (each.ff, each.landmarks),
    ) -> None:
        super().__init__(evaluators, monitor, seed)
        self._heuristics = heuristics

    def _grow(self, tree: SearchTree) -> Iterator[int]:
        heuristics = self._heuristics(self._evaluators)
        search = OpenLists(self._evaluators, heuristics, tree, self._seed, self._counts)
        while search.evaluated < len(tree):
            search.evaluate()
            search.refill()
            self.pace.note(search.least_second)
            yield search.bytes
        kind = "state short of a dead end" if search.dead_ends else "reachable state"
        message = f"no {kind} meets all the goals ({len(tree) - search.dead_ends:,} visited)"
        raise Unsolvable(message, "exhaustive search")


class OpenLists:
    """The open lists of one search. The tree's first `evaluated` states are done; the rest wait."""

    def __init__(
        self,
        evaluators: Evaluators,
        heuristics: tuple[Evaluator, Evaluator],
        tree: SearchTree,
        seed: int,
        counts: SearchCounts,
    ) -> None:
        self._evaluators = evaluators
        self._first, self._second = heuristics
        self._counts = counts
        self._tree = tree
        self._meter = meter = evaluators.meter
        self._edges = PendingEdges(seed, meter)
        self._queues: list[tuple[OpenList, bool]] = []
        words = evaluators.successors.wires.words
        self._novelty = Novelty(words, meter)
        self._widest = min(max(1, _READS_IN_CACHE // self._first.reads), _WIDEST)
        self._best = np.full(2, 2**30)  # of the two heuristics
        self.best_state = 0  # by the second heuristic, and then the first
        self._best_key = 2**62
        self._stalls = 0
        self._new_per_edge = 0.7  # lately
        self._leap_credit: Work = 0
        self.evaluated = self.dead_ends = 0

    @property
    def bytes(self) -> int:
        queued = 8 * sum(len(queue) for queue, _ in self._queues)
        return queued + self._novelty.bytes + self._edges.bytes + self._first.bytes

    @property
    def least_second(self) -> int:
        return int(self._best[1])

    @property
    def _batch_size(self) -> int:
        words = 1 + self._stalls // _STALLS_PER_WORD + self.evaluated // _STATES_PER_WORD
        return 64 * min(self._widest, words)

    def evaluate(self) -> None:
        """Evaluate the next batch, and queue its states."""
        began_at, tree, successors = self._meter.work, self._tree, self._evaluators.successors
        states = np.arange(self.evaluated, min(len(tree), self.evaluated + self._batch_size))
        self.evaluated += len(states)
        batch = Batch(rows := tree.rows(states), tree.paths(states))
        evaluation = self._first.evaluate(batch)
        alive = int(np.count_nonzero(evaluation.is_alive))
        self.dead_ends += len(states) - alive
        self._counts.add(expanded=alive, evaluated=len(states))
        lanes = batch.lanes(successors.wires) & bitsets.pack(evaluation.is_alive)
        lane, action = tree.applicable(lanes)
        edges, preferred = self._edges.append(
            len(states), lane, action, evaluation.prefers(lane, action)
        )
        self._meter.add(100, words=30 * rows.size)
        if not len(live := np.flatnonzero(edges)):
            return
        values = evaluation.values[live]
        rankings = self._rankings(states[live], Batch(rows[live], batch.paths[live]), values)
        self._queues = self._queues or [(OpenList(self._meter), each) for each, _ in rankings]
        for (queue, _), (only_preferred, keys) in zip(self._queues, rankings, strict=True):
            wanted = preferred[live] > 0 if only_preferred else slice(None)
            queue.push(keys[wanted], states[live][wanted])
        self._leap_credit += _LEAP_SHARE * (self._meter.work - began_at)
        if self._leap_credit > 0 and "lookahead" not in self._evaluators.problem.without:
            nearest = live[np.argsort(values, kind="stable")[:_LEAPS]]
            self._leap_from(states[nearest], rows[nearest], nearest, evaluation)

    def _rankings(self, states: Ints, batch: Batch, first: Ints) -> list[_Ranking]:
        """The keys of these states in each open list, given their values by the first heuristic.

        It also notes whether they make progress.
        """
        second = self._second.evaluate(batch).values
        goals = self._evaluators.goals.evaluate(batch).values
        parents = self._tree.rows(np.maximum(self._tree.parents(states), 0))
        by_goals, by_second, by_first = self._novelty.of(
            batch.rows, parents, sort_key(goals, first), second, first
        )
        best = np.minimum(self._best, (first.min(), second.min()))
        self._best, self._stalls = best, 0 if (best < self._best).any() else self._stalls + 1
        if (keys := sort_key(second, first)).min() < self._best_key:
            self._best_key, self.best_state = int(keys.min()), int(states[keys.argmin()])
        return [
            _Ranking(True, sort_key(first, second)),
            _Ranking(True, keys),
            _Ranking(True, sort_key(np.minimum(by_goals, 2), goals, first)),
            _Ranking(False, sort_key(by_second, second, first)),
            _Ranking(False, sort_key(by_first, first, second)),
        ]

    def _leap_from(self, states: Ints, rows: Bits, lanes: Ints, evaluation: Evaluation) -> None:
        began_at, executor = self._meter.work, self._evaluators.problem.executor
        leaps = [
            leap(executor, row, evaluation.preferred(lane), self._meter)
            for row, lane in zip(rows, lanes.tolist(), strict=True)
        ]
        moves = ints([self._tree.move_for(each.actions) for each in leaps])
        ends, passed = (
            np.array([each.end for each in leaps]),
            np.array([each.passed for each in leaps]),
        )
        self._counts.add(generated=len(ends))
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
            rows, passed, moves = tree.children(tree.rows(parents), actions)
            self._counts.add(generated=len(rows))
            share = len(tree.grow(rows, passed, parents, moves)) / (most * len(queues))
            self._new_per_edge = max(0.05, 0.7 * self._new_per_edge + 0.3 * share)
