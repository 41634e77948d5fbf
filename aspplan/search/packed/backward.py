"""A* from the goal: the ordinary A*, on the reversed task."""

from dataclasses import replace
from itertools import chain

from aspplan.analysis.goal_states import goal_states
from aspplan.analysis.mutexes import find_mutexes
from aspplan.analysis.planning_graph import first_layers
from aspplan.graph import MAX_VERTICES
from aspplan.objective import Value
from aspplan.options import Options
from aspplan.plans.action_elimination import tidy_sequence
from aspplan.search.packed.abstraction import Abstraction
from aspplan.search.packed.astar import AStar
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.solving.race import BoundHistory
from aspplan.solving.reformulation import GroundReformulation, Via
from aspplan.task import Steps
from aspplan.transforms.h2_pruning import MUTEX_OPERATIONS, h2_work, pruned_by_mutexes
from aspplan.transforms.reversal import Reversal, reverse

# Beyond these, the search from the goal is too wide to win.
_MOST_GOAL_STATES = 2_000
_MOST_REVERSALS_PER_ACTION = 4


class BackwardAStar(Engine[Steps]):
    """A* from the goal, an engine for the cheapest plan once some plan is known.

    The engine retires at once unless the task is STRIPS and has few goal states.
    """

    def __init__(
        self, forward: Abstraction, monitor: Monitor, history: BoundHistory | None = None
    ) -> None:
        self._forward = forward
        self._monitor = monitor
        self._history = history

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        original, meter = self._forward.problem, self._forward.meter
        if not (original.task.is_strips and original.graph):
            return
        resumed_at = meter.work
        reversal = self._reversal()
        yield meter.work - resumed_at + (h2_work(reversal.task) if reversal else 0)
        if not (reversal and (problem := _after_h2(reversal))):
            return
        problem = replace(problem, megabytes=original.megabytes, without=original.without)
        abstraction = Abstraction(problem, respect_costs=True, seed=self._forward.seed)
        search = _FromTheGoal(abstraction, self._monitor, history=self._history)
        for work in Via(_Reversed(problem, reversal, original), search.turns).turns(incumbent):
            self.megabytes = search.megabytes
            yield work

    def _reversal(self) -> Reversal | None:
        forward = self._forward
        states = goal_states(forward.variables, _MOST_GOAL_STATES, forward.meter)
        most = _MOST_REVERSALS_PER_ACTION * len(forward.problem.task.actions)
        return None if states is None else reverse(forward.transitions, states, most)


def _after_h2(reversal: Reversal) -> Problem | None:
    """The reversed task pruned by its own mutexes, unless it is too large for that."""
    task = reversal.task
    if len(task.fluents) > MAX_VERTICES or not (mutexes := find_mutexes(task, MUTEX_OPERATIONS)):
        return None
    problem, without_cover = Problem(task, first_layers(task)), Options(mutex="none")
    return pruned_by_mutexes(problem, mutexes, without_cover, Monitor(), keep_irrelevant=True)


class _FromTheGoal(AStar):
    NAME = "A* from the goal"


class _Reversed(GroundReformulation[Steps]):
    """The reversed problem, whose plans cost what they do when they are turned round."""

    def __init__(self, problem: Problem, reversal: Reversal, original: Problem) -> None:
        super().__init__(problem)
        self._reversal, self._original = reversal, original

    def plan_back(self, plan: Steps) -> Steps:
        actions = self.problem.task.action_origins[list(chain.from_iterable(plan))]
        return tidy_sequence(self._original, self._reversal.original_actions(actions))

    def value_forward(self, value: Value) -> Value:
        return value

    def bound_forward(self, bound: Value) -> Value:
        return bound
