"""Reach the goals one at a time. Each is a small subproblem for clingo, cut out of the real one.

A subproblem can lead into a dead end or prove too hard. So every state that one has reached is
kept. Effort goes to those with the fewest goals left, and falls back on the others as it mounts.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count

from aspplan.analysis.goal_order import goal_order
from aspplan.analysis.planning_graph import NEVER, first_layers
from aspplan.analysis.relaxed_plan import RelaxedPlanExtractor, actions_around
from aspplan.arrays.rows import ints
from aspplan.asp.any_plan import AnyPlan
from aspplan.asp.controller import solver_megabytes
from aspplan.asp.subproblems import subproblem
from aspplan.options import Options
from aspplan.plans.action_elimination import without_redundant
from aspplan.plans.offering import offer_sequence
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.pace import Pace
from aspplan.solving.portfolio import attempt
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import Via
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps, by_literal

_FIRST_BUDGET = 100 * MILLISECOND  # of a subproblem; it doubles with each level
_REACH = 8  # the size of relaxed plan that one subproblem takes on at first
_WIDEST = 3  # the level from which a subproblem may use every action
_GOALS_COMPARED = 8  # by the size of their relaxed plans; the rest by their layers
# Doublings of the effort that a state gets, for each goal and each relaxed action less to go.
_GOAL_WEIGHT = 2.0
_ACTION_WEIGHT = 0.3


@dataclass
class _ReachedState:
    """A state that a subproblem has reached, and what is left to do from it."""

    state: int
    actions: list[int]  # from the initial state
    settled: list[int]  # the goals to keep
    ready: list[int]  # the goals to try next, nearest first
    distance: float
    work: Work = 0


class GoalByGoal(Engine[Steps]):
    """An engine that reaches the goals one at a time. It is often quick, but can fail.

    Each turn gives clingo one subproblem: reach one more goal, and keep those reached so far.
    """

    pace: Pace  # by the goals left

    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self.pace = Pace()
        self._problem = problem
        self._options = replace(options, threads=1)
        self._monitor = monitor
        self._seen: set[int] = set()
        self._scan_work = 1_000 + problem.entries / 40
        self._work: Work = 0
        self.megabytes = solver_megabytes(problem)  # its widest subproblems take in the whole task

    @cached_property
    def _order(self) -> list[tuple[int, list[int]]]:
        """Each goal, with the goals to reach before it."""
        return goal_order(self._problem.task, self._problem.graph)

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        paid: Work = 0
        yield paid  # an engine that is too large retires here
        executor = self._problem.executor
        queue: list[tuple[float, int, _ReachedState, Iterator[_ReachedState | None]]] = []
        tickets = count()

        def push(node: _ReachedState, attempts: Iterator[_ReachedState | None]) -> None:
            urgency = node.distance + math.log2(1 + node.work / _FIRST_BUDGET)
            heapq.heappush(queue, (urgency, -next(tickets), node, attempts))

        if root := self._node(executor.initial, []):
            push(root, self._attempts(root))
        while queue:
            _, _, node, attempts = heapq.heappop(queue)
            if executor.is_goal(node.state):
                offer_sequence(incumbent, self._problem, self._monitor, node.actions)
                return
            self.pace.note(len(self._problem.task.goal) - len(node.settled))
            before = self._work
            for child in attempts:  # just the next attempt; a node without one is dropped
                node.work += self._work - before
                push(node, attempts)
                if child:
                    push(child, self._attempts(child))
                break
            yield self._work - paid
            paid = self._work

    def _graph(self, state: int) -> RelaxedPlanExtractor:
        self._work += 2 * self._scan_work
        task = self._problem.task
        return RelaxedPlanExtractor(
            task, first_layers(task, self._problem.executor.flags_of(state))
        )

    def _node(self, state: int, actions: list[int]) -> _ReachedState | None:
        """The node of a state; None if it was seen before, or is a dead end without deletes."""
        if state in self._seen:
            return None
        self._seen.add(state)
        graph, goals = self._graph(state), self._problem.task.goal
        if (graph.layers.literal[goals] == NEVER).any():
            return None
        true = self._problem.executor.flags_of(state)
        holds = by_literal(true, ~true)
        settled: dict[int, None] = {}
        ready = []
        for goal, earlier in self._order:
            if all(earlier_goal in settled for earlier_goal in earlier):
                if holds[goal]:
                    settled[goal] = None
                else:
                    ready.append(goal)
        ready.sort(key=graph.layers.literal.__getitem__)
        ready[:_GOALS_COMPARED] = sorted(ready[:_GOALS_COMPARED], key=graph.size)
        distance = _GOAL_WEIGHT * (len(goals) - len(settled))
        distance += _ACTION_WEIGHT * len(graph.plan(goals))
        return _ReachedState(state, actions, list(settled), ready, distance)

    def _attempts(self, node: _ReachedState) -> Iterator[_ReachedState | None]:
        """Try ever more of the nearest goals, on ever more of the task, with ever more effort."""
        reached: set[int] = set()
        for level in count():
            graph = self._graph(node.state)
            reaches = (_REACH, _REACH // 2, _REACH << (level - 1)) if level else (_REACH,)
            targets = [
                graph.waypoint(goal, reach) for reach in reaches for goal in node.ready[: level + 1]
            ]
            if reached.issuperset(node.ready):
                return
            for target in dict.fromkeys(targets):
                if target not in reached:
                    actions = self._solve_subproblem(node, graph, target, level)
                    if actions is None:
                        yield None
                        continue
                    reached.add(target)
                    state = self._problem.executor.run(node.state, actions)
                    yield self._node(state, node.actions + actions)

    def _solve_subproblem(
        self, node: _ReachedState, graph: RelaxedPlanExtractor, target: int, level: int
    ) -> list[int] | None:
        """The actions that reach one more literal and keep the settled goals, if found soon."""
        problem, task = self._problem, self._problem.task
        state = problem.executor.flags_of(node.state)
        goal = ints([*node.settled, target])
        operators = ints(graph.plan(goal))
        allowed = (
            actions_around(task, state, operators, level) if level < _WIDEST else task.is_action
        )
        self._work += 4 * self._scan_work
        if (cut := subproblem(problem, state, goal, allowed)) is None:
            return None
        smaller = cut.problem
        label = f"goal {len(node.settled) + 1} of {len(task.goal)}, "
        longest = round((1 + level / 2) * (len(operators) + 2))

        def needed(steps: Steps) -> Steps:
            return without_redundant(smaller, [[action] for action in chain.from_iterable(steps)])

        search = AnyPlan(smaller, self._options, self._monitor, needed, longest, label)
        budget = _FIRST_BUDGET * 2**level + 300 * len(smaller.task.pre.values)
        steps = attempt(Via(cut, search.turns), budget)
        self._work += search.work
        return None if steps is None else list(chain.from_iterable(steps))
