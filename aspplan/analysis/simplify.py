"""Rewrite a freshly grounded task into an equivalent one that the encodings can rely on."""

from dataclasses import replace
from itertools import compress

import numpy as np

from aspplan.analysis.planning_graph import NEVER, first_layers
from aspplan.arrays.rows import Flags, Ints, Rows, flags
from aspplan.task import AXIOM, Task, by_literal, fluents_of


def simplify(task: Task) -> Task:
    """Keep what is reachable and can change, and compile plain negations away."""
    task = _without_overridden_deletes(task)
    layers = first_layers(task, usable=~_is_contradictory(task))
    reachable = layers.literal < NEVER
    varying = (reachable & reachable[::-1])[: len(task.fluents)]
    # Goals that can never hold stay, to be named as the reason.
    varying[fluents_of(task.goal[~reachable[task.goal]])] = True
    task = restrict(task, varying, layers.operator < NEVER)
    return _without_idle_effects(_with_complements(task))


def restrict(task: Task, fluents: Flags, operators: Flags) -> Task:
    """Keep the flagged fluents and operators. Conditions on other fluents count as met."""
    operators = operators & (operators[task.owner] | task.is_axiom)
    if fluents.all() and operators.all():
        return task
    kept_literal = by_literal(fluents, fluents)
    position = np.cumsum(fluents) - 1  # the new number of each kept fluent
    new_literal = np.concatenate((position, ~position[::-1]))
    kept, new_operator = np.flatnonzero(operators), np.cumsum(operators) - 1

    def table(rows: Rows) -> Rows:
        rows = rows.where(operators[rows.row_of] & kept_literal[rows.values])
        return Rows(len(kept), new_operator[rows.row_of], new_literal[rows.values])

    actions = operators[: len(task.actions)].tolist()
    owner = task.owner[kept]
    return replace(
        task,
        fluents=tuple(compress(task.fluents, fluents.tolist())),
        actions=tuple(compress(task.actions, actions)),
        initial=task.initial[fluents],
        goal=new_literal[task.goal[kept_literal[task.goal]]],
        pre=table(task.pre),
        add=table(task.add),
        delete=table(task.delete),
        owner=np.where(owner == AXIOM, AXIOM, new_operator[owner]),
        stratum=task.stratum[fluents],
        costs=tuple(compress(task.costs, actions)),
        origins=task.action_origins[operators[: len(task.actions)]],
    )


def _is_contradictory(task: Task) -> Flags:
    """The operators that need a fluent to be both true and false."""
    return (task.pre.where(task.pre.values < 0).negated() & task.pre).sizes > 0


def _without_overridden_deletes(task: Task) -> Task:
    """The task without the deletes that an add of the same action overrides.

    Afterwards only a conditional delete can meet an add of its own action.
    """
    delete = task.delete - task.add
    if not task.is_effect.any():
        return replace(task, delete=delete)
    delete = delete.where(~Rows(0, task.owner[delete.row_of], delete.values).shared_with(task.add))
    contested = delete.shared_with(task.by_action(task.add)) & task.is_action[delete.row_of]
    # Such deletes move into a new effect that has no condition.
    owners, effect = np.unique(delete.row_of[contested], return_inverse=True)
    count = len(task.owner) + len(owners)
    row_of = delete.row_of.copy()
    row_of[contested] = len(task.owner) + effect
    return replace(
        task,
        pre=Rows(count, task.pre.row_of, task.pre.values),
        add=Rows(count, task.add.row_of, task.add.values),
        delete=Rows.from_pairs(count, row_of, delete.values),
        owner=np.concatenate((task.owner, owners)),
    )


def _changed_conditionally(task: Task) -> Flags:
    changed = [rows.values[~task.is_action[rows.row_of]] for rows in (task.add, task.delete)]
    return flags(len(task.fluents), np.concatenate(changed)) | task.is_derived


def _with_complements(task: Task) -> Task:
    """Give a complementary fluent to each plain fluent that a precondition or goal negates."""
    count = len(task.fluents)
    in_action = task.is_action[task.pre.row_of]
    literals = np.concatenate((task.pre.values[in_action], task.goal))
    negated = flags(count, ~literals[literals < 0]) & ~_changed_conditionally(task)
    originals = np.flatnonzero(negated)
    if not len(originals):
        return task
    complement = count + np.cumsum(negated) - 1

    def positive(values: Ints) -> Ints:
        fluent = fluents_of(values)
        return np.where((values < 0) & negated[fluent], complement[fluent], values)

    def mirrored(rows: Rows) -> Rows:
        return rows.where(negated[rows.values]).mapped(complement)

    pre = np.where(in_action, positive(task.pre.values), task.pre.values)
    return replace(
        task,
        fluents=task.fluents + tuple(task.literal_name(~fluent) for fluent in originals.tolist()),
        initial=np.concatenate((task.initial, ~task.initial[originals])),
        goal=positive(task.goal),
        pre=Rows.from_pairs(task.pre.count, task.pre.row_of, pre),
        add=task.add | mirrored(task.delete),
        delete=task.delete | mirrored(task.add),
        stratum=np.concatenate((task.stratum, np.zeros_like(originals))),
    )


def _without_idle_effects(task: Task) -> Task:
    """The task without adds of plain fluents that the action requires, and so keeps anyway."""
    idle = task.add.shared_with(task.pre) & ~_changed_conditionally(task)[task.add.values]
    return replace(task, add=task.add.where(~idle))
