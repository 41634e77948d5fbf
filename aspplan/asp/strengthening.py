"""Further constraints for a STRIPS task that keep some plan of each length, and shorten proofs."""

from dataclasses import replace

import numpy as np

from aspplan.analysis.graphplan import Distances, firm_fluents
from aspplan.analysis.planning_graph import Layers
from aspplan.analysis.relevance import goal_distances
from aspplan.analysis.sas_variables import find_variables
from aspplan.arrays.rows import flags
from aspplan.asp import programs
from aspplan.asp.facts import Facts, facts
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter


def invariants(problem: Problem, terms: Facts) -> str:
    """`invariants.lp` with its input."""
    task, count = problem.task, len(problem.task.fluents)
    if not (task.is_strips and problem.graph and problem.plan_graph):
        return ""
    is_clobbered = flags(count, (task.delete - task.pre).values)
    variables = find_variables(task, problem.graph, np.arange(count), Meter())
    is_filled = ~variables.has_none & ~variables.fluents.any(is_clobbered)
    values = variables.fluents.where(is_filled[variables.fluents.row_of])
    return (
        programs.rules(["invariants"])
        + facts("firm", terms.fluents(np.flatnonzero(firm_fluents(task, problem.plan_graph))))
        + facts("valueOf", terms.fluents(values.values), values.row_of)
    )


def with_later_layers(problem: Problem, from_start: Distances) -> Problem:
    """The problem whose fluents and actions are grounded no sooner than they can occur."""
    literal = problem.layers.literal.copy()
    literal[: len(from_start.fluent)] = np.maximum(problem.layers.fluent, from_start.fluent)
    operator = np.maximum(problem.layers.operator, from_start.action)
    return replace(problem, layers=Layers(literal, operator))


def lead_times(problem: Problem, terms: Facts, from_goal: Distances | None) -> str:
    """`goal_distance.lp` with its input."""
    task = problem.task
    if not task.is_strips:
        return ""
    program = programs.rules(["goal_distance"])
    lead = np.zeros(len(task.actions), dtype=np.int64)
    if not problem.user_program:  # rules may call for an action that does not serve the goal
        lead = goal_distances(task, task.goal).operator
    if from_goal:
        lead, far = np.maximum(lead, from_goal.action), np.flatnonzero(from_goal.fluent)
        program += facts("farFromGoal", terms.fluents(far), from_goal.fluent[far])
    actions = np.flatnonzero(lead)
    return program + facts("leadTime", terms.actions(actions), lead[actions])
