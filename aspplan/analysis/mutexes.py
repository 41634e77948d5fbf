"""Fluent mutexes: the pairs that the h2 fixpoint never reaches together.

Forward from the start, these are the paper's eventual mutexes. Negative and derived conditions
count as met, and the effects of one action as able to fire together. Both only add pairs, so the
mutexes that remain are true ones.

Backward from the goal, after Alcázar and Torralba, they are pairs that hold only in dead ends.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from aspplan.analysis.pair_fixpoint import Operators, PairFixpoint
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, Rows, flags
from aspplan.graph import Graph
from aspplan.task import Task

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Mutexes:
    """The mutex graph of a task, and what the fixpoint reached."""

    graph: Graph  # on all the task's fluents; edges join reachable ones only
    reachable: Flags  # fluents
    applicable: Flags  # operators
    operations: int  # on words, to find them


def find_mutexes(
    task: Task, most_operations: float = math.inf, progress: Progress = lambda text: None
) -> Mutexes | None:
    """The forward mutexes, or None if they take more operations on words than the limit."""
    start, always = _all_pairs(np.append(task.initial, True)), len(task.fluents)
    fixpoint = PairFixpoint(_forward(task), ~task.is_axiom, start, always, None, progress)
    if not fixpoint.run(most_operations):
        return None
    return _mutexes(task, fixpoint.together, fixpoint.applied | task.is_axiom, fixpoint.operations)


def mutexes_on_plans(
    task: Task, known: Mutexes, most_operations: float, progress: Progress = lambda text: None
) -> Mutexes:
    """The pairs that no state of any plan holds, and the actions that some plan may take.

    Backward and forward passes alternate, each within the pairs of the last, until one finds
    nothing or the operations run out. Where no plan is left, no action is.
    """
    always, actions = len(task.fluents), len(task.actions)
    pairs, is_usable, operations = _pairs(task, known), known.applicable & ~task.is_axiom, 0
    initial, goal = (
        np.flatnonzero(task.initial),
        _basic(task, Rows.from_lists([task.goal.tolist()])).values,
    )
    for is_backward in cycle((True, False)):
        if is_backward:
            operators, usable = _backward(task, pairs), is_usable[:actions]
            may_end = np.bitwise_and.reduce(pairs[np.append(goal, always)], axis=0)
            start = _all_pairs(bitsets.unpack(may_end, always + 1)) & pairs
        else:
            operators, usable = _forward(task), is_usable & is_usable[task.owner]
            start = _all_pairs(np.append(task.initial, True))
        fixpoint = PairFixpoint(operators, usable, start, always, pairs, progress)
        if not fixpoint.run(most_operations - operations):
            break
        operations += fixpoint.operations
        is_usable[: len(usable)] = fixpoint.applied
        is_settled, pairs = np.array_equal(pairs, fixpoint.together), fixpoint.together
        if not _hold_together(pairs, initial if is_backward else goal):
            is_usable[:] = False
            break
        if is_settled:
            break
    # An effect stays even if it fires in no plan: it may be the reason why there is none.
    applicable = known.applicable & (is_usable | ~task.is_action)
    return _mutexes(task, pairs, applicable, operations)


def _hold_together(pairs: Bits, fluents: Ints) -> bool:
    return not (bitsets.row_of(fluents, pairs.shape[1]) & ~pairs[fluents]).any()


def _all_pairs(true: Flags) -> Bits:
    """A square matrix, padded to whole words."""
    pairs = bitsets.empty(64 * bitsets.words_for(len(true)), len(true))
    pairs[: len(true)][true] = bitsets.pack(true)
    return pairs


def _pairs(task: Task, mutexes: Mutexes) -> Bits:
    pairs = _all_pairs(np.append(mutexes.reachable & ~task.is_derived, True))
    adjacency = mutexes.graph.adjacency
    pairs[: len(adjacency), : adjacency.shape[1]] &= ~adjacency
    return pairs


def _mutexes(task: Task, pairs: Bits, applicable: Flags, operations: int) -> Mutexes:
    count = len(task.fluents)
    reached = bitsets.unpack(pairs[count], count)
    apart = ~pairs[:count, : bitsets.words_for(count)]
    apart &= bitsets.pack(reached)
    apart[~reached] = 0
    return Mutexes(Graph(task.fluents, apart), reached | task.is_derived, applicable, operations)


def _basic(task: Task, conditions: Rows) -> Rows:
    positive = conditions.where(conditions.values >= 0)
    return positive.where(~task.is_derived[positive.values])


def _forward(task: Task) -> Operators:
    """The operators. Each effect has the conditions and changes of its action too."""
    owner = np.where(task.is_axiom, np.arange(len(task.owner)), task.owner)
    pre, add, delete = _basic(task, task.pre), task.add, task.delete
    if task.is_effect.any():
        pre, add, delete = (rows | rows.take(owner) for rows in (pre, add, delete))
    return Operators(pre, add, delete, add, owner)


def _backward(task: Task, pairs: Bits) -> Operators:
    """The actions in reverse: each needs what holds after it, and adds what may hold before."""
    actions = np.arange(len(task.actions))

    def by_action(rows: Rows) -> Rows:
        rows = rows.where(~task.is_axiom[rows.row_of])
        return Rows.from_pairs(len(actions), task.owner[rows.row_of], rows.values)

    pre, add = _basic(task, task.pre).take(actions), task.add.take(actions)
    may_delete = by_action(task.delete)
    # What an action overwrites unseen may have been true, unless a precondition rules it out.
    unseen = (by_action(task.add) | may_delete) - pre
    beside = pre.take(unseen.row_of)
    clashes = ~bitsets.contains(pairs, unseen.values[beside.row_of], beside.values)
    unseen = unseen.where(~flags(len(unseen.values), beside.row_of[clashes]))
    consumed = pre & may_delete
    return Operators(add | (pre - consumed), consumed | unseen, add, consumed, actions)
