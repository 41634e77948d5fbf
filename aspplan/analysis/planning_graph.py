"""The parallel planning graph without deletes: the first layer of each literal and operator."""

from dataclasses import dataclass

import numpy as np

from aspplan.arrays.rows import Flags, Ints, distinct
from aspplan.task import Task, by_literal

NEVER = 2**30


@dataclass(frozen=True)
class Layers:
    """The first layer of each literal and operator, or NEVER for what is out of reach.

    Step `k` leads from layer `k - 1` to layer `k`.
    """

    literal: Ints  # the first layer at which it can hold
    operator: Ints  # the first layer from which it can be applied

    @property
    def fluent(self) -> Ints:
        return self.literal[: len(self.literal) // 2]


def first_layers(task: Task, state: Flags | None = None, usable: Flags | None = None) -> Layers:
    """The planning graph from a state, by default the initial one, with the usable operators.

    Every derived fluent counts as able to be false from the start.
    """
    state = task.initial if state is None else state
    literal = np.full(2 * len(task.fluents), NEVER)
    operator = np.full(len(task.owner), NEVER)
    # By operator, the conditions not yet reached. An effect also waits for its action.
    missing = task.pre.sizes + task.is_effect
    if usable is not None:
        missing = missing + ~usable
    # The operators and the literals that are new in this layer.
    ready = np.flatnonzero(missing == 0)
    fresh = np.flatnonzero(by_literal(state & ~task.is_derived, ~state | task.is_derived))
    layer = 0
    while len(fresh) or len(ready):
        applied = [ready[:0]]
        while len(fresh) or len(ready):
            literal[fresh] = layer
            operator[ready] = layer
            axioms = ready[task.is_axiom[ready]]
            applied.append(ready[~task.is_axiom[ready]])
            served = np.concatenate(
                (task.needed_by.take(fresh).values, task.effects_of.take(ready).values)
            )
            np.subtract.at(missing, served, 1)
            ready = distinct(served[missing[served] == 0])
            fresh = _new_literals(task, axioms, literal)
        fresh = _new_literals(task, np.concatenate(applied), literal)
        layer += 1
    return Layers(literal, operator)


def _new_literals(task: Task, operators: Ints, layer_of: Ints) -> Ints:
    if not len(operators):
        return operators
    made = task.makes.take(operators).values
    return distinct(made[layer_of[made] == NEVER] % len(layer_of))
