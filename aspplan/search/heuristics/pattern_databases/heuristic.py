"""An admissible heuristic that improves for as long as a search gives it time and states.

The estimate is the maximum over several cost partitions. A new pattern or order is kept only if it
raises the estimates of states that the search has really met.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from aspplan.analysis.domain_transitions import DomainTransitions
from aspplan.arrays.rows import Ints, ints
from aspplan.search.heuristics.pattern_databases.cegar import CEGAR
from aspplan.search.heuristics.pattern_databases.lookup import MOST_PARTITIONS, Lookup
from aspplan.search.heuristics.pattern_databases.partitioning import (
    CostPartition,
    SaturatedPart,
    stolen_costs,
)
from aspplan.search.heuristics.pattern_databases.pool import ProjectionPool
from aspplan.search.heuristics.pattern_databases.potentials import Potentials, find_potentials
from aspplan.search.heuristics.pattern_databases.projection import DEAD, MOST_COST, Projection
from aspplan.support.work import MILLISECOND, Meter, Work

_FIRST_ARCS = 10_000  # of a projection
_ARCS_PER_WORK = 0.25  # that the largest projection may have, for the work done so far
_SIZE_RANGE = 30  # from the largest limit on arcs that is drawn to the smallest
_ARCS_PER_MEGABYTE = 4_000  # while a projection is built
_SPARE_ARCS_PER_WORK = 0.2  # in the projections that no partition uses
_LEAST_GAIN = 0.001  # of the mean estimate; less does not pay for its lookups
_FEWEST_DEAD_ENDS = 0.003  # as a share of the sample
_STALE_BELOW = 0.97  # of the actions that were usable when the pool was projected
_GREEDS = (0, 0, 0.3, 0.7)  # chances that a pattern takes a goal before a failed precondition
_POTENTIALS_DELAY = 150 * MILLISECOND
_POTENTIALS_DELAY_PER_ACTION: Work = 30


class Gain(NamedTuple):
    """What an attempt has achieved on a sample of states."""

    estimates: float = 0  # the share by which their sum has risen
    dead_ends: float = 0  # the share of the states that are now known as such


class PatternHeuristic:
    """Builds pattern databases and their cost partitions, one attempt at a time.

    `lookup` is the heuristic as it stands. Its estimates count in multiples of `unit`.
    """

    def __init__(
        self,
        transitions: DomainTransitions,
        costs: Sequence[int],
        megabytes: float,
        meter: Meter,
        wants_potentials: bool,
        seed: int,
    ) -> None:
        # Rounding down keeps every estimate admissible.
        self.unit = 1 + 16 * max(costs, default=0) // MOST_COST
        self._plain = Potentials.none(ints([cost // self.unit for cost in costs]))
        self._potentials = [self._plain]  # each partition starts from one of them
        self._potentials_due = _potentials_delay(transitions) if wants_potentials else math.inf
        self._transitions = transitions
        self._megabytes, self._most_arcs = megabytes, _ARCS_PER_MEGABYTE * megabytes
        self._meter = meter
        self._random = np.random.default_rng(seed)
        self._pool = ProjectionPool(transitions, meter)
        self._partitions: list[CostPartition] = []
        self._detectors: list[Projection] = []  # kept for their dead ends
        self.lookup = Lookup([], [], meter)
        self.is_opening = True  # until each goal has a pattern, and again for the potentials

    @property
    def bytes(self) -> int:
        distances = sum(part.distances.nbytes for part in self._parts_in_use())
        return self._transitions.bytes + self.lookup.bytes + self._pool.bytes + distances

    def _parts_in_use(self) -> list[SaturatedPart]:
        return [part for partition in self._partitions for part in partition.parts]

    def improvements(
        self, sample: Callable[[], Ints], effort: Callable[[], Work]
    ) -> Iterator[Gain]:
        """Try to raise the estimates without end, and yield what each attempt has gained.

        `sample` gives states as columns of values, and `effort` all the work so far.
        """
        variables, is_usable = self._transitions.variables, self._transitions.is_usable
        cegar = CEGAR(self._transitions, self._random, self._meter)
        goals = variables.goals.tolist()
        if self.is_opening and goals:
            yield from self._open(cegar, sample, self._plain)
        self.is_opening = False
        usable = len(is_usable)  # when the pool was last projected
        for attempt in count() if goals else ():
            if effort() >= self._potentials_due:
                yield from self._open_with_potentials(cegar, sample)
            if is_usable.sum() < _STALE_BELOW * usable:
                usable = int(is_usable.sum())
                for old, new in self._pool.project_again():
                    self._detectors = [new if kept is old else kept for kept in self._detectors]
                    yield Gain()
                for potentials in self._potentials:
                    yield self._reorder(sample(), variables.initial, potentials, is_random=False)
            states = sample()
            state = states[:, self._random.integers(states.shape[1])]
            if attempt % 3 == 2:
                potentials = self._potentials[attempt % len(self._potentials)]
                yield self._reorder(states, state, potentials, is_random=True)
            else:
                best = self._best_for(state)
                largest = min(self._most_arcs, _FIRST_ARCS + _ARCS_PER_WORK * effort())
                most_arcs = largest / _SIZE_RANGE ** self._random.random()
                start = self._pool.single(self._random.choice(goals))
                greed = self._random.choice(_GREEDS)
                grown = cegar.grow(start, state, best.potentials.costs, most_arcs, greed)
                *_, projection = map(self._pool.add, grown)
                yield self._insert(projection, best, states, state)
            self._forget(_SPARE_ARCS_PER_WORK * effort())

    def _open(
        self, cegar: CEGAR, sample: Callable[[], Ints], potentials: Potentials
    ) -> Iterator[Gain]:
        """Partition among the single goals, and then among each goal with what it depends on."""
        initial, goals = self._transitions.variables.initial, self._transitions.variables.goals
        for goal in goals.tolist():
            self._pool.single(goal)
            yield Gain()
        yield self._reorder(sample(), initial, potentials, is_random=False)
        for goal in goals.tolist():
            grown = cegar.grow(self._pool.single(goal), initial, potentials.costs, _FIRST_ARCS, 0)
            self._pool.add(next(grown))
            yield Gain()
        yield self._reorder(sample(), initial, potentials, is_random=False)

    def _open_with_potentials(self, cegar: CEGAR, sample: Callable[[], Ints]) -> Iterator[Gain]:
        self._potentials_due, self.is_opening = math.inf, True
        variables, costs = self._transitions.variables, self._plain.costs
        for found in find_potentials(variables, costs, self._megabytes, self._meter):
            yield Gain()
            if found:
                self._potentials.append(found)
                yield from self._open(cegar, sample, found)
        self.is_opening = False

    def _reorder(self, states: Ints, state: Ints, potentials: Potentials, is_random: bool) -> Gain:
        """Partition the costs anew, in an order that suits one state.

        First come the projections that estimate it highly, and take little that others want.
        """
        parts = self._pool.parts(potentials)
        estimates = np.array([part.estimates(state) for part in parts], dtype=float)
        thrift = self._random.choice((0, 0.5, 1, 1)) if is_random else 1
        noise = self._random.uniform(1, 1.3 if is_random else 1, len(parts))
        scores = estimates * noise / np.maximum(stolen_costs(parts, potentials.costs), 1) ** thrift
        partition = CostPartition(potentials)
        order = [parts[index].projection for index in np.argsort(-scores, kind="stable")]
        partition.saturate(order, state, with_perimeter=is_random and self._random.random() < 0.5)
        return self._consider(partition, order, states)

    def _best_for(self, state: Ints) -> CostPartition:
        partitions = self._partitions or [CostPartition(self._plain)]
        return max(partitions, key=lambda partition: partition.estimates(state[:, None])[0])

    def _insert(
        self, projection: Projection, best: CostPartition, states: Ints, state: Ints
    ) -> Gain:
        """In the best partition for a state, put a projection before those that share its goals."""
        goals = set(projection.pattern) & set(self._transitions.variables.goals.tolist())
        partition, displaced = CostPartition(best.potentials), {projection: None}
        for part in best.parts:
            if goals.intersection(part.projection.pattern) or not partition.take(part):
                displaced[part.projection] = None
        partition.saturate(displaced, state, with_perimeter=False)
        return self._consider(partition, [projection], states)

    def _consider(
        self, partition: CostPartition, fresh: Sequence[Projection], states: Ints
    ) -> Gain:
        """Keep a partition if it helps, and the projections that know new dead ends."""
        old, is_alive = self.lookup.evaluate(states[self.lookup.variables])
        dead_ends = 0.0
        for projection in fresh:
            is_dead = is_alive & (projection.numbers(states) == DEAD)
            if is_dead.mean() > _FEWEST_DEAD_ENDS:
                self._detectors.append(projection)
                is_alive &= ~is_dead
                dead_ends += is_dead.mean()
        best = np.maximum(old, partition.estimates(states))[is_alive].sum()
        rise = (best - old[is_alive].sum()) / max(1, best)
        is_kept = rise > _LEAST_GAIN
        if is_kept:
            self._partitions.append(partition)
            self._drop_idle(states[:, is_alive])
        if is_kept or dead_ends:
            self.lookup = Lookup(self._partitions, self._detectors, self._meter)
        return Gain(rise if is_kept else 0, dead_ends)

    def _drop_idle(self, states: Ints) -> None:
        """Drop the partitions that are best for no state, and the least useful if they are many."""
        estimates = np.array([partition.estimates(states) for partition in self._partitions])
        while len(estimates) > 1:
            second = np.sort(estimates, axis=0)[-2]
            losses = np.maximum(estimates - second, 0).sum(axis=1)
            if losses.min() and len(estimates) <= MOST_PARTITIONS:
                break
            del self._partitions[int(losses.argmin())]
            estimates = np.delete(estimates, losses.argmin(), axis=0)

    def _forget(self, spare_arcs: float) -> None:
        used = {part.projection for part in self._parts_in_use()}
        most_arcs = min(spare_arcs, self._most_arcs) + _FIRST_ARCS
        self._pool.forget(used.union(self._detectors), most_arcs)


def _potentials_delay(transitions: DomainTransitions) -> Work:
    """The effort after which a search is long enough to pay for a linear program."""
    return _POTENTIALS_DELAY + _POTENTIALS_DELAY_PER_ACTION * len(transitions.is_usable)
