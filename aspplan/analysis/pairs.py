"""Pairs of fluents as a square bitset matrix, and the operators that lead from pairs to pairs.

The last fluent of every matrix is always true. It stands in where a row of a table would be empty.
"""

from typing import NamedTuple

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, Rows, flags
from aspplan.graph import Graph
from aspplan.task import Task


class Operators(NamedTuple):
    """The conditions and changes of operators, which may lead forward or backward in time."""

    pre: Rows
    add: Rows
    delete: Rows
    sure: Rows  # the adds that hold afterwards for certain
    owner: Ints  # operators with the same one may apply together


def pairs_among(true: Flags) -> Bits:
    """All pairs of the flagged fluents, padded to whole words."""
    true = np.append(true, True)
    pairs = bitsets.empty(64 * bitsets.words_for(len(true)), len(true))
    pairs[: len(true)][true] = bitsets.pack(true)
    return pairs


def pairs_unless(mutexes: Graph, true: Flags) -> Bits:
    """The pairs of the flagged fluents that are not mutex."""
    pairs, adjacency = pairs_among(true), mutexes.adjacency
    pairs[: len(adjacency), : adjacency.shape[1]] &= ~adjacency
    return pairs


def pairs_beside(fluents: Ints, pairs: Bits, always: int) -> Bits:
    """The part of `pairs` that a state may hold together with all the given fluents."""
    beside = np.bitwise_and.reduce(pairs[np.append(fluents, always)], axis=0)
    return pairs_among(bitsets.unpack(beside, always)) & pairs


def hold_together(pairs: Bits, fluents: Ints) -> bool:
    """Whether every two of the fluents are among the pairs."""
    return not (bitsets.row_of(fluents, pairs.shape[1]) & ~pairs[fluents]).any()


def filled(rows: Rows, always: int) -> Rows:
    """The table with the fluent that is always true in each empty row."""
    empty = np.flatnonzero(rows.sizes == 0)
    return rows | Rows(rows.count, empty, np.full(len(empty), always)) if len(empty) else rows


def basic(task: Task, conditions: Rows) -> Rows:
    """The conditions that are neither negative nor derived."""
    positive = conditions.where(conditions.values >= 0)
    return positive.where(~task.is_derived[positive.values])


def forward(task: Task) -> Operators:
    """The task's operators, forward in time. An effect has its action's conditions and changes."""
    owner = np.where(task.is_axiom, np.arange(len(task.owner)), task.owner)
    pre, add, delete = basic(task, task.pre), task.add, task.delete
    if task.is_effect.any():
        pre, add, delete = (rows | rows.take(owner) for rows in (pre, add, delete))
    return Operators(pre, add, delete, add, owner)


def backward(task: Task, pairs: Bits) -> Operators:
    """The actions in reverse: each needs what holds after it, and adds what may hold before."""
    actions = np.arange(len(task.actions))
    pre, add = basic(task, task.pre).take(actions), task.add.take(actions)
    may_delete = task.by_action(task.delete)
    # What an action overwrites unseen may have been true, unless a precondition rules it out.
    unseen = (task.by_action(task.add) | may_delete) - pre
    beside = pre.take(unseen.row_of)
    clashes = ~bitsets.contains(pairs, unseen.values[beside.row_of], beside.values)
    unseen = unseen.where(~flags(len(unseen.values), beside.row_of[clashes]))
    consumed = pre & may_delete
    return Operators(add | (pre - consumed), consumed | unseen, add - pre, consumed, actions)
