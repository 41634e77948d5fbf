"""What each fact and each inequality costs, if deletes and other harm are ignored.

This is the additive subgoaling relaxation of Scala, Haslum, Thiébaux and Ramírez. With 7 litres in
a tank, `fuel >= 20` costs 6.5 repeats of an action that adds 2, plus that action's conditions.
"""

from typing import NamedTuple

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints, Rows, flags, ints
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.heuristics.relaxed_graph import RelaxedGraph
from aspplan.search.numeric.achievers import SubgoalAchievers
from aspplan.search.numeric.arithmetic import Floats
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.spaces.circuit import Gates

MOST_COST = 1e9  # of a wire; it keeps any sum finite
# What an enabler adds at most. It is not known to be needed, so it must never make a dead end.
_MOST_FOR_ENABLER = 100


class Costs(NamedTuple):
    """Tables with a column for each state of a batch. A cost is infinite where there is no way."""

    of_wire: np.ndarray
    via: np.ndarray  # the cost of each achiever's wire by way of that achiever
    repeats: np.ndarray  # of each numeric achiever
    forms: Floats  # from which `SubgoalAchievers.steps` reads


class Subgoaling:
    """The graph of subgoals and their achievers, with the additive costs of a batch of states.

    A subgoal is a fact or an inequality, and is numbered as a *wire*. The first `plain` achievers
    are those of facts, and the rest are those of inequalities.
    """

    def __init__(self, space: NumericSpace) -> None:
        task, wires = space.numeric.task, space.bits.wires
        self._wires, self._meter = wires, space.meter
        graph = RelaxedGraph(task, wires)
        self.goal, self._free, pre = graph.goal, graph.free, graph.conditions
        self.needs = needs = wires.conditions(pre, np.arange(wires.count))  # by operator
        is_read = flags(wires.count, np.append(needs.values, self.goal))
        is_read[[wires.true, wires.false]] = False
        makes = graph.makes(is_read)
        self.numeric = numeric = SubgoalAchievers(space, is_read)
        # Operators with the same conditions share one sum, and need only their best achiever.
        kind = _first_equal_row(needs)
        numeric.keep_best(kind)
        _, first = np.unique(makes.values * needs.count + kind[makes.row_of], return_index=True)
        self.plain = len(first)
        self._price = (~task.is_axiom[makes.row_of[first]]).astype(np.float32)[:, None]
        # By achiever.
        self.made = np.concatenate((makes.values[first], numeric.wires[numeric.subgoal]))
        self.operator = np.concatenate((makes.row_of[first], numeric.action))
        self.enabler = np.concatenate((np.full(self.plain, wires.true), numeric.enabler))
        self._enabled = np.flatnonzero(self.enabler != wires.true)
        used, kind_position = np.unique(kind[self.operator], return_inverse=True)
        self._sums = Gates(needs.take(used), numeric.wire_count, padding=wires.true)
        self._sum_of = self._sums.outputs[kind_position]
        count = len(self.made)
        self.achievers = Rows.from_pairs(numeric.wire_count, self.made, np.arange(count))
        self._achieved = np.flatnonzero(self.achievers.sizes)
        self._minima = Gates(self.achievers.take(self._achieved), count)
        self.reads = self._sums.reads + self._minima.reads + 3 * count + 4 * numeric.wire_count
        self._meter.add(1_000, entries=10 * (len(pre.values) + count))

    def costs(self, batch: Batch) -> Costs:
        """Sweep over all achievers until no wire gets cheaper."""
        count, wires, numeric = len(batch), self._wires, self.numeric
        gaps, forms = numeric.gaps(batch)
        repeats = numeric.repeats(gaps, forms)
        is_true = np.empty((numeric.wire_count, count), dtype=bool)
        is_true[numeric.wires] = gaps <= 0
        is_true[: wires.count] = bitsets.unpack(batch.lanes(wires), count)
        costs = np.empty((self._sums.end, count), dtype=np.float32)
        costs[: len(is_true)] = np.where(is_true, np.float32(0), np.float32(np.inf))
        costs[self._free] = ~is_true[self._free]
        nodes = np.empty((self._minima.end, count), dtype=np.float32)
        via, enabled = nodes[: len(self.made)], self._enabled
        known = costs.take(self._achieved, axis=0)
        calls = 16 + 2 * (len(self._sums.levels) + len(self._minima.levels))
        self._meter.add(25, words=3 * is_true.size)
        while True:
            self._sums.evaluate(np.add, costs)
            costs.take(self._sum_of, axis=0, out=via, mode="clip")
            via[: self.plain] += self._price
            via[self.plain :] += repeats
            if len(enabled):
                via[enabled] += np.minimum(costs[self.enabler[enabled]], _MOST_FOR_ENABLER)
            self._minima.evaluate(np.minimum, nodes)
            best = nodes.take(self._minima.outputs, axis=0)
            self._meter.add(calls, words=(self.reads + 3 * len(enabled)) * (2 + count / 3))
            if not (best < known).any():
                return Costs(costs[: len(is_true)], via, repeats, forms)
            np.minimum(best, known, out=known)
            known[(known > MOST_COST) & (known < np.inf)] = MOST_COST
            costs[self._achieved] = known


def _first_equal_row(rows: Rows) -> Ints:
    first = dict[tuple[int, ...], int]()
    return ints([first.setdefault(tuple(row), number) for number, row in enumerate(rows.lists())])
