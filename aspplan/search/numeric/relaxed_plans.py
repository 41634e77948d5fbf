"""The length of a relaxed plan with numbers, in which an action counts once for each repeat."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aspplan.arrays.rows import Flags, Ints, distinct, flags, ints
from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.numeric.achievers import MOST_REPEATS
from aspplan.search.numeric.balances import Balances
from aspplan.search.numeric.goal_distance import RESOLUTION
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.subgoaling import MOST_COST, Costs, Subgoaling

_REPAIRS = 5  # rounds of making up for what a plan uses up; the actions of each use up more
_STRANDED = 1_000  # actions, added for a state that seems unable to reach its next refill


class Entries(NamedTuple):
    """The actions in the relaxed plans of some states, as arrays with an entry per pair."""

    state: Ints
    action: Ints
    repeats: np.ndarray
    start: np.ndarray  # what its preconditions cost
    is_end: Flags  # false where it only brings about a numeric precondition of another action

    def take(self, positions: Ints | slice) -> "Entries":
        return Entries._make(column[positions] for column in self)

    def joined(self, other: "Entries", combine: np.ufunc) -> "Entries":
        """One entry for each state and action, in that order, whose repeats are combined."""
        both = Entries._make(map(np.concatenate, zip(self, other, strict=True)))
        both = both.take(np.argsort(both.state << 32 | both.action, kind="stable"))
        first = np.flatnonzero(np.diff(both.state << 32 | both.action, prepend=-1))
        return Entries(
            both.state[first],
            both.action[first],
            combine.reduceat(both.repeats, first),
            np.minimum.reduceat(both.start, first),
            np.logical_or.reduceat(both.is_end, first),
        )


_NONE = Entries(ints([]), ints([]), np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool))


@dataclass(frozen=True)
class NumericPlans(Evaluation):
    """The relaxed plans of a batch. `sums` has the additive heuristic, which breaks ties."""

    sums: Ints
    entries: Entries  # by state and action

    @property
    def tie_breaks(self) -> Ints:
        return self.sums

    def costs(self, by_action: np.ndarray) -> np.ndarray:
        states, actions, repeats = self.entries[:3]
        return np.bincount(states, repeats * by_action[actions], len(self.values))

    def plan(self, state: int, only_ends: bool = False) -> dict[int, int]:
        """How often each action is needed, in the order in which they can start."""
        entries = self.entries.take(slice(*np.searchsorted(self.entries.state, (state, state + 1))))
        order = np.argsort(entries.start, kind="stable")
        entries = entries.take(order[entries.is_end[order]] if only_ends else order)
        return dict(
            zip(entries.action.tolist(), ints(np.ceil(entries.repeats)).tolist(), strict=True)
        )

    def preferred(self, state: int) -> list[int]:
        return list(self.plan(state))

    def prefers(self, states: Ints, actions: Ints) -> Flags:
        return self.repeats_of(states, actions) > 0

    def repeats_of(self, states: Ints, actions: Ints) -> np.ndarray:
        """How often `actions[i]` occurs in the relaxed plan of `states[i]`."""
        if not len(keys := self.entries.state << 32 | self.entries.action):
            return np.zeros(len(states))
        found = np.searchsorted(keys, wanted := states << 32 | actions) % len(keys)
        return np.where(keys[found] == wanted, self.entries.repeats[found], 0)


class NumericRelaxedPlans(Evaluator):
    """The relaxed plan heuristic with numbers.

    A plan follows the cheapest achievers back from the goals, and takes an action as often as any
    one subgoal asks for it. *Repairs* then add actions that refill what the plan uses up.
    """

    def __init__(self, space: NumericSpace) -> None:
        self.graph = graph = Subgoaling(space)
        self._meter, self.reads = space.meter, 1 + graph.reads
        self._balances = Balances(space, graph)
        self._action = space.numeric.task.owner[graph.operator]  # by achiever
        self._is_end = (np.arange(len(graph.made)) < graph.plain) | np.isin(graph.made, graph.goal)

    @np.errstate(all="ignore")
    def evaluate(self, batch: Batch) -> NumericPlans:
        count, graph, costs = len(batch), self.graph, self.graph.costs(batch)
        sums = costs.of_wire.take(graph.goal, axis=0).sum(axis=0)
        is_alive = sums < np.inf
        # A cell is a wire in a state. It is open while it is false, and has no achiever chosen.
        is_false = (costs.of_wire > 0) & (costs.of_wire < np.inf)
        is_false = (is_false & (graph.achievers.sizes > 0)[:, None]).ravel()
        is_open, is_stranded = is_false.copy(), np.zeros(count, dtype=bool)
        goals = (graph.goal[:, None] * count + np.flatnonzero(is_alive)).ravel()
        plans = self._supporting(goals, is_open, costs)
        for repair_round in range(_REPAIRS):
            balance, achiever, repairs = self._repairs(batch, plans, costs)
            if not len(achiever):
                break
            needed = self._conditions(achiever, repairs.state, count)
            if repair_round == 0:  # does reaching a refill use up the very resource it refills?
                ways = self._supporting(needed, is_false, costs)
                is_short = self._balances.shortages(batch, *ways[:3]) > 0
                is_short &= self._balances.is_resource[:, None]
                is_stranded = flags(count, repairs.state[is_short[balance, repairs.state]])
            plans = plans.joined(self._supporting(needed, is_open, costs), np.maximum)
            plans = plans.joined(repairs.joined(_NONE, np.maximum), np.add)
            self._meter.add(70, entries=8 * len(plans.state))
        sizes = np.bincount(plans.state, plans.repeats, count) + _STRANDED * is_stranded
        values, sums = (
            ints(RESOLUTION * np.minimum(estimate, MOST_COST) + 0.5) for estimate in (sizes, sums)
        )
        self._meter.add(30, words=4 * is_open.size)
        return NumericPlans(values, is_alive, sums, plans)

    def _repairs(self, batch: Batch, plans: Entries, costs: Costs) -> tuple[Ints, Ints, Entries]:
        """Each balance that falls short, with the cheapest achiever and its entry."""
        graph, lacking = self.graph, self._balances.shortages(batch, *plans[:3])
        is_short = (lacking > 0) & (costs.of_wire.take(graph.goal, axis=0) < np.inf).all(axis=0)
        balance, state = np.nonzero(is_short & self._balances.has_achievers[:, None])
        achiever = self._cheapest(self._balances.wires[balance], state, costs)
        is_usable = costs.via[achiever, state] < np.inf
        balance, state, achiever = balance[is_usable], state[is_usable], achiever[is_usable]
        steps = graph.numeric.steps(achiever - graph.plain, state, costs.forms)
        missing = np.minimum(lacking[balance, state], 1e300)
        repeats = np.where(steps < np.inf, np.minimum(missing / steps, MOST_REPEATS), 1)
        start = costs.via[achiever, state] - costs.repeats[achiever - graph.plain, state]
        self._meter.add(35, words=3 * lacking.size)
        return balance, achiever, Entries(state, self._action[achiever], repeats, start, state >= 0)

    def _supporting(self, cells: Ints, is_open: Flags, costs: Costs) -> Entries:
        """The actions that achieve these cells, and in turn their conditions.

        A cell is a wire in a state. Each cell that gets an achiever is cleared in `is_open`.
        """
        count, plain, chosen = costs.via.shape[1], self.graph.plain, [(ints([]), ints([]))]
        while len(cells := distinct(cells[is_open[cells]])):
            is_open[cells] = False
            wire, state = np.divmod(cells, count)
            chosen.append((achiever := self._cheapest(wire, state, costs), state))
            cells = self._conditions(achiever, state, count)
        achiever, state = map(np.concatenate, zip(*chosen, strict=True))
        is_action = self._action[achiever] >= 0
        achiever, state = achiever[is_action], state[is_action]
        repeats, is_numeric = np.ones(len(state)), achiever >= plain
        repeats[is_numeric] = costs.repeats[achiever[is_numeric] - plain, state[is_numeric]]
        start = costs.via[achiever, state] - repeats
        self._meter.add(60, entries=8 * len(state))
        entries = Entries(state, self._action[achiever], repeats, start, self._is_end[achiever])
        return entries.joined(_NONE, np.maximum)

    def _cheapest(self, wires: Ints, states: Ints, costs: Costs) -> Ints:
        """The cheapest achiever of `wires[i]` in `states[i]`."""
        options = self.graph.achievers.take(wires)
        prices = costs.via.ravel()[options.values * costs.via.shape[1] + states[options.row_of]]
        least = np.minimum.reduceat(prices, options.starts[:-1])
        best = np.flatnonzero(prices == least[options.row_of])
        self._meter.add(30, entries=len(prices))
        return options.values[best[np.diff(options.row_of[best], prepend=-1) > 0]]

    def _conditions(self, achievers: Ints, states: Ints, count: int) -> Ints:
        """The cells that these achievers need."""
        needs = self.graph.needs.take(self.graph.operator[achievers])
        enablers = self.graph.enabler[achievers] * count + states
        self._meter.add(25, entries=2 * len(needs.values))
        return np.concatenate((needs.values * count + states[needs.row_of], enablers))
