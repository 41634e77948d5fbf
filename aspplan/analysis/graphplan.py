"""Graphplan's planning graph with mutexes, grown from the start and from the goal of a STRIPS task.

A layer is a matrix of the pairs that may hold after so many parallel steps, or so many before the
end. Fluents and actions enter it later than they enter the graph without deletes.
"""

from dataclasses import dataclass

import numpy as np

from aspplan.analysis import pairs
from aspplan.analysis.exclusion import exclusion_matrix, interfering_actions
from aspplan.analysis.interference import Interference
from aspplan.analysis.planning_graph import Layers
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, Rows, flags
from aspplan.graph import Graph
from aspplan.task import Task

_MOST_WORDS = 15 * 10**7  # to visit in each direction; about half a second
_MOST_WORDS_AS_PUBLISHED = 10**9
_TRANSPOSING = 8  # visits to each word
_ADDS_AT_ONCE = 4096
_WORDS_PER_LAYER = 100_000  # the overhead of its numpy calls


@dataclass(frozen=True)
class Distances:
    """The fewest steps from one end of a plan: to a fluent, to an action, and to the other end."""

    fluent: Ints
    action: Ints  # its own step not counted
    whole: int
    is_complete: bool  # false if the budget ran out, so that some may be further still

    def delayed(self, layers: Layers) -> Layers:
        """The layers, with no fluent or action sooner than its distance from the start."""
        literal = layers.literal.copy()
        literal[: len(self.fluent)] = np.maximum(layers.fluent, self.fluent)
        return Layers(literal, np.maximum(layers.operator, self.action))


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
    """The distances from the start and from the goal, given the mutexes that hold on all plans."""
    count = len(task.fluents)
    allowed = pairs.pairs_unless(mutexes, np.ones(count, dtype=bool))
    graph = _PlanningGraph(count, allowed, exclusion_matrix(task, interference, mutexes))
    regressions = pairs.backward(task, allowed)
    # Another action of the step may delete what one adds, so that it does not hold afterwards.
    in_doubt = task.add.where(~firm_fluents(task, mutexes)[task.add.values])
    regressions = regressions._replace(pre=regressions.pre - in_doubt)
    at_the_end = pairs.pairs_beside(task.goal, allowed, count)
    return (
        graph.distances(pairs.forward(task), pairs.pairs_among(task.initial), task.goal),
        graph.distances(regressions, at_the_end, np.flatnonzero(task.initial)),
    )


def blum_and_furst_graph(task: Task, interference: Interference, mutexes: Graph) -> Distances:
    """The distances from the start in the planning graph of Blum and Furst, and no sharper one.

    As in the paper, an action that deletes what another adds keeps only that fluent from holding.
    """
    count = len(task.fluents)
    allowed = pairs.pairs_unless(mutexes, np.ones(count, dtype=bool))
    graph = _PlanningGraph(
        count, allowed, interfering_actions(task, interference), is_published=True
    )
    return graph.distances(pairs.forward(task), pairs.pairs_among(task.initial), task.goal)


@dataclass(frozen=True)
class _PlanningGraph:
    """A planning graph with mutexes, which grows forward from the start or back from the goal."""

    always: int  # the number of fluents, and so that of the one that is always true
    allowed: Bits  # the pairs that are not mutex for good
    excluded: Bits  # (actions, words): the pairs that can never share a step
    is_published: bool = False  # if not, a fluent may hold after a step that adds and deletes it

    def distances(self, operators: pairs.Operators, layer: Bits, other_end: Ints) -> Distances:
        """Grow layers until every fluent and action has entered, or the budget ends.

        Whatever has not entered by then gets the distance of the next layer.
        """
        pre = pairs.filled(operators.pre, self.always)
        operators = operators._replace(pre=pre)
        fluent, action = np.zeros(self.always, dtype=np.int64), np.zeros(pre.count, dtype=np.int64)
        whole = words = 0
        most_words = _MOST_WORDS_AS_PUBLISHED if self.is_published else _MOST_WORDS
        while words < most_words:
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
            if self.is_published:  # about a third of the entries are adds, with a row to transpose
                words += _TRANSPOSING * entries * self.excluded.shape[1] // 3
            words += _TRANSPOSING * (layer.size + 3 * barred.size)
        return Distances(fluent, action, whole, words < most_words)

    def _next_layer(
        self, operators: pairs.Operators, layer: Bits, barred: Bits, applies: Flags
    ) -> Bits:
        """The pairs of fluents that may hold one step after `layer`.

        `barred` is (actions, words): the fluents that fail to pair with some precondition.
        """
        live = np.flatnonzero(applies)
        pre, add, delete = (rows.take(live) for rows in operators[:3])
        adders = add.inverted(len(layer))
        # (live actions, words): for each live action, those that may share its step.
        beside = bitsets.unions(bitsets.transposed(barred), pre)
        beside |= self.excluded[live]
        np.invert(beside, out=beside)
        # (live actions, words): the fluents that may hold after a step that has it.
        after = ~barred[live]
        bitsets.remove(after, delete.row_of, delete.values)
        bitsets.insert(after, add.row_of, add.values)
        if self.is_published:
            grown = bitsets.unions(after, adders) | _added_together(
                operators, live, beside, len(layer)
            )
        else:
            after |= bitsets.transposed(bitsets.unions(beside, adders))[live]
            grown = bitsets.unions(after, adders)
        grown = layer | grown & self.allowed
        return grown | bitsets.transposed(grown)


def _added_together(operators: pairs.Operators, live: Ints, beside: Bits, rows: int) -> Bits:
    """The pairs of fluents that two actions of one step add, and neither of them deletes."""
    add, delete = operators.add.take(live), operators.delete.take(live)
    deleters = np.zeros((rows, beside.shape[1]), dtype=np.uint64)
    bitsets.insert(deleters, delete.values, live[delete.row_of])
    adders = Rows.from_pairs(rows, add.values, live[add.row_of])
    found = bitsets.empty(rows, rows)
    for first in range(0, len(add.values), _ADDS_AT_ONCE):
        actions, fluents = (
            column[first : first + _ADDS_AT_ONCE] for column in (add.row_of, add.values)
        )
        # For each of these adds: the actions that spare it, and then what those add.
        partners = beside[actions] & ~deleters[fluents]
        others = bitsets.transposed(bitsets.unions(bitsets.transposed(partners), adders))
        undone = delete.take(actions)
        bitsets.remove(others, undone.row_of, undone.values)
        found |= bitsets.unions(others, Rows.from_pairs(rows, fluents, np.arange(len(fluents))))
    return found
