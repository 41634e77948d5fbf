"""Look for a cheaper way near one stretch of a plan.

This extends the plan neighbourhood graph search of Nakhost and Müller: fluents that hold all
through the stretch are frozen, and a detour may end in any state from which the rest of the plan
still works.
"""

from collections.abc import Generator, Iterator
from functools import reduce
from itertools import chain
from operator import and_

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.arcs import Arcs
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.row_set import RowSet
from aspplan.arrays.rows import Flags, Ints, ints
from aspplan.objective import Value
from aspplan.plans.deordering import WORK_PER_ACTION, shuffled
from aspplan.search.classical.improver import Improver
from aspplan.solving.incumbent import Incumbent
from aspplan.task import Steps

_SHORTEST = 6  # actions in a stretch
_FIRST_EDGES = 10_000
_GROWTH = 1.05  # of the edges, after a search that used them up and found nothing cheaper
_SHRINKING = _GROWTH**4  # after one that found a cheaper plan
_THAWED = (0, 0, 0.05, 0.2, 1)  # the share of the fluents that are not frozen, drawn anew each time
_BATCH_WORDS = 2**16  # of successors
_MOST_ENDS = 40  # places in the plan at which a detour is tried
_TIE_BREAKS = 2**10  # of `COST_STEPS`, at random, so that it drifts among equally cheap plans


class Neighbourhood(Improver):
    """Plan neighbourhood search, which replaces a stretch of the best plan by a cheaper detour.

    Each round reorders the plan, picks a stretch, and searches breadth first from all its states.
    """

    NAME = "neighbourhood search"
    COST_STEPS = 2**32  # into which the cost to beat is cut
    _most_edges = float(_FIRST_EDGES)

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        problem = self._problem
        best, plan = None, list[int]()
        while True:
            if incumbent.plan is not best:
                best, plan = incumbent.plan, list(chain.from_iterable(incumbent.plan or ()))
            plan = self._shuffled(plan)
            start, end = self._stretch(len(plan))
            costs = self._noisy_costs(incumbent.upper_bound)
            other = yield from self._with_detour(plan, start, end, costs)
            if (cost := problem.cost_of([other])) < incumbent.upper_bound:
                self._offer(incumbent, other)
                self._most_edges = max(_FIRST_EDGES, self._most_edges / _SHRINKING)
            elif cost == incumbent.upper_bound and len(other) <= len(plan):
                plan = other
            yield 0

    def _shuffled(self, plan: list[int]) -> list[int]:
        self._meter.work += WORK_PER_ACTION * len(plan)
        return shuffled(self._problem, [plan], self._random)

    def _noisy_costs(self, to_beat: Value) -> Ints:
        costs = ints(self._relative_costs(to_beat) * self.COST_STEPS)
        return costs + self._generator().integers(1, _TIE_BREAKS, len(costs))

    def _stretch(self, actions: int) -> tuple[int, int]:
        """A random start and end. Each order of magnitude is as likely a length as the next."""
        random = self._random
        length = min(actions, round(_SHORTEST * (2 * actions / _SHORTEST) ** random.random()))
        # Drawn to overhang, so that the plan's ends are not neglected.
        start = random.randint(-length // 4, actions - 3 * length // 4)
        start = min(max(0, start), actions - length)
        return start, start + length

    def _with_detour(
        self, plan: list[int], start: int, end: int, costs: Ints
    ) -> Generator[int, None, list[int]]:
        """The cheapest plan found that follows `plan` to `start`, and rejoins it after a detour."""
        executor, successors = self._problem.executor, self._model.successors
        trace, relied_on = executor.trace(plan), executor.relied_on(plan)
        states = RowSet(words := successors.wires.words)
        numbers, _ = states.add(
            np.array([bitsets.from_integer(state, words) for state in trace[start : end + 1]])
        )
        arcs = [(numbers[:-1], numbers[1:], ints(plan[start:end]))]
        yield from self._explore(states, arcs, self._allowed(trace[start : end + 1]))
        graph = Arcs.between(len(states), *map(np.concatenate, zip(*arcs, strict=True)))
        distances = graph.distances(ints([0]), costs)
        lanes = bitsets.transposed(states.rows)
        rest = np.append(costs[plan][::-1].cumsum()[::-1], 0)  # the cost from each place on
        later = range(start + 1, min(len(plan), 2 * end - start))
        options = []
        for place in sorted({end, len(plan), *later[:: 1 + len(later) // _MOST_ENDS]}):
            if len(fits := self._agreeing(lanes, len(states), trace[place], relied_on[place])):
                state = int(fits[distances[fits].argmin()])
                options.append((distances[state] + rest[place], state, place))
        _, state, place = min(options)
        self._meter.add(
            200 + 12 * graph.rounds,
            25 * lanes.size + 10 * len(costs),
            3 * len(graph) + graph.visits,
        )
        return plan[:start] + graph.path_back(distances, costs, state)[::-1] + plan[place:]

    def _allowed(self, trace: list[int]) -> Flags:
        """Flag the actions that delete no frozen fluent.

        The fluents that hold all through `trace` are frozen, except for a random share.
        """
        task, random = self._problem.task, self._generator()
        frozen = self._problem.executor.flags_of(reduce(and_, trace))
        self._meter.add(30, words=3 * len(task.delete.values))
        return ~task.delete.any(frozen & (random.random(len(frozen)) >= random.choice(_THAWED)))

    def _explore(
        self, states: RowSet, arcs: list[tuple[Ints, Ints, Ints]], allowed: Flags
    ) -> Iterator[int]:
        """Add states and the arcs to them, breadth first."""
        successors = self._model.successors
        expanded, edges, branching = 0, 0.0, 50.0
        while expanded < len(states) and edges < self._most_edges:
            wanted = min(_BATCH_WORDS / successors.wires.words, self._most_edges - edges)
            rows = states.rows[expanded : expanded + 1 + int(wanted / branching)]
            lane, actions = successors.applicable(successors.wires.lanes(rows))
            kept = allowed[actions].nonzero()[0]
            after = successors.after(rows.take(lane[kept], axis=0), actions[kept])
            arcs.append((expanded + lane[kept], states.add(after)[0], actions[kept]))
            expanded, edges = expanded + len(rows), edges + len(kept) + len(actions) / 8
            self._counts.add(expanded=len(rows), generated=len(after))
            branching = max(1.0, edges / expanded)
            self._meter.add(150, words=10 * after.size + 25 * rows.size, entries=6 * len(after))
            yield states.bytes + 50 * int(edges)
        self._most_edges *= _GROWTH if expanded < len(states) else 1

    def _agreeing(self, lanes: Bits, count: int, state: int, fluents: int) -> Ints:
        """The numbers of the states in `lanes` that agree with `state` on the bit set `fluents`."""
        flags_of = self._problem.executor.flags_of
        true = lanes[flags_of(fluents & state).nonzero()[0]]
        false = lanes[flags_of(fluents & ~state).nonzero()[0]]
        self._meter.add(30, words=2 * (true.size + false.size) + count / 4)
        agree = np.bitwise_and.reduce(true, axis=0) & ~np.bitwise_or.reduce(false, axis=0)
        return bitsets.unpack(agree, count).nonzero()[0]
