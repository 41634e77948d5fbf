"""Solve a linear program with the simplex method of HiGHS, a few pivots at a time."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays.rows import Ints
from aspplan.support.work import Meter, Work

Floats = NDArray[np.float64]
Entries = tuple[Ints, Ints, int]  # of a matrix: their rows, their columns, and the weight of all

_PIVOTS_PER_TURN = 200  # with fewer, much of a turn would go into resuming
_PIVOTS_TO_RESUME = 40  # that take as long as starting a turn
_WORK_PER_PIVOT: Work = 8
_WORK_PER_PIVOT_AND_ENTRY: Work = 0.0007
_BYTES_PER_ENTRY, _BYTES_PER_ROW_OR_COLUMN = 120, 400


class LinearProgram(NamedTuple):
    """Find the cheapest amounts of the columns, none negative, with which each row meets its need.

    Entries in the same place of the matrix add up.
    """

    matrix: list[Entries]
    needs: Floats  # by row
    costs: Ints  # by column
    allows_surplus: bool  # whether the sum in a row may exceed the need


def megabytes_to_solve(entries: int, rows_and_columns: int) -> float:
    return (_BYTES_PER_ENTRY * entries + _BYTES_PER_ROW_OR_COLUMN * rows_and_columns) / 2**20


def find_prices(
    program: LinearProgram, most_work: Work, meter: Meter
) -> Generator[None, None, Floats | None]:
    """Pause with each item, and return the dual value of each row at the optimum.

    The result is None if there is no optimum, or if `most_work` does not suffice.
    """
    import highspy  # most tasks are solved without a linear program

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("presolve", "off")  # with it, each turn would start from the beginning
    highs.setOptionValue("simplex_iteration_limit", _PIVOTS_PER_TURN)
    needs, costs, none = program.needs, program.costs.astype(float), np.empty(0, np.int32)
    most = np.full(len(needs), np.inf) if program.allows_surplus else needs
    starts, rows, weights = _by_column(program)
    try:
        highs.addRows(len(needs), needs, most, 0, none, none, np.empty(0))
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        highs.addCols(len(costs), costs, *bounds, len(rows), starts, rows, weights)
        meter.add(200, entries=6 * len(rows))
        work_per_pivot = _WORK_PER_PIVOT + _WORK_PER_PIVOT_AND_ENTRY * len(rows)
        while most_work > 0:
            yield
            highs.run()
            work = work_per_pivot * (_PIVOTS_TO_RESUME + highs.getInfo().simplex_iteration_count)
            meter.work += work
            most_work -= work
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return np.array(highs.getSolution().row_dual)
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        return None
    finally:
        highs.clear()  # frees the memory now, rather than at the next garbage collection


def _by_column(program: LinearProgram) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """Where each column starts, and each entry's row and weight. No place has two entries."""
    places = np.concatenate([columns << 32 | rows for rows, columns, _ in program.matrix])
    weights = np.concatenate([np.full(len(rows), weight) for rows, _, weight in program.matrix])
    places, place_of = np.unique(places, return_inverse=True)
    starts = (places >> 32).searchsorted(np.arange(len(program.costs)))
    sums = np.bincount(place_of, weights).astype(float)
    return starts.astype(np.int32), (places & 0xFFFFFFFF).astype(np.int32), sums
