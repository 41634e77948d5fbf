"""Further constraints for a STRIPS task that keep some plan of each length, and shorten proofs."""

import numpy as np

from aspplan.analysis.relevance import goal_distances
from aspplan.arrays import bitsets
from aspplan.arrays.rows import flags
from aspplan.asp import programs
from aspplan.asp.facts import Facts, facts
from aspplan.patterns.variables import find_variables
from aspplan.solving.problem import Problem
from aspplan.solving.work import Meter


def invariants(problem: Problem, terms: Facts) -> str:
    """`invariants.lp` with its input."""
    task, count = problem.task, len(problem.task.fluents)
    if not (task.is_strips and problem.graph and problem.plan_graph):
        return ""
    # Where every deleter requires a fluent, only an adder that allows it to be true can meet one.
    is_clobbered = flags(count, (task.delete - task.pre).values)
    pre = task.pre.take(task.add.row_of)  # for each add
    is_mutex = bitsets.contains(
        problem.plan_graph.adjacency, task.add.values[pre.row_of], pre.values
    )
    may_clash = is_clobbered | flags(count, task.add.values[pre.where(is_mutex).sizes == 0])
    variables = find_variables(task, problem.graph, np.arange(count), Meter())
    is_filled = ~variables.has_none & ~variables.fluents.any(is_clobbered)
    values = variables.fluents.where(is_filled[variables.fluents.row_of])
    return (
        programs.rules(["invariants"])
        + facts("firm", terms.fluents(np.flatnonzero(~may_clash)))
        + facts("valueOf", terms.fluents(values.values), values.row_of)
    )


def lead_times(problem: Problem, terms: Facts) -> str:
    """`goal_distance.lp` with its input. The user's rules may call for the actions that it bars."""
    task = problem.task
    if not task.is_strips or problem.user_program:
        return ""
    distance = goal_distances(task, task.goal).operator
    actions = np.flatnonzero(distance)
    return programs.rules(["goal_distance"]) + facts(
        "leadTime", terms.actions(actions), distance[actions]
    )
