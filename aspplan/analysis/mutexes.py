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

from aspplan.analysis.pair_fixpoint import PairFixpoint
from aspplan.analysis.pairs import (
    backward,
    basic,
    forward,
    hold_together,
    pairs_among,
    pairs_beside,
    pairs_unless,
)
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Rows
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
    start, always = pairs_among(task.initial), len(task.fluents)
    fixpoint = PairFixpoint(forward(task), ~task.is_axiom, start, always, None, progress)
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
    pairs = pairs_unless(known.graph, known.reachable & ~task.is_derived)
    is_usable, operations = known.applicable & ~task.is_axiom, 0
    initial = np.flatnonzero(task.initial)
    goal = basic(task, Rows.from_lists([task.goal.tolist()])).values
    for is_backward in cycle((True, False)):
        if is_backward:
            operators, usable = backward(task, pairs), is_usable[:actions]
            start = pairs_beside(goal, pairs, always)
        else:
            operators, usable = forward(task), is_usable & is_usable[task.owner]
            start = pairs_among(task.initial)
        fixpoint = PairFixpoint(operators, usable, start, always, pairs, progress)
        if not fixpoint.run(most_operations - operations):
            break
        operations += fixpoint.operations
        is_usable[: len(usable)] = fixpoint.applied
        is_settled = np.array_equal(pairs, fixpoint.together)
        pairs = fixpoint.together
        if not hold_together(pairs, initial if is_backward else goal):
            is_usable[:] = False
            break
        if is_settled:
            break
    # An effect stays even if it fires in no plan: it may be the reason why there is none.
    applicable = known.applicable & (is_usable | ~task.is_action)
    return _mutexes(task, pairs, applicable, operations)


def _mutexes(task: Task, pairs: Bits, applicable: Flags, operations: int) -> Mutexes:
    count = len(task.fluents)
    reached = bitsets.unpack(pairs[count], count)
    apart = ~pairs[:count, : bitsets.words_for(count)]
    apart &= bitsets.pack(reached)
    apart[~reached] = 0
    return Mutexes(Graph(task.fluents, apart), reached | task.is_derived, applicable, operations)
