"""What a search is given, and the ways in which it can end without a best plan."""

import math
from dataclasses import dataclass
from functools import cached_property

from aspplan.analysis.execution import Executor
from aspplan.analysis.interference import Interference, find_interference
from aspplan.analysis.landmarks import Landmark, find_landmarks
from aspplan.analysis.mutexes import Mutexes
from aspplan.analysis.planning_graph import NEVER, Layers
from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints, ints
from aspplan.cover.model import Cover
from aspplan.graph import Graph
from aspplan.objective import ANY_PLAN, COST, Objective
from aspplan.solving.user_program import UserProgram
from aspplan.task import Steps, Task

_MAX_GOALS_NAMED = 10


class Unsolvable(Exception):
    """No plan exists. The message gives the proof in a line, and `method` names its kind."""

    def __init__(self, message: str, method: str) -> None:
        super().__init__(message, method)
        self.message = message
        self.method = method


class Incomplete(Exception):
    """The search can go no further. Its plans and bound stand; the message says what is open."""


class StepLimit(Incomplete):
    """A proof that no plan fits into the most steps that the search may use."""

    @classmethod
    def at(cls, max_steps: int) -> "StepLimit":
        return cls(f"no plan has {max_steps} steps or fewer; raise --max-steps")


def none_cheaper_within(max_steps: int) -> Incomplete:
    return Incomplete(f"no plan of at most {max_steps} steps is cheaper; a longer one may be")


@dataclass(frozen=True, eq=False)
class Problem:
    """A ground task that is ready for search, with what analysis has found.

    The graphs and the cover are on the task's fluents. They are None before the h² analysis that
    finds the mutexes, and after it if the task was too large. The mutexes of `graph` hold in every
    reachable state. Those of `plan_graph`, which the cover encodes, may fail in a dead end.
    """

    task: Task
    layers: Layers
    graph: Graph | None = None
    cover: Cover | None = None
    objective: Objective = ANY_PLAN
    user_program: UserProgram | None = None
    megabytes: float = math.inf  # that the whole search may take
    plan_graph: Graph | None = None
    without: frozenset[str] = frozenset()  # the names of techniques that the searches leave out

    @cached_property
    def first_goal_layer(self) -> int:
        """The first layer of the planning graph that has all goals: a lower bound on the steps."""
        check_goal_reachable(self.task, self.layers)
        return int(self.layers.literal[self.task.goal].max(initial=0))

    @cached_property
    def interference(self) -> Interference:
        return find_interference(self.task)

    @cached_property
    def executor(self) -> Executor:
        return Executor(self.task)

    @cached_property
    def cost_landmarks(self) -> list[Landmark]:
        return find_landmarks(self.task, ints(self.task.costs))

    @property
    def landmark_bound(self) -> int:
        """A cost that no plan can beat."""
        return sum(landmark.cost for landmark in self.cost_landmarks)

    @property
    def entries(self) -> int:
        """The number of conditions and effects, by which work is estimated."""
        return len(self.task.pre.values) + len(self.task.makes.values)

    def cost_of(self, steps: Steps) -> int:
        return COST.value(self.task, steps)


def check_goal_reachable(task: Task, layers: Layers) -> None:
    """Raise `Unsolvable` if a goal is missing from the planning graph."""
    _check_reached(task, task.goal[layers.literal[task.goal] == NEVER], "planning graph")


def check_goal_mutexes(task: Task, mutexes: Mutexes) -> None:
    """Raise `Unsolvable` if the fixpoint misses a goal, or two goals are mutex."""
    goals = task.goal[task.goal >= 0]
    _check_reached(task, goals[~mutexes.reachable[goals]], "mutexes")
    adjacency = mutexes.graph.adjacency
    wanted = bitsets.row_of(goals, adjacency.shape[1])
    for goal in goals.tolist():
        if (rivals := adjacency[goal] & wanted).any():
            names = f"{task.fluents[goal]} and {task.fluents[bitsets.members(rivals)[0]]}"
            raise Unsolvable(
                f"the goals {names} are mutually exclusive: no reachable state has both",
                "mutexes",
            )


def check_some_action_left(task: Task, on_plans: Mutexes) -> None:
    """Raise `Unsolvable` if the goal needs an action, and each leads only to dead ends."""
    if not on_plans.applicable[: len(task.actions)].any():
        executor = Executor(task)
        if not executor.is_goal(executor.initial):
            message = "by the mutexes from the start and from the goal, no action is part of a plan"
            raise Unsolvable(message, "mutexes")


def _check_reached(task: Task, unreached: Ints, method: str) -> None:
    if names := [task.literal_name(goal) for goal in unreached.tolist()]:
        more = f" and {len(names) - _MAX_GOALS_NAMED} more" if len(names) > _MAX_GOALS_NAMED else ""
        listed = ", ".join(names[:_MAX_GOALS_NAMED]) + more
        raise Unsolvable(f"no sequence of actions reaches the goal {listed}", method)
