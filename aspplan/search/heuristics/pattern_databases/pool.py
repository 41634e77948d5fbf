"""The projections that a heuristic has at hand, from which its cost partitions draw."""

import math
from collections.abc import Collection, Iterator

from aspplan.analysis.domain_transitions import DomainTransitions
from aspplan.search.heuristics.pattern_databases.partitioning import SaturatedPart
from aspplan.search.heuristics.pattern_databases.potentials import Potentials
from aspplan.search.heuristics.pattern_databases.projection import Projection, project
from aspplan.support.work import Meter

_MOST_SPARE = 200


class ProjectionPool:
    """One projection for each pattern, the oldest first."""

    def __init__(self, transitions: DomainTransitions, meter: Meter) -> None:
        self._transitions = transitions
        self._meter = meter
        self._projections: dict[frozenset[int], Projection] = {}
        self._parts: dict[Projection, dict[Potentials, SaturatedPart]] = {}

    @property
    def bytes(self) -> int:
        return sum(
            projection.bytes + sum(part.distances.nbytes for part in parts.values())
            for projection, parts in self._parts.items()
        )

    def add(self, projection: Projection) -> Projection:
        """Add a projection unless the pool has one on its pattern, and return the pool's."""
        pooled = self._projections.setdefault(frozenset(projection.pattern), projection)
        self._parts.setdefault(pooled, {})
        return pooled

    def single(self, variable: int) -> Projection:
        known = self._projections.get(frozenset([variable]))
        single = known or project(self._transitions, [int(variable)], math.inf, self._meter)
        assert single
        return self.add(single)

    def parts(self, potentials: Potentials) -> list[SaturatedPart]:
        """Saturate each projection as if it had all the costs of the potentials to itself."""
        for projection, parts in self._parts.items():
            if potentials not in parts:
                distances = projection.distances(projection.label_costs(potentials.costs))
                parts[potentials] = SaturatedPart.of(projection, distances)
        return [parts[potentials] for parts in self._parts.values()]

    def project_again(self) -> Iterator[tuple[Projection, Projection]]:
        """Rebuild projections without the actions that no plan has. Yield each old and new one."""
        for old in list(self._parts):
            if not self._transitions.is_usable[old.actions.values].all():
                self._remove(old)
                new = project(self._transitions, old.pattern, math.inf, self._meter)
                yield old, self.add(new) if new else old

    def forget(self, used: Collection[Projection], most_arcs: float) -> None:
        """Drop unused projections, but for the newest and those on single variables."""
        arcs = spare = 0
        for projection in reversed(list(self._parts)):
            if projection not in used and len(projection.pattern) > 1:
                arcs, spare = arcs + len(projection.backward), spare + 1
                if arcs > most_arcs or spare > _MOST_SPARE:
                    arcs -= len(projection.backward)
                    self._remove(projection)

    def _remove(self, projection: Projection) -> None:
        del self._projections[frozenset(projection.pattern)], self._parts[projection]
