"""The mutexes that hold on every plan, found with a fluent for each variable's value "none".

Backward mutexes can name only what is true. Many dead ends show only in what is gone, such as a
stone that is on none of the squares from which it could still be pushed.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aspplan.analysis.mutexes import Mutexes, find_mutexes, mutexes_on_plans
from aspplan.analysis.sas_variables import SasVariables, find_variables
from aspplan.arrays.rows import Rows, flags
from aspplan.graph import MAX_VERTICES
from aspplan.support.work import Meter
from aspplan.task import Task


def with_dead_ends(
    task: Task, forward: Mutexes, most_operations: float, progress: Callable[[str], None]
) -> Mutexes:
    """The forward mutexes, and as many more as the limit on operations allows."""
    count = len(task.fluents)
    if forward.operations > most_operations:
        return forward
    variables = find_variables(task, forward.graph, np.arange(count), Meter())
    wider = _with_none_values(variables)
    known = None
    if count < len(wider.fluents) <= MAX_VERTICES:
        known = find_mutexes(wider, most_operations / 2, progress)
    if known is None:
        return mutexes_on_plans(task, forward, most_operations, progress)
    found = mutexes_on_plans(wider, known, most_operations - known.operations, progress)
    graph = found.graph.induced(np.arange(count))
    return replace(found, graph=graph, reachable=found.reachable[:count])


def _with_none_values(variables: SasVariables) -> Task:
    """The task with a fluent "none" for each variable that may be empty.

    A variable that a conditional effect changes gets no such fluent.
    """
    task, variable_of = variables.task, variables.variable_of
    changed = task.add | task.delete
    by_effects = changed.values[task.is_effect[changed.row_of]]
    is_unsure = variables.fluents.any(flags(len(task.fluents), by_effects))
    is_chosen = variables.has_none & ~is_unsure
    none_of = len(task.fluents) + is_chosen.cumsum() - 1  # by variable

    def nones(rows: Rows) -> Rows:
        """By operator, the fluent "none" of each variable that an action's row touches."""
        touched = rows.where(task.is_action[rows.row_of]).mapped(variable_of)
        touched = touched.where(is_chosen[touched.values])
        return Rows.from_pairs(touched.count, touched.row_of, none_of[touched.values])

    # Any other delete meets a false fluent, or comes with an add to its variable.
    is_alone = variables.fluents.sizes[variable_of[task.delete.values]] == 1
    filled = nones(task.add)
    emptied = nones(task.delete.where(is_alone | task.delete.shared_with(task.pre))) - filled
    more = int(is_chosen.sum())
    return replace(
        task,
        fluents=task.fluents + ("",) * more,
        initial=np.append(task.initial, ~variables.fluents.any(task.initial)[is_chosen]),
        add=task.add | emptied,
        delete=task.delete | filled,
        stratum=np.append(task.stratum, np.zeros(more, dtype=np.int64)),
    )
