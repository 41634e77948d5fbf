"""Lazy greedy best-first search, which alternates several open lists.

A lazy search queues the edges of a state under that state's own values, and evaluates a successor
only once its edge is drawn. So it evaluates far fewer states than it could generate.
"""

from abc import ABC, abstractmethod
from typing import Generic, NamedTuple

import numpy as np

from aspplan.arrays.rows import Ints
from aspplan.search.frame.engine import Tree
from aspplan.search.frame.model import Children
from aspplan.search.frame.open_list import OpenList
from aspplan.search.frame.pending_edges import PendingEdges
from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.solving.monitor import SearchCounts
from aspplan.support.work import Meter, Work

_LOOKAHEADS = 2  # from the best states of each batch


class Ranking(NamedTuple):
    """How one open list orders the states of a batch."""

    only_preferred: bool  # whether it applies only the preferred actions of a state
    keys: Ints


class LazyOpenLists(ABC, Generic[Tree]):
    """The open lists of one lazy search, and the loop that evaluates states and draws edges.

    The tree's first `evaluated` states are done, and the rest wait. The heuristic gives the
    preferred actions and the dead ends; nothing else is pruned. A subclass says how states are
    ranked, how large a batch is, and how to look ahead.
    """

    FULL_ENOUGH: float  # of a batch; topping it up costs as many calls as filling it
    LOOKAHEAD_SHARE: float  # of the work of evaluating, at most
    CALLS_PER_BATCH: int  # to numpy, beside those that charge the meter themselves
    BATCHES_AT_ONCE = 1  # that are evaluated together, where so many states are waiting

    def __init__(
        self, tree: Tree, heuristic: Evaluator, seed: int, counts: SearchCounts, meter: Meter
    ) -> None:
        self._tree, self._heuristic, self._counts, self._meter = tree, heuristic, counts, meter
        self._edges = PendingEdges(seed, meter)
        self._queues: list[tuple[OpenList, bool]] = []  # each with its `only_preferred`
        self._least = np.array(np.inf)  # of each measure of progress
        self._stalls = 0  # batches since one of those has fallen
        self._new_per_edge = 0.7  # lately
        self._lookahead_credit: Work = 0
        self.evaluated = self.dead_ends = 0

    @property
    def bytes(self) -> int:
        queued = 8 * sum(len(queue) for queue, _ in self._queues)
        return queued + self._edges.bytes + self._heuristic.bytes

    @property
    def is_exhausted(self) -> bool:
        return self.evaluated == len(self._tree)

    @property
    @abstractmethod
    def _batch_size(self) -> int:
        """The states per batch. A wide batch is quicker per state, but a narrow one goes deeper."""

    @abstractmethod
    def _rankings(
        self, states: Ints, batch: Batch, evaluation: Evaluation, live: Ints
    ) -> list[Ranking]:
        """For each open list, the keys of the `live` states. Must call `_note_progress`."""

    @abstractmethod
    def _look_ahead(self, states: Ints, evaluation: Evaluation, nearest: Ints) -> Children | None:
        """The states that preferred actions lead to from the `nearest` states, or None to skip."""

    def step(self) -> None:
        """Evaluate a batch, and draw the states of the next."""
        self._evaluate()
        self._refill()

    def _note_progress(self, *minima: int) -> None:
        self._stalls = 0 if (minima < self._least).any() else self._stalls + 1
        self._least = np.minimum(self._least, minima)

    def _evaluate(self) -> None:
        began_at, tree = self._meter.work, self._tree
        end = min(len(tree), self.evaluated + self.BATCHES_AT_ONCE * self._batch_size)
        states, self.evaluated = np.arange(self.evaluated, end), end
        evaluation = self._heuristic.evaluate(batch := tree.batch(states))
        alive = int(np.count_nonzero(evaluation.is_alive))
        self.dead_ends += len(states) - alive
        self._counts.add(expanded=alive, evaluated=len(states))
        sources, actions = tree.applicable(batch, evaluation.is_alive)
        is_preferred = evaluation.prefers(sources, actions)
        edges, preferred = self._edges.append(len(states), sources, actions, is_preferred)
        self._meter.add(self.CALLS_PER_BATCH, words=30 * (batch.rows.size + batch.numbers.size))
        if not len(live := np.flatnonzero(edges)):
            return
        rankings = self._rankings(states, batch, evaluation, live)
        if not self._queues:
            self._queues = [(OpenList(self._meter), ranking.only_preferred) for ranking in rankings]
        for (queue, _), (only_preferred, keys) in zip(self._queues, rankings, strict=True):
            wanted = preferred[live] > 0 if only_preferred else slice(None)
            queue.push(keys[wanted], states[live][wanted])
        self._lookahead_credit += self.LOOKAHEAD_SHARE * (self._meter.work - began_at)
        if self._lookahead_credit > 0:
            began_at = self._meter.work
            nearest = live[np.argsort(evaluation.values[live], kind="stable")[:_LOOKAHEADS]]
            if ends := self._look_ahead(states, evaluation, nearest):
                self._counts.add(generated=len(ends.rows))
                tree.grow(ends, states)
            self._lookahead_credit -= self._meter.work - began_at

    def _refill(self) -> None:
        """Draw edges from all open lists alike, until their new states about make up a batch."""
        tree, size = self._tree, self._batch_size
        while not tree.goals and (drawn := len(tree) - self.evaluated) < self.FULL_ENOUGH * size:
            if not (queues := [(queue, only) for queue, only in self._queues if queue]):
                return
            most = int((size - drawn) / self._new_per_edge / len(queues)) + 1
            edges = [
                self._edges.take(queue, most, only_preferred) for queue, only_preferred in queues
            ]
            parents, actions = map(np.concatenate, zip(*edges, strict=True))
            children = tree.children(tree.rows(parents), actions)
            self._counts.add(generated=len(children.rows))
            share = len(tree.grow(children, parents)) / (most * len(queues))
            self._new_per_edge = max(0.05, 0.7 * self._new_per_edge + 0.3 * share)
