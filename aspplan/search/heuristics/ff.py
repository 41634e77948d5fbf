"""The FF heuristic: the length of a plan that ignores deletes, for many states at once."""

from dataclasses import dataclass

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, Rows, distinct_rows, ints, ranges
from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.heuristics.relaxed_graph import RelaxedGraph
from aspplan.search.spaces.circuit import Gates
from aspplan.search.spaces.lanes import Wires
from aspplan.support.work import Meter
from aspplan.task import AXIOM, Task

# Each value of a counter takes a layer. A goal that lies deeper counts as this many actions.
_MOST_LAYERS_WITH_COUNTERS = 100


@dataclass(frozen=True)
class RelaxedPlans(Evaluation):
    """The relaxed plans of a batch of states, whose actions are the preferred ones.

    A state's value is the number of actions in its plan. `plans` has a bit for each state.
    """

    actions: Ints  # those in any of the plans, the earliest layers first; with counters, repeated
    plans: Bits  # (actions, width)

    def preferred(self, state: int) -> list[int]:
        is_in_plan = self.plans[:, state >> 6] >> np.uint64(state & 63) & np.uint64(1) != 0
        return list(self.actions[is_in_plan].tolist())

    def costs(self, by_action: np.ndarray) -> np.ndarray:
        """By state, the sum over its relaxed plan."""
        members = bitsets.unpack(self.plans, len(self.values))
        sums: np.ndarray = (by_action[self.actions][:, None] * members).sum(axis=0)
        return sums

    def prefers(self, states: Ints, actions: Ints) -> Flags:
        row_of = np.full(max(self.actions.max(initial=0), actions.max(initial=0)) + 1, -1)
        row_of[self.actions] = np.arange(len(self.actions))
        plans = self.plans
        if (row_of >= 0).sum() < len(self.actions):
            plans = plans.copy()
            np.bitwise_or.at(plans, row_of[self.actions], self.plans)
        rows = row_of[actions]
        included = rows >= 0
        included[included] = bitsets.contains(plans, rows[included], states[included])
        return included


class FFHeuristic(Evaluator):
    """Grows the relaxed planning graph of each state, and reads a relaxed plan back from it.

    One layer of the graph is a circuit: ANDs for the operators, then ORs for what they make.
    An *achiever* is an operator with one wire that it makes true. Axioms take a layer as actions
    do, but add nothing to a plan. Any derived fluent may become false in the first layer.
    """

    def __init__(self, task: Task, wires: Wires, meter: Meter, seed: int | None = None) -> None:
        """Among achievers in one layer the cheapest is chosen, or with a `seed`, a random one."""
        self._wires = wires
        self._meter = meter
        self._action_count = len(task.actions)
        self._has_counters = task.has_counters
        graph = RelaxedGraph(task, wires)
        self.goal, self._free, pre = graph.goal, graph.free, graph.conditions
        readers = np.bincount(wires.of_literal[pre.values], minlength=wires.count)
        # With the common conditions first, many operators start with the same gates.
        self.needs = wires.conditions(pre, np.argsort(np.argsort(-readers, kind="stable")))
        self._ands = Gates(self.needs, wires.count, share=True)
        readers[self.goal] += 1
        readers[wires.false] = 0
        made, self._operator = self._achievers(task, graph.makes(readers > 0), seed)
        self._owner = np.where(task.owner == AXIOM, len(task.actions), task.owner)
        self._node_of = self._ands.outputs[self._operator]  # by achiever
        self._compile_ors(Rows(wires.count, made, np.arange(len(made))))
        self.reads = self._ands.reads + self._ors.reads + 3 * wires.count
        self.levels = len(self._ands.levels) + len(self._ors.levels)
        self._layers: list[Bits] = []  # each (nodes, width), kept from batch to batch
        meter.add(1_000, entries=8 * (len(pre.values) + len(made)))

    @property
    def bytes(self) -> int:
        return sum(layer.nbytes for layer in self._layers) + 24 * self.reads

    def _achievers(self, task: Task, makes: Rows, seed: int | None) -> tuple[Ints, Ints]:
        """The wire and the operator of each achiever, by wire and then the most wanted first.

        Of those that make one wire under one condition, only the first is kept.
        """
        costs = np.append(task.cost_ranks, 0)[task.owner]
        ranking = np.lexsort((self.needs.sizes, costs))
        if seed is not None:
            ranking = np.random.default_rng(seed).permutation(len(costs))
        ranked = Rows.from_pairs(self._wires.count, makes.values, np.argsort(ranking)[makes.row_of])
        made, operator = ranked.row_of, ranking[ranked.values]
        _, kind = distinct_rows(np.column_stack((made, self._ands.outputs[operator])))
        first = np.full(len(made), len(made))
        np.minimum.at(first, kind, np.arange(len(made)))
        kept = first[kind] == np.arange(len(made))
        return made[kept], operator[kept]

    def _compile_ors(self, achievers: Rows) -> None:
        """Build the OR of each wire's achievers, and the table that leads back down through it.

        In that table an *item* is an achiever's number, or after those, an OR gate's.
        """
        count, first_gate = len(achievers.values), self._ands.end
        filled = np.flatnonzero(achievers.sizes)
        self._ors = ors = Gates(achievers.take(filled), count)
        fan_in = max((len(level.inputs) for level in ors.levels), default=1)
        padded = [
            level.inputs[np.minimum(np.arange(fan_in), len(level.inputs) - 1)]
            for level in ors.levels
        ]
        self._items_below = np.concatenate([np.zeros((fan_in, 0), dtype=np.int64), *padded], axis=1)
        self._top_item = np.zeros(achievers.count, dtype=np.int64)
        self._top_item[filled] = ors.outputs
        self._node_of = np.append(self._node_of, first_gate + np.arange(ors.end - count))
        ors.renumber(self._node_of)
        self._made = np.full(achievers.count, self._wires.false)  # the node of each wire's OR
        self._made[filled] = ors.outputs
        self._made[self._free] = self._wires.true
        self._nodes = first_gate + ors.end - count

    def _layer(self, number: int, width: int) -> Bits:
        if self._layers and self._layers[0].size < self._nodes * width:
            self._layers.clear()
        if number == len(self._layers):
            size = self._layers[0].size if number else self._nodes * width
            self._layers.append(np.empty(size, dtype=np.uint64))
        return self._layers[number][: self._nodes * width].reshape(-1, width)

    def _step(self, values: Bits) -> Bits:
        """Evaluate a layer whose wires are filled in, and give the wires that it makes."""
        self._ands.evaluate(np.bitwise_and, values)
        self._ors.evaluate(np.bitwise_or, values)
        self._meter.add(8 + 3 * self.levels, words=self.reads * (1 + values.shape[1] / 2))
        return values.take(self._made, axis=0)

    def reachable(self, lanes: Bits, allowed: Bits) -> Bits:
        """All that can become true in each lane, where only the allowed wires ever may."""
        values = self._layer(0, lanes.shape[1])
        wires = values[: len(lanes)]
        wires[:] = lanes
        while (fresh := self._step(values) & allowed & ~wires).any():
            wires |= fresh
        return wires.copy()

    def evaluate(self, batch: Batch) -> RelaxedPlans:
        """Grow the graph of each state up to the goal, and extract its relaxed plan."""
        lanes, count = batch.lanes(self._wires), len(batch)
        if not count:
            return RelaxedPlans(ints([]), np.zeros(0, dtype=bool), ints([]), lanes[:0])
        size, width = lanes.shape
        layers = [self._layer(0, width)]
        layers[0][:size] = lanes
        gains = []  # the wires that are new after each layer
        while True:
            wires = layers[-1][:size]
            reached = np.bitwise_and.reduce(wires[self.goal], axis=0) & wires[self._wires.true]
            waiting = reached ^ wires[self._wires.true]
            is_deep = self._has_counters and len(layers) > _MOST_LAYERS_WITH_COUNTERS
            if is_deep or not waiting.any():
                break
            fresh = self._step(layers[-1]) & ~wires & waiting
            if not fresh.any():
                break
            gains.append(fresh)
            layers.append(self._layer(len(layers), width))
            np.bitwise_or(wires, fresh, out=layers[-1][:size])
        if is_deep:  # a lane that has come to its fixpoint gains nothing any more
            reached |= np.bitwise_or.reduce(gains[-1], axis=0)
        actions, plans = self._extract(layers, gains, reached)
        sizes = bitsets.unpack(plans, count).sum(axis=0)
        if is_deep:
            sizes += len(gains) * bitsets.unpack(~wires[self.goal], count).sum(axis=0)
        return RelaxedPlans(sizes, bitsets.unpack(reached, count), actions, plans)

    def _extract(self, layers: list[Bits], gains: list[Bits], reached: Bits) -> tuple[Ints, Bits]:
        """From the last layer back, give each needed wire its first achiever, lane by lane."""
        width, needs = len(reached), self.needs
        needed = np.zeros(self._wires.count * width, dtype=np.uint64)  # lanes, flat
        needed.reshape(-1, width)[self.goal] = reached
        none = np.zeros(0, dtype=np.int64)
        chosen = [(none, none, none.view(np.uint64))]
        for values, fresh in zip(layers[len(gains) - 1 :: -1], gains[::-1], strict=False):
            wanted = needed & fresh.ravel()
            wanted.reshape(-1, width)[self._free] = 0
            cells = (wanted != 0).nonzero()[0]
            wire, word = np.divmod(cells, width)
            achiever, word, lanes = self._descend(values, self._top_item[wire], word, wanted[cells])
            operator = self._operator[achiever]
            sizes = needs.sizes[operator]
            conditions = needs.values[ranges(needs.starts[operator], sizes)]
            np.bitwise_or.at(needed, conditions * width + word.repeat(sizes), lanes.repeat(sizes))
            chosen.append((operator, word, lanes))
            self._meter.add(25, words=3 * len(needed), entries=len(conditions) / 2 + len(cells))
        operator, word, lanes = map(np.concatenate, zip(*reversed(chosen), strict=True))
        keys, stride = self._owner[operator], self._action_count + 1
        if self._has_counters:  # an action then counts once for each layer that needs it
            keys = keys + stride * np.arange(len(chosen)).repeat(
                [len(layer[0]) for layer in chosen[::-1]]
            )
        keys, first, owner = np.unique(keys, return_index=True, return_inverse=True)
        owners = keys % stride
        plans = np.zeros((len(owners), width), dtype=np.uint64)
        np.bitwise_or.at(plans.ravel(), owner * width + word, lanes)
        order = np.argsort(first)
        order = order[owners[order] < self._action_count]
        self._meter.add(50, words=64 * plans.size, entries=3 * len(operator))
        return owners[order], plans[order]

    def _descend(
        self, values: Bits, item: Ints, word: Ints, lanes: Bits
    ) -> tuple[Ints, Ints, Bits]:
        """Follow each lane down the OR gates, to the first input that is true in it."""
        count, width, flat = len(self._operator), values.shape[1], values.ravel()
        found = []
        while True:
            is_gate = item >= count
            gates = is_gate.nonzero()[0]
            if len(gates) < len(item) or not len(item):
                leaves = (~is_gate).nonzero()[0]
                found.append((item[leaves], word[leaves], lanes[leaves]))
                if not len(gates):
                    break
                item, word, lanes = item[gates], word[gates], lanes[gates]
            below = self._items_below.take(item - count, axis=1)  # (fan-in, entries)
            true = flat[self._node_of[below] * width + word] & lanes
            true[1:] &= ~np.bitwise_or.accumulate(true[:-1], axis=0)
            taken = (true.ravel() != 0).nonzero()[0]
            item, word, lanes = below.ravel()[taken], word[taken % len(word)], true.ravel()[taken]
            self._meter.add(20, entries=below.size / 2)
        if len(found) == 1:
            return found[0]
        achiever, word, lanes = map(np.concatenate, zip(*found, strict=True))
        return achiever, word, lanes
