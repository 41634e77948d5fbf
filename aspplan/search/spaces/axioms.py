"""Derive the derived fluents of many states at once."""

from typing import NamedTuple

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, Rows, distinct
from aspplan.search.spaces.circuit import Gates
from aspplan.search.spaces.lanes import Wires
from aspplan.support.work import Meter
from aspplan.task import Task


class _StratumCircuit(NamedTuple):
    """The axioms of one stratum as a circuit, with an output for each head."""

    heads: Ints
    bodies: Gates
    options: Gates
    is_recursive: bool  # whether a body reads a head, so that one round may not be enough


class Axioms:
    """Evaluates a task's axioms in many states at once, stratum by stratum up to the fixpoint."""

    def __init__(self, task: Task, wires: Wires, meter: Meter) -> None:
        self._wires = wires
        self._meter = meter
        self._strata = []
        axioms = np.flatnonzero(task.is_axiom)
        all_heads = task.add.take(axioms).values
        for level in distinct(task.stratum[all_heads]).tolist():
            in_stratum = task.stratum[all_heads] == level
            heads, head_of = np.unique(all_heads[in_stratum], return_inverse=True)
            rows = wires.conditions(task.pre.take(axioms[in_stratum]), np.arange(wires.count))
            bodies = Gates(rows, wires.count, share=True)
            options = Gates(Rows.from_pairs(len(heads), head_of, bodies.outputs), bodies.end)
            is_recursive = bool(np.isin(rows.values, heads).any())
            self._strata.append(_StratumCircuit(heads, bodies, options, is_recursive))
        self._nodes = max((stratum.options.end for stratum in self._strata), default=wires.count)

    def completed(self, rows: Bits) -> Bits:
        """States whose derived fluents are all false, with those that follow made true."""
        if not (self._strata and len(rows)):
            return rows
        self._meter.add(80, words=30 * rows.size)
        lanes = self.derived(self._wires.lanes(rows))
        return bitsets.transposed(lanes[: self._wires.fluents])[: len(rows)]

    def derived(self, lanes: Bits) -> Bits:
        """The lanes of states whose derived fluents are all false, with the axioms applied."""
        if not self._strata:
            return lanes
        wires = self._wires
        values = np.empty((self._nodes, lanes.shape[1]), dtype=np.uint64)
        values[: wires.count] = lanes
        for heads, bodies, options, is_recursive in self._strata:
            while True:
                bodies.evaluate(np.bitwise_and, values)
                options.evaluate(np.bitwise_or, values)
                levels = len(bodies.levels) + len(options.levels)
                self._meter.add(
                    4 + 2 * levels, words=(bodies.reads + options.reads) * lanes.shape[1]
                )
                before, derived = values[heads], values[options.outputs]
                values[heads] = derived
                if not is_recursive or np.array_equal(before, derived):
                    break
            values[wires.fluents : wires.true] = values[wires.negated] ^ values[wires.true]
        return values[: wires.count]
