"""Plans that ignore deletes, and the part of a task that lies around one."""

import numpy as np

from aspplan.analysis.planning_graph import NEVER, Layers
from aspplan.arrays.rows import Flags, Ints, flags
from aspplan.task import Task, by_literal


class RelaxedPlanExtractor:
    """Extracts plans from one planning graph, by the easiest first achiever of each literal."""

    def __init__(self, task: Task, layers: Layers) -> None:
        self._task = task
        self.layers = layers
        weights = np.minimum(layers.literal, NEVER)[task.pre.values]
        effort = np.bincount(task.pre.row_of, weights, minlength=len(task.owner))
        self._difficulty = layers.operator * 1e4 + effort
        self._achievers: dict[int, int] = {}
        self._sizes: dict[int, int] = {}

    def achiever(self, literal: int) -> int:
        """The best supporter of a literal: the earliest operator, then the easiest."""
        if literal not in self._achievers:
            makers = self._task.made_by[literal % (2 * len(self._task.fluents))]
            if self._task.is_axiom[makers[0]]:
                # Layers do not order axioms, and the easiest one may lean on its own head.
                makers = makers[self.layers.operator[makers] == self.layers.literal[literal]]
            self._achievers[literal] = int(makers[self._difficulty[makers].argmin()])
        return self._achievers[literal]

    def conditions(self, literal: int) -> list[int]:
        """What the literal's achiever needs that does not hold yet."""
        task, operator = self._task, self.achiever(literal)
        needs = task.pre[operator]
        if task.is_effect[operator]:
            needs = np.concatenate((needs, task.pre[task.owner[operator]]))
        return list(needs[self.layers.literal[needs] > 0].tolist())

    def plan(self, goals: Ints) -> list[int]:
        """The operators of a relaxed plan for goals that are all reachable."""
        waiting = goals[self.layers.literal[goals] > 0].tolist()
        seen = set(waiting)
        operators: dict[int, None] = {}
        for literal in waiting:
            operators[self.achiever(literal)] = None
            fresh = [condition for condition in self.conditions(literal) if condition not in seen]
            seen.update(fresh)
            waiting += fresh
        return list(operators)

    def size(self, literal: int) -> int:
        """The length of the relaxed plan for one literal."""
        if literal not in self._sizes:
            self._sizes[literal] = len(self.plan(np.array([literal])))
        return self._sizes[literal]

    def waypoint(self, goal: int, reach: int) -> int:
        """The goal, or a literal on the way to it, whose relaxed plan is no longer than `reach`.

        The way leads back from the goal, preferring conditions that all achievers share. If it ends
        before any plan is that short, its last literal is given.
        """
        task, passed = self._task, [goal]
        while self.size(passed[-1]) > reach:
            needs = task.pre.take(task.made_by[passed[-1] % (2 * len(task.fluents))])
            forward = needs.take(
                np.flatnonzero(needs.where(np.isin(needs.values, passed)).sizes == 0)
            )
            literals, counts = np.unique(forward.values, return_counts=True)
            shared = literals[counts == forward.count].tolist()
            options = [
                condition for condition in self.conditions(passed[-1]) if condition not in passed
            ]
            if not options:
                break
            weights = {
                option: self.size(option) * (2 if option in shared else 1) for option in options
            }
            passed.append(max(options, key=weights.__getitem__))
        return passed[-1]


def actions_around(task: Task, state: Flags, operators: Ints, width: int) -> Flags:
    """The actions near a relaxed plan, as a flag for each operator of the task.

    The region starts as the fluents of the state and those that the plan's operators add. Each unit
    of width takes in all that the actions within the region add. An action is near if it needs only
    fluents of the region, and makes one true.
    """
    # By literal. Negative and derived conditions are left for the search to meet.
    region = by_literal(state | task.is_derived, np.ones_like(state))
    owners = np.where(task.is_effect[operators], task.owner[operators], operators)
    region[task.add.take(np.concatenate((operators, owners))).values] = True
    for _ in range(width):
        enabled = ~task.pre.any(~region)  # by operator
        fires = enabled & enabled[task.owner]
        region[task.add.values[fires[task.add.row_of]]] = True
    enabled = ~task.pre.any(~region) & ~task.is_axiom
    useful = task.add.any(region) if task.is_strips else enabled
    has_useful_part = flags(len(task.owner), task.owner[enabled & useful])
    return enabled & task.is_action & has_useful_part
