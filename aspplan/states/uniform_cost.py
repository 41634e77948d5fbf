"""Uniform-cost search: visit the states cheapest first, a batch of equal cost at a time."""

import heapq

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays.rows import Ints, ints
from aspplan.solving.engine import Board, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, Unsolvable
from aspplan.solving.shortening import tidy_sequence
from aspplan.solving.work import Meter
from aspplan.states.store import StateStore
from aspplan.states.successors import Successors, set_up_work

_METHOD = "uniform-cost search"
_BATCH_WORDS = 2**15  # of states; more would leave the cache
_MOST_EDGES = 2**18  # that one batch may have, going by the batch before


class UniformCost:
    """An engine for the cheapest plan, with exact costs of any size. Its bound is the cost so far.

    It queues edges rather than states, so a state is first met at its least cost. Without
    `may_offer` it gives only bounds. It retires on meeting a goal state.
    """

    def __init__(self, problem: Problem, monitor: Monitor, may_offer: bool) -> None:
        self._problem = problem
        self._monitor = monitor
        self._may_offer = may_offer
        self.megabytes = 0.0

    def turns(self, board: Board) -> Turns:
        task, meter = self._problem.task, Meter()
        yield set_up_work(task)
        successors, frontier = Successors(task, meter), _Frontier(task.costs, meter)
        rows = successors.start
        store, cost, branching = StateStore(rows, meter), 0, 1.0
        while True:
            self._monitor.searching(f"{len(store):,} states")
            board.raise_bound(cost, _METHOD)
            first = len(store) - len(rows)
            if len(goals := np.flatnonzero(successors.goals_left(rows) == 0)):
                if self._may_offer and cost < board.upper_bound:
                    plan = tidy_sequence(self._problem, store.path_to(first + int(goals[0])))
                    board.offer(plan, "states")
                return
            if len(rows):
                lanes, actions = successors.applicable(successors.wires.lanes(rows))
                frontier.push(cost, first + lanes, actions)
                branching = max(1.0, len(actions) / len(rows))
            if not frontier.size:
                message = f"none of the {len(store)} reachable states meets all the goals"
                raise Unsolvable(message, _METHOD)
            most = max(1, min(_BATCH_WORDS // rows.shape[1], int(_MOST_EDGES / branching)))
            cost, parents, actions = frontier.pop(most)
            rows = successors.after(store.rows(parents), actions)
            rows = rows[store.add(rows, parents, actions)]
            self.megabytes = (store.bytes + 8 * frontier.size) / 2**20
            yield meter.work


class _Frontier:
    """Pairs of a state and an action that wait, by the cost of the path that they end."""

    def __init__(self, costs: tuple[int, ...], meter: Meter) -> None:
        self._amounts = sorted(set(costs))
        number = {amount: at for at, amount in enumerate(self._amounts)}
        self._amount_of = ints(list(map(number.__getitem__, costs)))
        self._buckets: dict[int, list[NDArray[np.int32]]] = {}  # arrays of shape (2, edges)
        self._costs: list[int] = []  # a heap
        self._meter = meter
        self.size = 0

    def push(self, cost: int, states: Ints, actions: Ints) -> None:
        """Queue the edges from states that were reached at this cost."""
        order = np.argsort(self._amount_of[actions], kind="stable")
        amounts = self._amount_of[actions[order]]
        edges = np.array((states[order], actions[order]), dtype=np.int32)
        starts = np.flatnonzero(np.diff(amounts, prepend=-1))
        for amount, part in zip(
            amounts[starts].tolist(), np.split(edges, starts[1:], axis=1), strict=False
        ):
            if (total := cost + self._amounts[amount]) not in self._buckets:
                heapq.heappush(self._costs, total)
            self._buckets.setdefault(total, []).append(part.copy())
        self.size += len(actions)
        self._meter.add(20 + 3 * len(starts), entries=len(actions))

    def pop(self, most: int) -> tuple[int, Ints, Ints]:
        """The least cost, and the states and actions of up to so many edges with that cost."""
        cost, parts = self._costs[0], []
        bucket = self._buckets[cost]
        while bucket and most:
            part = bucket.pop()
            if part.shape[1] > most:
                bucket.append(part[:, most:])
            parts.append(part[:, :most])
            most -= parts[-1].shape[1]
        if not bucket:
            del self._buckets[heapq.heappop(self._costs)]
        states, actions = ints(np.concatenate(parts, axis=1))
        self.size -= len(actions)
        self._meter.add(10 + len(parts))
        return cost, states, actions
