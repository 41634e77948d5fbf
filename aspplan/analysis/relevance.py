"""What the goal depends on, and how many steps before the end it can last matter."""

from dataclasses import dataclass

import numpy as np

from aspplan.analysis.planning_graph import NEVER
from aspplan.arrays.rows import Flags, Ints, distinct
from aspplan.task import Task


@dataclass(frozen=True)
class GoalDistances:
    """For each literal and operator, the fewest steps that must follow for it to serve the goal.

    The distance is NEVER for one that cannot serve the goal.
    """

    literal: Ints
    operator: Ints


def goal_distances(task: Task, goal: Ints, usable: Flags | None = None) -> GoalDistances:
    """Regress from the goal without deletes, breadth first, through the usable operators."""
    literal = np.full(2 * len(task.fluents), NEVER)
    operator = np.full(len(task.owner), NEVER)
    unseen = np.ones(len(task.owner), dtype=bool) if usable is None else usable.copy()
    size = max(1, len(literal))
    wanted, distance = goal, 0
    while len(wanted):
        earlier = [wanted[:0]]
        while len(wanted := distinct(wanted[literal[wanted] == NEVER] % size)):
            literal[wanted] = distance
            makers = task.made_by.take(wanted).values
            makers = np.concatenate((makers, task.owner[makers[task.is_effect[makers]]]))
            makers = distinct(makers[unseen[makers]])
            unseen[makers] = False
            operator[makers] = distance
            earlier.append(task.pre.take(makers[~task.is_axiom[makers]]).values)
            if task.is_strips:
                break
            # A wanted literal also wants whatever could undo it to stay off.
            opponents = task.made_by.take(size - 1 - wanted).values
            earlier.append(~task.pre.take(opponents[task.is_effect[opponents]]).values)
            bodies = task.pre.take(makers[task.is_axiom[makers]]).values
            spoilers = task.pre.take(opponents[task.is_axiom[opponents]]).values
            wanted = np.concatenate((bodies, ~spoilers))
        wanted, distance = np.concatenate(earlier), distance + 1
    return GoalDistances(literal, operator)


def relevant_parts(task: Task) -> tuple[Flags, Flags]:
    """The fluents and operators to keep: the actions that serve the goal, and what they need."""
    helpful = goal_distances(task, task.goal).operator < NEVER
    return parts_beneath(task, helpful & task.is_action, task.goal)


def parts_beneath(task: Task, kept: Flags, goal: Ints) -> tuple[Flags, Flags]:
    """The fluents and operators that the kept actions and the goal depend on."""
    count = len(task.fluents)
    operators = kept.copy()
    candidate = task.is_axiom | (task.is_effect & kept[task.owner])
    read = np.zeros(2 * count, dtype=bool)
    fresh = np.concatenate((goal, task.pre.values[kept[task.pre.row_of]]))
    while len(fresh := distinct(fresh[~read[fresh]])):
        both_ways = np.concatenate((fresh, ~fresh)) % (2 * count)
        read[both_ways] = True
        if task.is_strips:
            break
        writers = task.made_by.take(both_ways).values
        writers = distinct(writers[candidate[writers] & ~operators[writers]])
        operators[writers] = True
        fresh = task.pre.take(writers).values
    return read[:count], operators
