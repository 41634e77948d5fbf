"""Saturated cost partitioning, after Seipp, Keller and Helmert.

Each projection in turn gets the costs that are left, and keeps just what its distances need. The
kept costs of an action add up to at most its cost, so the distances may be added too.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aspplan.arrays.rows import Ints
from aspplan.search.heuristics.pattern_databases.potentials import Potentials
from aspplan.search.heuristics.pattern_databases.projection import DEAD, MOST_COST, Projection

_SMALL = 20_000  # arcs; such a projection gets a second look at the costs that are left over


class SaturatedPart(NamedTuple):
    """A pattern database with the costs that it has kept."""

    projection: Projection
    distances: Ints  # by abstract state
    label_costs: Ints

    @classmethod
    def of(cls, projection: Projection, distances: Ints) -> "SaturatedPart":
        return cls(projection, distances, projection.saturated(distances))

    @property
    def actions(self) -> Ints:
        return self.projection.actions.values

    @property
    def costs(self) -> Ints:
        """The kept cost of each of `actions`."""
        self.projection.meter.add(8, entries=len(self.actions) / 2)
        return self.label_costs[self.projection.actions.row_of]

    def estimates(self, states: Ints) -> Ints:
        """The distance of each state, given as a column of values. A dead end gets 0."""
        numbers = self.projection.numbers(states)
        if not len(self.distances):
            return np.zeros_like(numbers)
        return np.where(numbers == DEAD, 0, self.distances[numbers])


class CostPartition:
    """Potentials and parts that add up to an admissible estimate, and the costs that they leave."""

    def __init__(self, potentials: Potentials) -> None:
        self.potentials = potentials
        self.parts: list[SaturatedPart] = []
        self.left = potentials.costs.copy()

    def take(self, part: SaturatedPart) -> bool:
        """Add a part if its costs are still there."""
        left = self.left[part.actions] - part.costs
        if fits := bool((left >= 0).all()):
            self.left[part.actions] = np.minimum(left, MOST_COST)
            self.parts.append(part)
        return fits

    def saturate(self, order: Iterable[Projection], state: Ints, with_perimeter: bool) -> None:
        """Add the projections that raise the estimate of a state, then small ones that raise any.

        `with_perimeter` first caps all distances at the state's, which leaves more of the costs.
        """
        again = []
        for projection in order:
            distances, number = self._distances(projection), int(projection.numbers(state))
            if distances is None:
                continue
            if number == DEAD or not distances[number]:
                if len(projection.backward) < _SMALL:
                    again.append(projection)
            elif with_perimeter:
                self.take(SaturatedPart.of(projection, np.minimum(distances, distances[number])))
                again.append(projection)
            else:
                self.take(SaturatedPart.of(projection, distances))
        for projection in again:
            if (distances := self._distances(projection)) is not None:
                self.take(SaturatedPart.of(projection, distances))

    def _distances(self, projection: Projection) -> Ints | None:
        """The distances under the costs that are left; None if all are 0."""
        if not (costs := projection.label_costs(self.left)).any():
            return None
        distances = projection.distances(costs)
        return distances if distances.any() else None

    def estimates(self, states: Ints) -> Ints:
        offsets = self.potentials.offsets(states[self.potentials.variables])
        return sum((part.estimates(states) for part in self.parts), offsets)


def stolen_costs(parts: Sequence[SaturatedPart], costs: Ints) -> np.ndarray:
    """How much cost each part takes that others want too. Each was saturated under all `costs`."""
    claims = [(part.actions, np.maximum(part.costs, 0)) for part in parts]
    wanted = np.zeros_like(costs)
    for actions, claim in claims:
        wanted[actions] += claim
    short = np.maximum(wanted - costs, 0)
    return np.array(
        [np.minimum(claim, short[actions]).sum() for actions, claim in claims], dtype=float
    )
