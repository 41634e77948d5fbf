"""The projection of a task on a pattern: its states, with only a few variables kept."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aspplan.analysis.domain_transitions import DomainTransitions
from aspplan.analysis.sas_variables import SasVariables
from aspplan.arrays.arcs import Arcs
from aspplan.arrays.rows import Flags, Ints, Rows, distinct, distinct_rows, flags, ints, ranges
from aspplan.support.work import Meter

DEAD = -1  # the number of an abstract state through which no plan leads
MOST_COST = 2**24  # of an action; with at most as many abstract states, no distance overflows

_MOST_INDICES = 2**23  # a 32-bit float holds each exactly
_INDICES_PER_ARC = 8  # where mutexes rule out most indices, there may be more of them than arcs


@dataclass(frozen=True, eq=False)
class Projection:
    """The abstract states that lie on some abstract plan, and the arcs between them.

    A state's *index* is the sum of its values times their multipliers. A *label* stands for the
    actions that have the same arcs. An action that changes no variable of the pattern has none.
    """

    pattern: tuple[int, ...]
    multipliers: Ints
    number_of: NDArray[np.int32]  # by index
    goals: Ints
    backward: Arcs  # from the state after to the state before; loops are left out
    actions: Rows  # by label
    has_loop: Flags  # by label
    meter: Meter

    @property
    def bytes(self) -> int:
        return self.number_of.nbytes + self.backward.bytes + 16 * len(self.actions.values)

    def numbers(self, states: NDArray[Any]) -> Ints:
        """The number of the abstract state for each state, given as a column of values."""
        self.meter.add(5, words=2 * len(self.pattern) * states.size / len(states))
        return ints(self.number_of[self.multipliers @ states[list(self.pattern)]])

    def label_costs(self, costs: Ints) -> Ints:
        self.meter.add(3, words=3 * len(self.actions.values))
        return np.minimum.reduceat(costs[self.actions.values], self.actions.starts[:-1])

    def distances(self, label_costs: Ints) -> Ints:
        """The pattern database: the cost of a cheapest abstract plan from each state."""
        distances = self.backward.distances(self.goals, label_costs)
        _charge(self.meter, self.backward)
        return distances

    def saturated(self, distances: Ints) -> Ints:
        """The least label costs under which these distances hold. They may be negative."""
        costs = np.where(self.has_loop, 0, -MOST_COST)
        np.maximum.at(costs, self.backward.labels, self.backward.rises(distances))
        self.meter.add(10, entries=len(self.backward) / 2)
        return costs


def project(
    transitions: DomainTransitions, pattern: Sequence[int], most_arcs: float, meter: Meter
) -> Projection | None:
    """The projection without the states that break a mutex; None if it exceeds `most_arcs`.

    Actions that turn out to be part of no plan are marked in `transitions`.
    """
    variables = transitions.variables
    sizes = variables.sizes[list(pattern)].tolist()
    if math.prod(sizes) > min(_MOST_INDICES, _INDICES_PER_ARC * most_arcs):
        return None
    actions = distinct(np.concatenate([transitions[variable].changers for variable in pattern]))
    actions = actions[transitions.is_usable[actions]]
    kinds = ints([transitions[variable].kind_of[actions] for variable in pattern])
    examples, label_of = distinct_rows(kinds.T)
    meter.add(40 + 50 * len(pattern), entries=4 * len(actions) + kinds.size / 2)
    # The arcs are multiplied out one variable at a time, with indices on the variables so far.
    label = np.arange(len(examples))
    before = after = np.zeros_like(label)
    is_valid = may_start = may_end = np.ones(1, dtype=bool)
    for position, (variable, kind) in enumerate(zip(pattern, kinds[:, examples], strict=True)):
        moves, multiplier = transitions[variable], len(is_valid)
        counts = moves.before.sizes[kind][label]
        if counts.sum() > most_arcs:
            return None
        pairs = ranges(moves.before.starts[kind][label], counts)
        label = label.repeat(counts)
        before = before.repeat(counts) + (multiplier * moves.before.values)[pairs]
        after = after.repeat(counts) + (multiplier * moves.after)[pairs]
        is_valid = _extended(variables, is_valid, pattern[:position], variable)
        may_start = np.outer(variables.of(variable, variables.may_start), may_start).ravel()
        may_end = np.outer(variables.of(variable, variables.may_end), may_end).ravel()
        if not is_valid.all():
            kept = (is_valid[before] & is_valid[after]).nonzero()[0]
            label, before, after = label[kept], before[kept], after[kept]
        meter.add(15 * position, words=(4 + position) * len(is_valid), entries=1.5 * len(pairs))
    valid = is_valid.nonzero()[0]
    number_of = np.full(len(is_valid), DEAD, dtype=np.int32)
    number_of[valid] = np.arange(len(valid))
    before, after = ints(number_of[before]), ints(number_of[after])
    is_alive, backward = _on_plans(may_start[valid], may_end[valid], before, after, label, meter)
    number_of[valid] = np.where(is_alive, is_alive.cumsum() - 1, DEAD)
    loops = (before == after).nonzero()[0]
    has_loop = flags(len(examples), label[loops[is_alive[before[loops]]]])
    is_used = has_loop | flags(len(examples), ints(backward.labels))
    transitions.is_usable[actions] = is_used[label_of]
    kept = is_used[label_of].nonzero()[0]
    backward.labels = (is_used.cumsum(dtype=np.int32) - 1).take(backward.labels)
    return Projection(
        tuple(pattern),
        np.cumprod([1, *sizes[:-1]]),
        number_of,
        may_end[valid[is_alive]].nonzero()[0],
        backward,
        Rows.from_pairs(int(is_used.sum()), is_used.cumsum()[label_of[kept]] - 1, actions[kept]),
        has_loop[is_used],
        meter,
    )


def _extended(
    variables: SasVariables, is_valid: Flags, earlier: Sequence[int], variable: int
) -> Flags:
    """Whether each index is free of mutexes, once one more variable is added."""
    size, inner = int(variables.sizes[variable]), 1
    extended = np.tile(is_valid, size)
    for other in earlier:
        rivals = variables.rivals(variable, variables.fluents[other])
        if rivals.any():
            table = extended.reshape(size, -1, variables.sizes[other], inner)
            table[:, :, -rivals.shape[1] :] &= ~rivals[:, None, :, None]
        inner *= int(variables.sizes[other])
    return extended


def _on_plans(
    is_start: Flags, is_goal: Flags, before: Ints, after: Ints, label: Ints, meter: Meter
) -> tuple[Flags, Arcs]:
    """The states between a start and a goal, and the backward arcs among them."""
    count = len(is_start)
    forward = Arcs.between(count, before, after, label)
    is_reached = forward.reachable(is_start.nonzero()[0])
    kept = (is_reached[before] & (before != after)).nonzero()[0]
    backward = Arcs.between(count, after[kept], before[kept], label[kept])
    is_alive = backward.reachable((is_goal & is_reached).nonzero()[0])
    meter.add(80, entries=1.5 * (len(before) + len(kept)) + 2 * count)
    for arcs in (forward, backward):
        _charge(meter, arcs)
    return is_alive, backward.within(is_alive)


def _charge(meter: Meter, arcs: Arcs) -> None:
    meter.add(5 + 12 * arcs.rounds, entries=0.7 * arcs.visits + len(arcs.sizes))
    arcs.rounds = arcs.visits = 0
