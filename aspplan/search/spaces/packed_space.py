"""States packed by their variables: a field of a few bits for each."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from aspplan.analysis.sas_variables import SasVariables
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, Rows, ints, ranges
from aspplan.search.spaces.circuit import Gates
from aspplan.search.spaces.stubborn_sets import StubbornSets
from aspplan.search.spaces.successors import Successors
from aspplan.support.work import Meter

_HALF_WORD = 32  # no field crosses one, so that values are read in 32-bit arithmetic


class Expansion(NamedTuple):
    """The goal states of a batch, and each edge from one of the others."""

    is_goal: Flags  # for as many of the first states as were expanded
    sources: Ints  # positions in the batch
    actions: Ints
    rows: Bits


class Space(Protocol):
    """A state space whose rows begin with a packed state."""

    start: Bits  # a batch of one

    def expand(self, rows: Bits, most_edges: float = math.inf) -> Expansion: ...

    def plan(self, path: list[int]) -> list[int]:
        """The real actions for those along a path from the start."""


class PackedSpace:
    """The states of a task, as rows of the shape (states, words), without derived fluents."""

    def __init__(self, variables: SasVariables, successors: Successors, meter: Meter) -> None:
        self._task = task = variables.task
        self._successors, self.wires = successors, successors.wires
        self._meter = meter
        widths = ints([(size - 1).bit_length() for size in variables.sizes.tolist()])
        self._offsets = offsets = _first_fit(widths)
        self._masks = ((1 << widths) - 1).astype(np.int32)
        self.words = max(1, bitsets.words_for(int((offsets + widths).max(initial=0))))
        # One entry for each fluent and each bit of its variable.
        fluents, variable = variables.fluents.values, variables.fluents.row_of
        fluent = fluents.repeat(widths[variable])
        bit = ranges(offsets[variable], widths[variable])
        is_set = (
            variables.value_of[fluent] >> (bit - offsets[variables.variable_of[fluent]]) & 1 == 1
        )
        self._decoder, self._encoder = self._circuits(fluent, bit, is_set)
        self._keeps, self._sets = self._effects(variables)
        self.start = self.packed(successors.wires.lanes(successors.start), 1)
        meter.add(300, words=4 * self._sets.size, entries=8 * len(bit) + 3 * len(task.add.values))

    def _circuits(self, fluent: Ints, bit: Ints, is_set: Flags) -> tuple[Gates, Gates]:
        """ANDs that give each fluent from the bits, and ORs that give each bit from the fluents.

        The inputs of the first are the bits, their negations, true and false; those of the second
        are the fluents and false.
        """
        count, bits = len(self._task.fluents), 64 * self.words
        bare = np.flatnonzero(np.bincount(fluent, minlength=count) == 0)
        inputs = np.append(bit + bits * ~is_set, 2 * bits + self._task.is_derived[bare])
        decoder = Gates(Rows.from_pairs(count, np.append(fluent, bare), inputs), 2 * bits + 2)
        idle = np.flatnonzero(np.bincount(bit[is_set], minlength=bits) == 0)
        inputs = np.append(fluent[is_set], np.full(len(idle), count))
        return decoder, Gates(
            Rows.from_pairs(bits, np.append(bit[is_set], idle), inputs), count + 1
        )

    def _effects(self, variables: SasVariables) -> tuple[Bits, Bits]:
        """For each action without conditional effects, the bits that it keeps and that it sets."""
        task = self._task
        actions = np.arange(0 if task.is_effect.any() else len(task.actions))
        add, delete = task.add.take(actions), task.delete.take(actions)
        # Any other delete meets a false fluent, or comes with an add to its variable.
        is_alone = variables.fluents.sizes[variables.variable_of[delete.values]] == 1
        delete = delete.where(is_alone | delete.shared_with(task.pre))

        def fields(rows: Rows, by_fluent: Ints) -> Bits:
            offsets = self._offsets[variables.variable_of[rows.values]]
            result = np.zeros(len(actions) * self.words, dtype=np.uint64)
            shifted = by_fluent[rows.values].astype(np.uint64) << (offsets & 63).astype(np.uint64)
            np.bitwise_or.at(result, rows.row_of * self.words + (offsets >> 6), shifted)
            return result.reshape(-1, self.words)

        masks = np.pad(self._masks.astype(np.int64), (0, 1))[variables.variable_of]
        return ~fields(add | delete, masks), fields(add, variables.value_of)

    def values(self, rows: Bits, variables: Ints) -> NDArray[Any]:
        """The values of some variables, in the shape (variables, states)."""
        half, shift = np.divmod(self._offsets[variables], _HALF_WORD)
        values = np.ascontiguousarray(rows.view(np.int32).T).take(half, axis=0)
        values >>= shift.astype(np.int32)[:, None]
        values &= self._masks[variables][:, None]
        self._meter.add(10, words=values.size + 2 * rows.size)
        return values

    def fluent_lanes(self, rows: Bits) -> Bits:
        """The states as lanes of the shape (fluents, width), with all derived fluents false."""
        bits, used = bitsets.transposed(rows), bitsets.pack(np.ones((1, len(rows)), dtype=bool))
        return self._run(self._decoder, np.bitwise_and, (bits, bits ^ used, used, used ^ used))

    def unpacked(self, rows: Bits) -> Bits:
        """The states with a bit for each fluent, derived ones too. Rows may have further words."""
        lanes = self.wires.completed(self.fluent_lanes(rows[:, : self.words]), len(rows))
        lanes = self._successors.axioms.derived(lanes)
        return bitsets.transposed(lanes[: max(1, self.wires.fluents)])[: len(rows)]

    def packed(self, lanes: Bits, count: int) -> Bits:
        """The packed rows of `count` states, from lanes that begin with the fluents."""
        inputs = (lanes[: len(self._task.fluents)], np.zeros((1, lanes.shape[1]), dtype=np.uint64))
        return bitsets.transposed(self._run(self._encoder, np.bitwise_or, inputs))[:count]

    def _run(self, gates: Gates, operation: np.ufunc, inputs: tuple[Bits, ...]) -> Bits:
        values = np.empty((gates.end, inputs[0].shape[1]), dtype=np.uint64)
        np.concatenate(inputs, out=values[: sum(map(len, inputs))])
        gates.evaluate(operation, values)
        self._meter.add(60, words=(2 * gates.reads + 64 * 20 * self.words) * values.shape[1])
        return values.take(gates.outputs, axis=0)

    def expand(
        self, rows: Bits, most_edges: float = math.inf, stubborn: StubbornSets | None = None
    ) -> Expansion:
        successors, wires = self._successors, self._successors.wires
        lanes = successors.axioms.derived(wires.completed(self.fluent_lanes(rows), len(rows)))
        goals = np.bitwise_and.reduce(lanes[wires.of_literal[self._task.goal]], axis=0)
        sources, actions, count = successors.first_applicable(lanes & ~goals, most_edges)
        if stubborn and stubborn.is_worthwhile:
            kept = stubborn.keeps(lanes, sources, actions)
            sources, actions = sources[kept], actions[kept]
        if self._task.is_effect.any():
            wide = bitsets.transposed(lanes[: wires.fluents]).take(sources, axis=0)
            after = self.packed(bitsets.transposed(successors.after(wide, actions)), len(actions))
            self._meter.add(80, words=20 * wide.size)
        else:
            after = self.after(rows.take(sources, axis=0), actions)
        return Expansion(bitsets.unpack(goals, min(count, len(rows))), sources, actions, after)

    def after(self, rows: Bits, actions: Ints) -> Bits:
        """The state after each action, in a task without conditional effects."""
        self._meter.add(10, words=8 * len(rows) + 3 * rows.size)
        return rows & self._keeps.take(actions, axis=0) | self._sets.take(actions, axis=0)

    def plan(self, path: list[int]) -> list[int]:
        return path


class PrunedSpace:
    """A packed space with only the edges of each state's stubborn set."""

    def __init__(self, space: PackedSpace, stubborn: StubbornSets) -> None:
        self._space, self._stubborn, self.start = space, stubborn, space.start

    def expand(self, rows: Bits, most_edges: float = math.inf) -> Expansion:
        return self._space.expand(rows, most_edges, self._stubborn)

    def plan(self, path: list[int]) -> list[int]:
        return path


def _first_fit(widths: Ints) -> Ints:
    """The first bit of each field. Wide fields are placed first, and narrow ones fill the gaps.

    >>> _first_fit(ints([2, 20, 20])).tolist()  # no field crosses a multiple of 32
    [20, 0, 32]
    """
    offsets, filled = np.zeros_like(widths), list[int]()
    half, last_width = 0, 0
    for field in np.argsort(-widths, kind="stable").tolist():
        if not (width := int(widths[field])):
            break
        if width != last_width:  # a narrower field may fit into an earlier gap
            half, last_width = 0, width
        while half < len(filled) and filled[half] + width > _HALF_WORD:
            half += 1
        if half == len(filled):
            filled.append(0)
        offsets[field] = _HALF_WORD * half + filled[half]
        filled[half] += width
    return offsets
