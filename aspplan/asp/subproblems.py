"""Cut a small problem out of a large one."""

from dataclasses import replace

import numpy as np

from aspplan.analysis.planning_graph import NEVER, first_layers
from aspplan.analysis.relevance import goal_distances, parts_beneath
from aspplan.analysis.simplify import restrict
from aspplan.arrays.rows import Flags, Ints, Rows
from aspplan.cover.model import Cover
from aspplan.solving.problem import Problem


def subproblem(
    problem: Problem, state: Flags, goal: Ints, actions: Flags
) -> tuple[Problem, Ints] | None:
    """The problem of reaching a goal from a state with some of the actions; None if it cannot.

    With it come the original numbers of the actions that remain.
    """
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
    return Problem(smaller, first_layers(smaller), None, cover), np.flatnonzero(
        operators & task.is_action
    )


def _restricted(cover: Cover, kept: Flags) -> Cover:
    """The constraints that still bind two of the kept vertices."""
    count, groups = len(kept), cover.group_table
    alive = np.concatenate((kept, np.zeros(groups.count, dtype=bool)))
    while (filled := groups.any(alive)).sum() > alive[count:].sum():
        alive[count:] = filled
    number = np.cumsum(alive, dtype=np.int64) - 1

    def table(rows: Rows, least: int) -> Rows:
        rows = rows.where(alive[rows.values]).mapped(number)
        return rows.take(np.flatnonzero(rows.sizes >= least))

    return replace(
        cover,
        vertices=tuple(range(int(kept.sum()))),
        group_table=table(groups, 1),
        constraint_table=table(cover.constraint_table, 2),
    )
