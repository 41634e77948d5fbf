"""Visit the states of a small task, cheapest first and bit by bit beside the search.

This bounds the cost of every plan from below, and proves a task unsolvable if no state is left.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from aspplan.analysis.execution import Executor, Operator
from aspplan.arrays import bitsets
from aspplan.task import Task

_MAX_STORED_BYTES = 100 * 2**20
_BYTES_PER_STATE = 200


class Exhaustion:
    """It never supplies a plan: once it meets a goal state or its memory limit, it retires."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._credit = 0.0
        self._visits = self._visit()
        self.lower_bound = 0
        self.state_count: int | None = None  # set once no state is left and none was a goal

    def advance(self, work: float) -> None:
        """Spend about this many microseconds, as estimated from counts."""
        self._credit += work
        while self._credit > 0 and (spent := next(self._visits, None)) is not None:
            self._credit -= spent

    def _visit(self) -> Iterator[float]:
        task = self._task
        yield 15 * len(task.owner)  # earn the set-up first
        executor = Executor(task)
        # An action is tried only where the least common of its preconditions holds.
        by_key: dict[int, list[tuple[Operator, int]]] = {}
        users = task.needed_by.sizes
        for action in range(len(task.actions)):
            pre = task.pre[action][task.pre[action] >= 0]
            key = int(pre[np.argmin(users[pre])]) if len(pre) else -1
            by_key.setdefault(key, []).append((executor.operator(action), task.costs[action]))
        most = _MAX_STORED_BYTES // (_BYTES_PER_STATE + len(task.fluents) // 7)
        cheapest, queue = {executor.initial: 0}, [(0, executor.initial)]
        while queue:
            cost, state = heapq.heappop(queue)
            if cost > cheapest[state]:
                continue
            self.lower_bound = cost
            if executor.is_goal(state) or len(cheapest) > most:
                return
            keys = (-1, *bitsets.integer_members(state))
            tried = [action for key in keys for action in by_key.get(key, ())]
            executor.work = 0
            for operator, price in tried:
                if operator.applies(state):
                    successor = executor.after(state, [operator]) or 0
                    if successor not in cheapest or cost + price < cheapest[successor]:
                        cheapest[successor] = cost + price
                        heapq.heappush(queue, (cost + price, successor))
            yield 2 + (len(keys) + len(tried)) / 4 + executor.work
        self.state_count = len(cheapest)
