"""Refute a task by parity: a set of facts of which every state has an odd number, and no goal has.

If lamps are only ever switched in pairs, the number that are on stays odd or even. Such a set
exists unless the step from the start to a goal is a sum, modulo 2, of what the actions change.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from operator import xor

import numpy as np

from aspplan.search.invariants.changes import FactChanges
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import Meter, Work

_WORK_PER_REDUCTION: Work = 0.15
_VECTORS_PER_TURN = 1_000


def refute_by_parity(changes: FactChanges, meter: Meter) -> Iterator[None]:
    """Raise `Unsolvable` if Gaussian elimination shows such a set. Each item is a pause."""
    # A vector is a set of facts, as the bits of an integer.
    variables, basis = changes.variables, dict[int, int]()  # by their highest facts

    def reduced(vector: int) -> int:
        while (row := basis.get(vector.bit_length())) is not None:
            vector ^= row
            meter.work += _WORK_PER_REDUCTION * (1 + changes.facts / 4_000)
        return vector

    ends = [
        (first + np.flatnonzero(variables.of(variable, variables.may_end))).tolist()
        for variable, first in enumerate(variables.first_fact[:-1].tolist())
    ]
    to_goal = sum(1 << facts[0] for facts in ends if facts)
    to_goal ^= sum(1 << fact for fact in changes.initial.tolist())
    for number, vector in enumerate(_vectors(changes, ends), 1):
        if vector := reduced(vector):
            basis[vector.bit_length()] = vector
        meter.add(1)
        if not number % _VECTORS_PER_TURN:
            if not (to_goal := reduced(to_goal)):
                return
            yield
    if reduced(to_goal):
        message = (
            "every action keeps the parity of a set of fluents, and the goal has the other one"
        )
        raise Unsolvable(message, "parity")


def _vectors(changes: FactChanges, ends: list[list[int]]) -> Iterator[int]:
    """One outcome of each action, and the differences to its other outcomes and among the goals."""
    for facts in ends:
        yield from (1 << one ^ 1 << other for one, other in pairwise(facts))
    before, after, firsts = changes.before.tolist(), changes.after.tolist(), []
    for pairs in changes.pairs.lists():
        first, *others = (1 << before[pair] ^ 1 << after[pair] for pair in pairs)
        firsts.append(first)
        yield from (first ^ other for other in others)
    for action_changes in changes.of_action.lists():
        yield reduce(xor, (firsts[change] for change in action_changes))
