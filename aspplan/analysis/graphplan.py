"""Graphplan's planning graph with mutexes, grown from the start and from the goal of a STRIPS task.

A layer is a matrix of the pairs that may hold after so many parallel steps, or so many before the
end. Fluents and actions enter it later than they enter the graph without deletes.
"""

from dataclasses import dataclass

import numpy as np

from aspplan.analysis import pairs
from aspplan.analysis.exclusion import exclusion_matrix
from aspplan.analysis.interference import Interference
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, flags
from aspplan.graph import Graph
from aspplan.task import Task

_MOST_WORDS = 15 * 10**7  # to visit in each direction; about half a second
_TRANSPOSING = 8  # visits to each word
_WORDS_PER_LAYER = 100_000  # the overhead of its numpy calls


@dataclass(frozen=True)
class Distances:
    """The fewest steps from one end of a plan: to a fluent, to an action, and to the other end."""

    fluent: Ints
    action: Ints  # its own step not counted
    whole: int


def firm_fluents(task: Task, mutexes: Graph) -> Flags:
    """The fluents that no step can both add and delete."""
    # Where every deleter requires a fluent, only an adder that allows it to be true can meet one.
    pre = task.pre.take(task.add.row_of)  # for each add
    is_mutex = bitsets.contains(mutexes.adjacency, task.add.values[pre.row_of], pre.values)
    beside_itself = task.add.values[pre.where(is_mutex).sizes == 0]
    return ~flags(len(task.fluents), np.append((task.delete - task.pre).values, beside_itself))


def distances_from_both_ends(
    task: Task, interference: Interference, mutexes: Graph
) -> tuple[Distances, Distances]:
    """From the start and from the goal, within the mutexes of the states of plans."""
    count = len(task.fluents)
    allowed = pairs.pairs_unless(mutexes, np.ones(count, dtype=bool))
    graph = _Graph(count, allowed, exclusion_matrix(task, interference, mutexes))
    regressions = pairs.backward(task, allowed)
    # Another action of the step may delete what one adds, so that it does not hold afterwards.
    in_doubt = task.add.where(~firm_fluents(task, mutexes)[task.add.values])
    regressions = regressions._replace(pre=regressions.pre - in_doubt)
    at_the_end = pairs.pairs_beside(task.goal, allowed, count)
    return (
        graph.distances(pairs.forward(task), pairs.pairs_among(task.initial), task.goal),
        graph.distances(regressions, at_the_end, np.flatnonzero(task.initial)),
    )


@dataclass(frozen=True)
class _Graph:
    """What both directions share."""

    always: int  # the number of fluents, and so that of the one that is always true
    allowed: Bits  # the pairs that are not mutex for good
    excluded: Bits  # (actions, words): those that can never share a step with each

    def distances(self, operators: pairs.Operators, layer: Bits, other_end: Ints) -> Distances:
        """Grow layers until all has entered. What has not when the budget ends is still later."""
        pre = pairs.filled(operators.pre, self.always)
        operators = operators._replace(pre=pre)
        fluent, action = np.zeros(self.always, dtype=np.int64), np.zeros(pre.count, dtype=np.int64)
        whole = words = 0
        while words < _MOST_WORDS:
            barred = bitsets.unions(~layer, pre)
            applies = ~flags(
                pre.count, pre.row_of[bitsets.contains(barred, pre.row_of, pre.values)]
            )
            holds = bitsets.unpack(layer[self.always], self.always)
            has_arrived = pairs.hold_together(layer, other_end)
            fluent += ~holds
            action += ~applies
            whole += not has_arrived
            if has_arrived and applies.all() and holds[operators.add.values].all():
                break
            before, layer = layer, self._next_layer(operators, layer, barred, applies)
            if np.array_equal(before, layer):
                break
            entries = (pre.sizes + operators.add.sizes + 3)[applies].sum()
            words += entries * self.excluded.shape[1] + _WORDS_PER_LAYER
            words += _TRANSPOSING * (layer.size + 3 * barred.size)
        return Distances(fluent, action, whole)

    def _next_layer(
        self, operators: pairs.Operators, layer: Bits, barred: Bits, applies: Flags
    ) -> Bits:
        """`barred` is (actions, words): the fluents that fail to pair with some precondition."""
        live = np.flatnonzero(applies)
        pre, add, delete = (rows.take(live) for rows in operators[:3])
        adders = add.inverted(len(layer))
        # (live actions, words): the actions that may share a step with each.
        beside = bitsets.unions(bitsets.transposed(barred), pre)
        beside |= self.excluded[live]
        np.invert(beside, out=beside)
        # (live actions, words): the fluents that may hold after a step that has it.
        after = ~barred[live]
        bitsets.remove(after, delete.row_of, delete.values)
        bitsets.insert(after, add.row_of, add.values)
        after |= bitsets.transposed(bitsets.unions(beside, adders))[live]
        grown = layer | bitsets.unions(after, adders) & self.allowed
        return grown | bitsets.transposed(grown)
