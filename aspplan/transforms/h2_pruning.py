"""Prune a problem by its mutexes, which the h² fixpoint has found, and cover those for clingo."""

from dataclasses import replace

import numpy as np

from aspplan.analysis.dead_ends import with_dead_ends
from aspplan.analysis.exclusion import MOST_ACTIONS
from aspplan.analysis.graphplan import blum_and_furst_graph
from aspplan.analysis.mutexes import Mutexes
from aspplan.analysis.planning_graph import first_layers
from aspplan.analysis.relevance import relevant_parts
from aspplan.analysis.simplify import restrict
from aspplan.arrays.rows import ints
from aspplan.cover.model import Cover
from aspplan.cover.pairs import renumbered
from aspplan.cover.schemes import build_cover
from aspplan.options import Options
from aspplan.result import GRAPH_NEEDS_STRIPS, GRAPH_TOO_LARGE
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, check_goal_mutexes, check_some_action_left
from aspplan.support.work import Work
from aspplan.task import Task

# Budgets that keep analysis from costing a search more than it saves. They are counts rather than
# seconds, so that every run gives the same plan.
MUTEX_OPERATIONS = 3 * 10**9
_BACKWARD_OPERATIONS = 7 * 10**8
_COVER_ROUNDS = 3_000
_COVER_VISITS = 10**7  # rounds times vertices
# The price of the mutexes and their cover, for each condition and effect of the task.
_WORK_PER_ENTRY: Work = 1.2
_WORK_PER_ENTRY_AND_FLUENT: Work = 0.001


def h2_work(task: Task) -> Work:
    """A guess at what finding the mutexes and `pruned_by_mutexes` take."""
    per_entry = _WORK_PER_ENTRY + _WORK_PER_ENTRY_AND_FLUENT * len(task.fluents)
    return per_entry * (len(task.pre.values) + len(task.makes.values))


def pruned_by_mutexes(
    problem: Problem, mutexes: Mutexes, options: Options, monitor: Monitor, keep_irrelevant: bool
) -> Problem:
    """The problem after h². Raises `Unsolvable` where the mutexes prove it."""
    task, layers = problem.task, problem.layers
    check_goal_mutexes(task, mutexes)
    monitor.begin("mutexes")
    on_plans = with_dead_ends(task, mutexes, _BACKWARD_OPERATIONS, monitor.show)
    check_some_action_left(task, on_plans)
    graph, plan_graph = mutexes.graph, on_plans.graph
    if not on_plans.applicable.all():
        monitor.begin("pruning")
        task = restrict(task, np.ones(len(task.fluents), dtype=bool), on_plans.applicable)
        if not keep_irrelevant:
            fluents, operators = relevant_parts(task)
            task = restrict(task, fluents, operators)
            graph, plan_graph = (
                whole.induced(np.flatnonzero(fluents)) for whole in (graph, plan_graph)
            )
        layers = first_layers(task)
    monitor.begin("cover")
    cover = build_cover(
        plan_graph,
        options.scheme,
        options.coverage,
        local_search=False,
        most_rounds=min(_COVER_ROUNDS, _COVER_VISITS // max(1, len(task.fluents))),
        progress=monitor.show,
    )
    return Problem(task, layers, graph, cover, plan_graph=plan_graph)


def as_published(problem: Problem, mutexes: Mutexes, monitor: Monitor) -> Problem:
    """The problem with the forward mutexes alone, and the layers of Blum and Furst's graph.

    It has the actions that the mutex fixpoint applied. Raises `Unsolvable` if that misses the goal.
    """
    check_goal_mutexes(problem.task, mutexes)
    task = restrict(problem.task, np.ones_like(problem.task.initial), mutexes.applicable)
    problem = Problem(task, first_layers(task), mutexes.graph, plan_graph=mutexes.graph)
    if not task.is_strips:
        monitor.warn(GRAPH_NEEDS_STRIPS)
        return problem
    distances = None
    if len(task.actions) <= MOST_ACTIONS:
        monitor.begin("analysis", "planning graph")
        distances = blum_and_furst_graph(task, problem.interference, mutexes.graph)
    if not (distances and distances.is_complete):
        monitor.warn(GRAPH_TOO_LARGE)
    return replace(problem, layers=distances.delayed(problem.layers)) if distances else problem


def on_fluents(cover: Cover, task: Task) -> Cover:
    """A cover whose vertices are names, renumbered to a task's fluents. Other vertices go."""
    number_of = {
        name: fluent for fluent, name in enumerate(task.fluents) if not task.is_derived[fluent]
    }
    number = ints([number_of.get(str(name), -1) for name in cover.vertices])
    tables = renumbered(cover.group_table, cover.constraint_table, number, len(task.fluents))
    return replace(
        cover, vertices=task.fluents, group_table=tables[0], constraint_table=tables[1], graph=None
    )
