"""An admissible heuristic that improves for as long as a search gives it time and states.

It is the maximum over several cost partitions. A new pattern or order is kept only if it raises the
estimates of states that the search has really met.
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
from aspplan.search.heuristics.pattern_databases.partitioning import Part, Partition, stolen_costs
from aspplan.search.heuristics.pattern_databases.projection import (
    DEAD,
    MOST_COST,
    Projection,
    project,
)
from aspplan.support.work import Meter, Work

_FIRST_ARCS = 10_000  # of a projection
_ARCS_PER_WORK = 0.25  # that the largest projection may have, for the work done so far
_SIZE_RANGE = 30  # from the largest limit on arcs that is drawn to the smallest
_ARCS_PER_MEGABYTE = 4_000  # while a projection is built
_SPARE_ARCS_PER_WORK = 0.2  # in the projections that no partition uses
_MOST_SPARE = 200
_LEAST_GAIN = 0.001  # of the mean estimate; less does not pay for its lookups
_FEWEST_DEAD_ENDS = 0.003  # as a share of the sample
_STALE_BELOW = 0.97  # of the actions that were usable when the pool was projected
_GREEDS = (0, 0, 0.3, 0.7)


class Gain(NamedTuple):
    """What an attempt has achieved on a sample of states."""

    estimates: float = 0  # the share by which their sum has risen
    dead_ends: float = 0  # the share of the states that are now known as such


class PatternHeuristic:
    """Builds pattern databases and their cost partitions, one attempt at a time.

    `lookup` is the heuristic as it stands. Its estimates count in multiples of `unit`.
    """

    def __init__(
        self, transitions: DomainTransitions, costs: Sequence[int], megabytes: float, meter: Meter
    ) -> None:
        # Rounding down keeps every estimate admissible.
        self.unit = 1 + 16 * max(costs, default=0) // MOST_COST
        self._costs = ints([cost // self.unit for cost in costs])
        self._transitions = transitions
        self._most_arcs = _ARCS_PER_MEGABYTE * megabytes
        self._meter = meter
        self._random = np.random.default_rng(0)
        self._pool: dict[frozenset[int], Part] = {}  # each as if it had all the costs
        self._partitions: list[Partition] = []
        self._detectors: list[Projection] = []  # kept for their dead ends
        self.lookup = Lookup([], [], meter)
        self.is_opening = True  # until each goal has a pattern of its own

    @property
    def bytes(self) -> int:
        parts = [*self._pool.values(), *(part for each in self._partitions for part in each.parts)]
        projections = sum(part.projection.bytes for part in self._pool.values())
        distances = sum(part.distances.nbytes for part in parts)
        return self._transitions.bytes + self.lookup.bytes + projections + distances

    def improvements(
        self, sample: Callable[[], Ints], effort: Callable[[], Work]
    ) -> Iterator[Gain]:
        """Each item ends an attempt.

        `sample` gives states as columns of values, and `effort` all the work so far.
        """
        variables, is_usable = self._transitions.variables, self._transitions.is_usable
        cegar = CEGAR(self._transitions, self._random, self._meter)
        goals = variables.goals.tolist()
        if self.is_opening and goals:
            yield from self._open(cegar, sample)
        self.is_opening = False
        usable = len(is_usable)  # when the pool was last projected
        for attempt in count() if goals else ():
            if is_usable.sum() < _STALE_BELOW * usable:
                usable = int(is_usable.sum())
                yield from self._project_again()
                yield self._reorder(sample(), variables.initial, is_plain=True)
            states = sample()
            state = states[:, self._random.integers(states.shape[1])]
            if attempt % 3 == 2:
                yield self._reorder(states, state, is_plain=False)
            else:
                largest = min(self._most_arcs, _FIRST_ARCS + _ARCS_PER_WORK * effort())
                most_arcs = largest / _SIZE_RANGE ** self._random.random()
                start = self._single(self._random.choice(goals))
                greed = self._random.choice(_GREEDS)
                grown = cegar.grow(start, state, self._costs, most_arcs, greed)
                *_, projection = map(self._pooled, grown)
                yield self._insert(projection, states, state)
            self._forget(_SPARE_ARCS_PER_WORK * effort())

    def _open(self, cegar: CEGAR, sample: Callable[[], Ints]) -> Iterator[Gain]:
        """Partition among the single goals, and then among each goal with what it depends on."""
        variables = self._transitions.variables
        for goal in variables.goals.tolist():
            self._single(goal)
            yield Gain()
        yield self._reorder(sample(), variables.initial, is_plain=True)
        for goal in variables.goals.tolist():
            grown = cegar.grow(self._single(goal), variables.initial, self._costs, _FIRST_ARCS, 0)
            self._pooled(next(grown))
            yield Gain()
        yield self._reorder(sample(), variables.initial, is_plain=True)

    def _single(self, goal: int) -> Projection:
        if part := self._pool.get(frozenset([goal])):
            return part.projection
        single = project(self._transitions, [int(goal)], math.inf, self._meter)
        assert single
        return self._pooled(single)

    def _project_again(self) -> Iterator[Gain]:
        """Rid the pool of the actions that have turned out to be part of no plan."""
        for key, part in list(self._pool.items()):
            if not self._transitions.is_usable[part.actions].all():
                del self._pool[key]
                if new := project(
                    self._transitions, part.projection.pattern, math.inf, self._meter
                ):
                    self._pooled(new)
                    self._detectors = [
                        new if each is part.projection else each for each in self._detectors
                    ]
                yield Gain()

    def _pooled(self, projection: Projection) -> Projection:
        if (key := frozenset(projection.pattern)) not in self._pool:
            distances = projection.distances(projection.label_costs(self._costs))
            self._pool[key] = Part.of(projection, distances)
        return self._pool[key].projection

    def _reorder(self, states: Ints, state: Ints, is_plain: bool) -> Gain:
        """Partition anew, first for the projections that give a state much and steal little."""
        parts = list(self._pool.values())
        own = np.array([part.estimates(state) for part in parts], dtype=float)
        thrift = 1 if is_plain else self._random.choice((0, 0.5, 1, 1))
        noise = self._random.uniform(1, 1 if is_plain else 1.3, len(parts))
        scores = own * noise / np.maximum(stolen_costs(parts, self._costs), 1) ** thrift
        partition = Partition(self._costs)
        order = [parts[at].projection for at in np.argsort(-scores, kind="stable")]
        partition.saturate(order, state, not is_plain and self._random.random() < 0.5)
        return self._consider(partition, order, states)

    def _insert(self, projection: Projection, states: Ints, state: Ints) -> Gain:
        """In the best partition for a state, put a projection before those that share its goals."""
        goals = set(projection.pattern) & set(self._transitions.variables.goals.tolist())
        partition, displaced = Partition(self._costs), {projection: None}
        if self._partitions:
            best = max(self._partitions, key=lambda each: each.estimates(state[:, None])[0])
            for part in best.parts:
                if goals.intersection(part.projection.pattern) or not partition.take(part):
                    displaced[part.projection] = None
        partition.saturate(displaced, state, with_perimeter=False)
        return self._consider(partition, [projection], states)

    def _consider(self, partition: Partition, fresh: Sequence[Projection], states: Ints) -> Gain:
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
        if is_kept := (rise := (best - old[is_alive].sum()) / max(1, best)) > _LEAST_GAIN:
            self._partitions.append(partition)
            self._drop_idle(states[:, is_alive])
        if is_kept or dead_ends:
            self.lookup = Lookup(self._partitions, self._detectors, self._meter)
        return Gain(rise * is_kept, dead_ends)

    def _drop_idle(self, states: Ints) -> None:
        """Drop the partitions that are best for no state, and the least useful if they are many."""
        estimates = np.array([each.estimates(states) for each in self._partitions])
        while len(estimates) > 1:
            second = np.sort(estimates, axis=0)[-2]
            losses = np.maximum(estimates - second, 0).sum(axis=1)
            if losses.min() and len(estimates) <= MOST_PARTITIONS:
                break
            del self._partitions[int(losses.argmin())]
            estimates = np.delete(estimates, losses.argmin(), axis=0)

    def _forget(self, most_arcs: float) -> None:
        """Keep the newest of the projections that are not in use, and those of the opening."""
        used = {part.projection for each in self._partitions for part in each.parts}
        used.update(self._detectors)
        arcs = spare = 0
        for key, part in reversed(list(self._pool.items())):
            if part.projection not in used and len(key) > 1:
                arcs, spare = arcs + len(part.projection.backward), spare + 1
                if arcs > min(most_arcs, self._most_arcs) + _FIRST_ARCS or spare > _MOST_SPARE:
                    arcs -= len(self._pool.pop(key).projection.backward)
