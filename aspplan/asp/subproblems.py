"""Cut a small problem out of a large one."""

from dataclasses import replace

import numpy as np

from aspplan.analysis.planning_graph import NEVER, first_layers
from aspplan.analysis.relevance import goal_distances, parts_beneath
from aspplan.analysis.simplify import restrict
from aspplan.arrays.rows import Flags, Ints
from aspplan.cover.model import Cover
from aspplan.cover.pairs import renumbered
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import GroundReformulation
from aspplan.task import Steps


class Subproblem(GroundReformulation[Steps]):
    """A part of a problem, with another start and goal. A plan comes back as a way to that goal."""

    is_complete = False

    def __init__(self, problem: Problem, original_actions: Ints) -> None:
        super().__init__(problem)
        self._original_actions = original_actions

    def plan_back(self, plan: Steps) -> Steps:
        return [self._original_actions[step].tolist() for step in plan]


def subproblem(problem: Problem, state: Flags, goal: Ints, actions: Flags) -> Subproblem | None:
    """The problem of reaching a goal from a state with some of the actions; None if it cannot."""
    task = problem.task
    layers = first_layers(task, state, actions | ~task.is_action)
    if (layers.literal[goal] == NEVER).any():
        return None
    helpful = goal_distances(task, goal, layers.operator < NEVER).operator < NEVER
    fluents, operators = parts_beneath(task, helpful & task.is_action, goal)
    if task.is_strips:  # a fluent that holds and is never deleted needs no variable
        deleted = np.bincount(
            task.delete.values[operators[task.delete.row_of]], minlength=len(state)
        )
        fluents &= ~state | (deleted > 0)
    smaller = restrict(
        replace(task, initial=state & ~task.is_derived, goal=goal), fluents, operators
    )
    cover = problem.cover and _restricted(problem.cover, fluents)
    kept_actions = np.flatnonzero(operators & task.is_action)
    return Subproblem(Problem(smaller, first_layers(smaller), None, cover), kept_actions)


def _restricted(cover: Cover, kept: Flags) -> Cover:
    """The constraints that still bind two of the kept vertices."""
    count, number = int(kept.sum()), np.where(kept, np.cumsum(kept) - 1, -1)
    groups, constraints = renumbered(cover.group_table, cover.constraint_table, number, count)
    return Cover(cover.scheme, tuple(range(count)), cover.edges, 0, groups, constraints)
