"""Uniform-cost search through the states of a small task."""

import heapq

import numpy as np

from aspplan.analysis.execution import Executor, Operator
from aspplan.arrays import bitsets
from aspplan.solving.engine import Board, Turns
from aspplan.solving.problem import Problem, Unsolvable
from aspplan.solving.shortening import tidy_sequence
from aspplan.solving.work import MILLISECOND

_MAX_STORED_BYTES = 100 * 2**20
_BYTES_PER_STATE = 200
_SET_UP_PER_OPERATOR = 15


class Exhaustion:
    """An engine that proves a task unsolvable if no state is left, and can bound costs from below.

    It retires once it meets a goal state or its memory limit.
    """

    def __init__(
        self, problem: Problem, bounds_cost: bool = False, offers_plan: bool = False
    ) -> None:
        self._problem = problem
        self._bounds_cost = bounds_cost
        self._offers_plan = offers_plan

    def turns(self, board: Board) -> Turns:
        task = self._problem.task
        work = turn_began_at = float(_SET_UP_PER_OPERATOR * len(task.owner))
        yield work
        executor = Executor(task)
        by_key = self._actions_by_key(executor)
        most = _MAX_STORED_BYTES // (_BYTES_PER_STATE + len(task.fluents) // 7)
        cheapest, queue = {executor.initial: 0}, [(0, executor.initial)]
        came_from: dict[int, tuple[int, int]] = {}  # the state before, and the action
        while queue:
            cost, state = heapq.heappop(queue)
            if cost > cheapest[state]:
                continue
            if self._bounds_cost:
                board.raise_bound(cost)
            elif board.plan is not None:
                return
            if executor.is_goal(state) and self._offers_plan:
                board.offer(tidy_sequence(self._problem, _path_to(state, came_from)))
            if executor.is_goal(state) or len(cheapest) > most:
                return
            keys = (-1, *bitsets.integer_members(state))
            tried = [action for key in keys for action in by_key.get(key, ())]
            executor.tests = 0
            for operator, action in tried:
                if operator.applies(state):
                    price = task.costs[action]
                    successor = executor.after(state, [operator]) or 0
                    if successor not in cheapest or cost + price < cheapest[successor]:
                        cheapest[successor] = cost + price
                        heapq.heappush(queue, (cost + price, successor))
                        if self._offers_plan:
                            came_from[successor] = state, action
            work += 2 + (len(keys) + len(tried)) / 4 + executor.tests
            if work > turn_began_at + MILLISECOND:
                yield (turn_began_at := work)
        raise Unsolvable(f"none of the {len(cheapest)} reachable states meets all the goals")

    def _actions_by_key(self, executor: Executor) -> dict[int, list[tuple[Operator, int]]]:
        """Each action with its number, filed under the least common of its preconditions, or -1."""
        task = self._problem.task
        by_key: dict[int, list[tuple[Operator, int]]] = {}
        users = task.needed_by.sizes
        for action in range(len(task.actions)):
            pre = task.pre[action][task.pre[action] >= 0]
            key = int(pre[np.argmin(users[pre])]) if len(pre) else -1
            by_key.setdefault(key, []).append((executor.operator(action), action))
        return by_key


def _path_to(state: int, came_from: dict[int, tuple[int, int]]) -> list[int]:
    actions = []
    while state in came_from:
        state, action = came_from[state]
        actions.append(action)
    return actions[::-1]
