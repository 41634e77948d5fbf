"""The revised simplex method on a dense inverse of the basis, for a few thousand rows at most."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays.rows import Ints, Rows
from aspplan.support.work import Meter

Floats = NDArray[np.float64]

ZERO = 1e-9
LEAST_PIVOT = 1e-7
PERTURBATION = 1e-7  # breaks ties, so that the method does not go in circles


class Constraints(NamedTuple):
    """A sparse matrix, as its entries. In each row, the weighted sum must reach the need."""

    row: Ints
    column: Ints
    weight: Ints
    needs: Floats


def exchange(inverse: Floats, column: Floats, row: int, meter: Meter) -> Ints:
    """Bring a column, in terms of the basis, into it at this row. Gives the rows that changed."""
    pivot_row = inverse[row] / column[row]
    rows, used = (np.abs(column) > ZERO).nonzero()[0], (np.abs(pivot_row) > ZERO).nonzero()[0]
    if 8 * len(used) < len(pivot_row):
        inverse[np.ix_(rows, used)] -= np.outer(column[rows], pivot_row[used])
    else:
        inverse[rows] -= np.outer(column[rows], pivot_row)
    inverse[row] = pivot_row
    meter.add(60, words=2 * len(rows) * min(8 * len(used), len(column)) + 60 * len(column))
    return rows


class DualSimplex:
    """Looks for the cheapest amounts of the columns that meet the needs.

    Neither costs nor amounts may be negative. The first basis has the surplus of each row, and
    those columns are numbered after the others.
    """

    def __init__(self, constraints: Constraints, costs: Ints, meter: Meter) -> None:
        self._constraints, self._meter = constraints, meter
        self._columns, rows = len(costs), len(constraints.needs)
        entries = np.arange(len(constraints.row))
        self._in_row = Rows.from_pairs(rows, constraints.row, entries)
        self._in_column = Rows.from_pairs(len(costs), constraints.column, entries)
        self._inverse, self._amounts = np.eye(rows), -constraints.needs
        self._squared_lengths = np.ones(rows)  # of the rows of the inverse
        noise = PERTURBATION * np.random.default_rng(0).uniform(1, 2, len(costs))
        self._reduced_costs = np.append(costs + noise, np.zeros(rows))
        meter.add(60, words=2 * rows**2, entries=6 * len(entries))

    @property
    def is_optimal(self) -> bool:
        return not (self._amounts < -LEAST_PIVOT).any()

    @property
    def prices(self) -> Floats:
        """The dual value of each row."""
        return self._reduced_costs[self._columns :]

    def pivot(self) -> bool:
        """Take a negative amount out of the basis, by steepest edge. False if nothing will do."""
        amounts, reduced_costs = self._amounts, self._reduced_costs
        leaving = int(((amounts < -LEAST_PIVOT) * amounts**2 / self._squared_lengths).argmax())
        slopes = self._slopes(self._inverse[leaving])
        if not len(rising := (slopes > LEAST_PIVOT).nonzero()[0]):
            return False
        entering = int(rising[(reduced_costs[rising] / slopes[rising]).argmin()])
        reduced_costs -= reduced_costs[entering] / slopes[entering] * slopes
        np.maximum(reduced_costs, 0, out=reduced_costs)
        column = self._in_terms_of_the_basis(entering)
        amount = amounts[leaving] / column[leaving]
        amounts -= amount * column
        amounts[leaving] = amount
        changed = exchange(self._inverse, column, leaving, self._meter)
        self._squared_lengths[changed] = np.square(self._inverse[changed]).sum(axis=1)
        self._meter.add(15, words=5 * len(slopes) + 2 * len(changed) * len(amounts))
        return True

    def _slopes(self, factors: Floats) -> Floats:
        """By column, how much it raises the basic amount that has this row of the inverse."""
        row, column, weight, _ = self._constraints
        used = self._in_row.take((np.abs(factors) > ZERO).nonzero()[0]).values
        sums = np.bincount(column[used], weight[used] * factors[row[used]], self._columns)
        self._meter.add(0, entries=len(used) / 2)
        return np.append(sums, -factors)

    def _in_terms_of_the_basis(self, column: int) -> Floats:
        if column >= self._columns:
            return self._inverse[:, column - self._columns].copy()
        row, _, weight, _ = self._constraints
        own = self._in_column[column]
        result: Floats = -(self._inverse[:, row[own]] * weight[own]).sum(axis=1)
        return result
