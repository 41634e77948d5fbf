"""Uniform-cost search through the states of a small task, for proofs alone."""

import heapq

import numpy as np

from aspplan.analysis.execution import Executor, Operator
from aspplan.arrays import bitsets
from aspplan.solving.engine import Board, Turns
from aspplan.solving.problem import Unsolvable
from aspplan.solving.work import MILLISECOND
from aspplan.task import Task

_MAX_STORED_BYTES = 100 * 2**20
_BYTES_PER_STATE = 200
_SET_UP_PER_OPERATOR = 15


class Exhaustion:
    """An engine that proves a task unsolvable if no state is left, and can bound costs from below.

    It never supplies a plan: once it meets a goal state or its memory limit, it retires.
    """

    def __init__(self, task: Task, bounds_cost: bool = False) -> None:
        self._task = task
        self._bounds_cost = bounds_cost

    def turns(self, board: Board) -> Turns:
        task = self._task
        work = turn_began_at = float(_SET_UP_PER_OPERATOR * len(task.owner))
        yield work
        executor = Executor(task)
        by_key = self._actions_by_key(executor)
        most = _MAX_STORED_BYTES // (_BYTES_PER_STATE + len(task.fluents) // 7)
        cheapest, queue = {executor.initial: 0}, [(0, executor.initial)]
        while queue:
            cost, state = heapq.heappop(queue)
            if cost > cheapest[state]:
                continue
            if self._bounds_cost:
                board.raise_bound(cost)
            elif board.plan is not None:
                return
            if executor.is_goal(state) or len(cheapest) > most:
                return
            keys = (-1, *bitsets.integer_members(state))
            tried = [action for key in keys for action in by_key.get(key, ())]
            executor.tests = 0
            for operator, price in tried:
                if operator.applies(state):
                    successor = executor.after(state, [operator]) or 0
                    if successor not in cheapest or cost + price < cheapest[successor]:
                        cheapest[successor] = cost + price
                        heapq.heappush(queue, (cost + price, successor))
            work += 2 + (len(keys) + len(tried)) / 4 + executor.tests
            if work > turn_began_at + MILLISECOND:
                yield (turn_began_at := work)
        raise Unsolvable(f"none of the {len(cheapest)} reachable states meets all the goals")

    def _actions_by_key(self, executor: Executor) -> dict[int, list[tuple[Operator, int]]]:
        """Each action with its cost, filed under the least common of its preconditions, or -1."""
        task = self._task
        by_key: dict[int, list[tuple[Operator, int]]] = {}
        users = task.needed_by.sizes
        for action in range(len(task.actions)):
            pre = task.pre[action][task.pre[action] >= 0]
            key = int(pre[np.argmin(users[pre])]) if len(pre) else -1
            by_key.setdefault(key, []).append((executor.operator(action), task.costs[action]))
        return by_key
