"""The reversed task of a STRIPS task: from any goal state, undo actions until the initial state.

Its fluents are the facts of the SAS+ variables. An action has one *reversal* for each combination
of values that it may have overwritten. A plan begins with a free action that picks a goal state.
"""

from typing import NamedTuple

import numpy as np

from aspplan.analysis.domain_transitions import DomainTransitions
from aspplan.analysis.sas_variables import SasVariables
from aspplan.arrays.rows import Ints, Rows, ranges
from aspplan.task import Task


class Reversal(NamedTuple):
    """A task that runs from the goal back to the initial state.

    Its first actions each undo an original action, and the others pick a goal state.
    """

    task: Task
    undoes: Ints  # by reversal, the original action

    def original_actions(self, actions: Ints) -> list[int]:
        """The original's plan for a sequence of these actions."""
        undone: list[int] = self.undoes[actions[actions < len(self.undoes)]].tolist()
        return undone[::-1]


class _VariableChanges(NamedTuple):
    """A table of the ways in which actions may change variables, sorted by action and variable."""

    action: Ints
    variable: Ints
    before: Ints  # a fact
    after: Ints


def reverse(transitions: DomainTransitions, goal_states: Ints, most: int) -> Reversal | None:
    """The reversed task, or None if it would have more reversals than `most`."""
    variables, task = transitions.variables, transitions.variables.task
    changes = _changes(transitions)
    if (combinations := _combinations(changes, len(task.actions), most)) is None:
        return None
    undoes, entries = combinations
    before, after = entries.mapped(changes.before), entries.mapped(changes.after)
    moves = before.values != after.values
    # The last two fluents say whether a goal state is still to be picked, or has been.
    unpicked, picked = variables.first_fact[-1] + np.arange(2)
    reversals, picks = np.arange(len(undoes)), len(undoes) + np.arange(len(goal_states))
    goal_facts = variables.first_fact[:-1] + goal_states
    is_fixed = (goal_facts == goal_facts[:1]).all(axis=0)
    initial = np.zeros(picked + 1, dtype=bool)
    initial[goal_facts[:1, is_fixed]] = initial[unpicked] = True
    prevail = _prevail_conditions(variables, changes).take(undoes)
    count = len(reversals) + len(picks)

    def table(rows: Rows, *parts: tuple[Ints, Ints | np.int64]) -> Rows:
        spread = (np.broadcast_arrays(*part) for part in parts)
        flat = [(row_of.ravel(), values.ravel()) for row_of, values in spread]
        return Rows.from_parts(count, (rows.row_of, rows.values), *flat)

    reversed_task = Task(
        name=task.name,
        fluents=("",) * len(initial),  # nothing shows them, and no name may suggest a symmetry
        actions=("",) * count,
        initial=initial,
        goal=np.append(variables.first_fact[:-1] + variables.initial, picked),
        pre=table(after | prevail, (reversals, picked), (picks, unpicked)),
        add=table(before.where(moves), (picks[:, None], goal_facts[:, ~is_fixed]), (picks, picked)),
        delete=table(after.where(moves), (picks, unpicked)),
        owner=np.arange(count),
        stratum=np.zeros(len(initial), dtype=np.int64),
        costs=tuple(task.costs[action] for action in undoes.tolist()) + (0,) * len(picks),
        cost_unit=task.cost_unit,
        has_metric=task.has_metric,
    )
    return Reversal(reversed_task, undoes)


def _changes(transitions: DomainTransitions) -> _VariableChanges:
    parts = [np.zeros((4, 0), dtype=np.int64)]
    for variable, first in enumerate(transitions.variables.first_fact[:-1].tolist()):
        graph = transitions[variable]
        kinds = graph.kind_of[graph.changers]
        sizes = graph.before.sizes[kinds]
        pairs = ranges(graph.before.starts[kinds], sizes)
        before, after = first + graph.before.values[pairs], first + graph.after[pairs]
        actions = graph.changers.repeat(sizes)
        parts.append(np.stack((actions, np.full_like(actions, variable), before, after)))
    table = np.concatenate(parts, axis=1)
    return _VariableChanges(*table[:, np.argsort(table[0], kind="stable")])


def _combinations(changes: _VariableChanges, actions: int, most: int) -> tuple[Ints, Rows] | None:
    """Each way to pick one change for each variable of an action: that action, and the entries."""
    is_first = np.diff(changes.action, prepend=-1) | np.diff(changes.variable, prepend=-1) != 0
    starts = np.flatnonzero(is_first)
    sizes = np.diff(starts, append=len(is_first))
    groups = Rows(actions, changes.action[starts], np.arange(len(starts)))
    # The number of a combination has one digit for each group, and each digit has its own base.
    counts, strides = np.minimum(groups.sizes, 1), np.ones_like(sizes)
    for digit in range(groups.sizes.max(initial=0)):
        having = np.flatnonzero(groups.sizes > digit)
        group = groups.starts[having] + digit
        strides[group] = counts[having]
        counts[having] *= sizes[group]
        if counts.sum() > most:
            return None
    action, number = np.arange(actions).repeat(counts), ranges(np.zeros_like(counts), counts)
    action_groups = groups.take(action)
    digits = (
        number[action_groups.row_of] // strides[action_groups.values] % sizes[action_groups.values]
    )
    return action, Rows(len(action), action_groups.row_of, starts[action_groups.values] + digits)


def _prevail_conditions(variables: SasVariables, changes: _VariableChanges) -> Rows:
    """By action, the facts that it needs of the variables that it does not change."""
    pre = variables.task.pre
    changed = Rows(pre.count, changes.action, changes.variable)
    fact_of = variables.first_fact[variables.variable_of] + variables.value_of
    return pre.where(~pre.mapped(variables.variable_of).shared_with(changed)).mapped(fact_of)
