"""The program for the fewest steps. Its extra constraints keep a best plan, and shorten proofs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aspplan.analysis.exclusion import MOST_ACTIONS
from aspplan.analysis.graphplan import Distances, distances_from_both_ends, firm_fluents
from aspplan.analysis.landmarks import exclusive_landmarks
from aspplan.analysis.relevance import goal_distances
from aspplan.analysis.sas_variables import find_variables
from aspplan.analysis.symmetry import find_symmetries
from aspplan.arrays.rows import flags
from aspplan.asp import programs
from aspplan.asp.facts import Facts, facts
from aspplan.options import Options
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter


class StepsProgram(NamedTuple):
    """The program of mode `steps`, and two numbers of steps that no plan can beat."""

    text: str
    by_graph: int
    by_landmarks: int = 0

    @property
    def first_horizon(self) -> int:
        return max(self.by_graph, self.by_landmarks)


def steps_program(problem: Problem, options: Options, named: bool = False) -> StepsProgram:
    """The encoding with its facts, and with as much of what analysis has found as it may have.

    The paper's pipeline and a user's encoding have only the first layers of the problem. Otherwise
    the paper's encodings get later ones from both ends, and ours all the further constraints too.
    """
    task, mutexes, encoding = problem.task, problem.plan_graph, options.encoding
    by_graph = problem.first_goal_layer
    if (
        source := options.own_encoding
    ):  # it comes first, so that clingo's line numbers are the file's
        given = Facts(problem, named).for_own_encoding(source.text)
        return StepsProgram(f"{source.text}\n#program base.\n{given}", by_graph)
    from_goal = None
    if not options.paper and mutexes and task.is_strips and len(task.actions) <= MOST_ACTIONS:
        from_start, from_goal = distances_from_both_ends(task, problem.interference, mutexes)
        problem = replace(problem, layers=from_start.delayed(problem.layers))
        by_graph = max(by_graph, from_start.whole, from_goal.whole)
    facts = Facts(problem, named)
    if options.counts_from_goal:
        return StepsProgram(programs.as_printed(task, facts), by_graph)
    program = programs.forall_step(task, encoding, facts)
    if options.paper or encoding != "forward":
        return StepsProgram(program, by_graph)
    program += _invariants(problem, facts) + _lead_times(problem, facts, from_goal)
    program += _symmetry_breaking(problem, facts)
    landmarks = exclusive_landmarks(task, mutexes) if mutexes else []
    if len(landmarks) > problem.first_goal_layer:
        program += programs.rules(["landmarks"]) + facts.landmarks(landmarks)
    return StepsProgram(program, by_graph, len(landmarks))


def _symmetry_breaking(problem: Problem, facts: Facts) -> str:
    user = problem.user_program
    if (fixed := user.told_apart if user else ()) is None:
        return ""
    symmetries = find_symmetries(problem.task, respect_costs=False, fixed=fixed)
    if not (symmetries.swaps or symmetries.goal_orders):
        return ""
    names = ["symmetry", "symmetry_from_start"] if user else ["symmetry"]
    return programs.rules(names) + facts.symmetries(symmetries)


def _invariants(problem: Problem, terms: Facts) -> str:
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


def _lead_times(problem: Problem, terms: Facts, from_goal: Distances | None) -> str:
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
