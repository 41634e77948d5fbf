"""Prune a problem by its mutexes, which the h² fixpoint has found, and cover those for clingo."""

import numpy as np

from aspplan.analysis.dead_ends import with_dead_ends
from aspplan.analysis.mutexes import Mutexes
from aspplan.analysis.planning_graph import first_layers
from aspplan.analysis.relevance import relevant_parts
from aspplan.analysis.simplify import restrict
from aspplan.cover.schemes import build_cover
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, check_goal_mutexes, check_some_action_left

# Budgets that keep analysis from costing a search more than it saves. They are counts rather than
# seconds, so that every run gives the same plan.
MUTEX_OPERATIONS = 3 * 10**9
_BACKWARD_OPERATIONS = 7 * 10**8
_COVER_ROUNDS = 3_000
_COVER_VISITS = 10**7  # rounds times vertices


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
            fluents, operators = relevant_parts(task, problem.objective.rewarded(task))
            task = restrict(task, fluents, operators)
            graph, plan_graph = (
                each.induced(np.flatnonzero(fluents)) for each in (graph, plan_graph)
            )
        layers = first_layers(task)
    monitor.begin("cover")
    cover = build_cover(
        plan_graph,
        options.mutex,
        options.coverage,
        local_search=False,
        most_rounds=min(_COVER_ROUNDS, _COVER_VISITS // max(1, len(task.fluents))),
        progress=monitor.show,
    )
    return Problem(task, layers, graph, cover, plan_graph=plan_graph)
