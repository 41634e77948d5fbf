import numpy as np
import pytest

from aspplan.arrays.rows import distinct_rows, ints, ranges, row_keys


@pytest.mark.parametrize(("columns", "most"), [(0, 1), (2, 3), (3, 1000), (40, 50)])
def test_rows_sort_and_group_as_tuples_do(columns, most):
    table = np.random.default_rng(0).integers(most, size=(60, columns)).repeat(2, axis=0)
    rows = list(map(tuple, table.tolist()))
    assert [rows[position] for position in np.argsort(row_keys(table))] == sorted(rows)
    examples, kinds = distinct_rows(table)
    assert [rows[position] for position in examples] == sorted(set(rows))
    assert [rows[position] for position in examples[kinds]] == rows


def test_ranges():
    assert ranges(ints([7, 3, 0]), ints([2, 0, 3])).tolist() == [7, 8, 0, 1, 2]
