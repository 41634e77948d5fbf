"""Look up many cost partitions for many states at once."""

from collections.abc import Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays.rows import Flags, Ints, distinct, ints
from aspplan.search.heuristics.pattern_databases.partitioning import CostPartition
from aspplan.search.heuristics.pattern_databases.potentials import Potentials
from aspplan.search.heuristics.pattern_databases.projection import Projection
from aspplan.support.work import Meter

MOST_PARTITIONS = 15  # with the column for dead ends, a row is what numpy copies quickest

_BLOCK = 24  # projections whose indices come from one product of matrices
_STATES_AT_ONCE = 4_096  # more would leave the cache


class _Block(NamedTuple):
    """Projections with their tables, each of the shape (abstract states + 1, columns)."""

    variables: Ints  # as positions in `Lookup.variables`
    multipliers: NDArray[np.float32]  # (projections, variables)
    tables: list[tuple[NDArray[np.int32], NDArray[Any]]]  # each after its projection's `number_of`


class Lookup:
    """The tables of several cost partitions, which estimate a batch of states together.

    One row of a table holds a state's distances in all partitions, so one read fetches all.
    Column 0 counts dead ends. The last row, which the number DEAD finds, has a 1 there.
    """

    def __init__(
        self, partitions: Sequence[CostPartition], detectors: Sequence[Projection], meter: Meter
    ) -> None:
        self._meter = meter
        parts = [part for partition in partitions for part in partition.parts]
        projections = sorted(
            dict.fromkeys([*detectors, *(part.projection for part in parts)]),
            key=lambda projection: projection.pattern,
        )
        largest = [
            sum(int(part.distances.max()) for part in partition.parts) for partition in partitions
        ]
        self._dtype = np.min_scalar_type(max([len(projections), *largest]))
        self._columns = 1 << len(partitions).bit_length()
        tables = {
            projection: np.zeros((len(projection.backward.sizes) + 1, self._columns), self._dtype)
            for projection in projections
        }
        for column, partition in enumerate(partitions, 1):
            for part in partition.parts:
                tables[part.projection][:-1, column] += part.distances.astype(self._dtype)
        for table in tables.values():
            table[-1, 0] = 1
        self._columns_of: dict[Potentials, list[int]] = {}
        for column, partition in enumerate(partitions, 1):
            self._columns_of.setdefault(partition.potentials, []).append(column)
        patterns = [projection.pattern for projection in projections]
        weighted = [potentials.variables for potentials in self._columns_of]
        self.variables = distinct(ints(list(chain(*patterns, *weighted))))
        self._blocks = [
            self._block(dict(islice(tables.items(), start, start + _BLOCK)))
            for start in range(0, len(projections), _BLOCK)
        ]
        self.count = len(projections)
        self.bytes = sum(table.nbytes for table in tables.values())
        entries = sum(len(part.distances) for part in parts)
        meter.add(6 * (len(parts) + self.count), words=self.bytes / 2, entries=entries / 4)

    def _block(self, tables: dict[Projection, NDArray[Any]]) -> _Block:
        variables = distinct(
            ints([variable for projection in tables for variable in projection.pattern])
        )
        multipliers = np.zeros((len(tables), len(variables)), dtype=np.float32)
        for row, projection in zip(multipliers, tables, strict=True):
            row[variables.searchsorted(projection.pattern)] = projection.multipliers
        pairs = [(projection.number_of, table) for projection, table in tables.items()]
        return _Block(self.variables.searchsorted(variables), multipliers, pairs)

    def evaluate(self, states: NDArray[Any]) -> tuple[Ints, Flags]:
        """Each state's estimate, and whether it may have a plan.

        A state is a column, with a row for the value of each of `variables`.
        """
        count = states.shape[1]
        sums = np.zeros((count, self._columns), self._dtype)
        for start in range(0, count, _STATES_AT_ONCE):
            values = states[:, start : start + _STATES_AT_ONCE].astype(np.float32)
            total = sums[start : start + _STATES_AT_ONCE]
            for variables, multipliers, tables in self._blocks:
                indices = (multipliers @ values[variables]).astype(np.int32)
                for index, (number_of, table) in zip(indices, tables, strict=True):
                    total += table.take(number_of.take(index), axis=0)
            self._meter.add(5 + 2 * self.count)
        self._meter.add(10, words=count * (5 * self.count + len(states) + 2 * self._columns))
        by_column = np.ascontiguousarray(sums.T)
        estimates = np.zeros(count, dtype=np.int64)
        for potentials, columns in self._columns_of.items():
            values = states[self.variables.searchsorted(potentials.variables)]
            best = ints(by_column[columns].max(axis=0)) + potentials.offsets(values)
            np.maximum(estimates, best, out=estimates)
            self._meter.add(6, words=3 * values.size)
        return estimates, by_column[0] == 0
