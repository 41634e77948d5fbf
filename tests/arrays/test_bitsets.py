"""Bitset matrices against plain boolean ones."""

import numpy as np
import pytest

from aspplan.arrays import bitsets


@pytest.mark.parametrize(("rows", "words"), [(64, 1), (1, 3), (900, 1), (130, 2), (2560, 40)])
def test_transposition(rows, words):
    matrix = np.random.default_rng(words).random((rows, 64 * words)) < 0.3
    assert (bitsets.unpack(bitsets.transposed(bitsets.pack(matrix)), rows) == matrix.T).all()
    assert np.array_equal(bitsets.entries(bitsets.pack(matrix)), matrix.nonzero())


@pytest.mark.parametrize(("rows", "columns"), [(3, 5), (70, 100), (70, 300)])
def test_transposed_submatrix(rows, columns):
    random = np.random.default_rng(columns)
    matrix = random.random((400, 2000)) < 0.3
    rows, columns = random.permutation(400)[:rows], random.permutation(2000)[::3][:columns]
    found = bitsets.transposed_submatrix(bitsets.pack(matrix), rows, columns)
    assert (matrix[np.ix_(rows, columns)] == bitsets.unpack(found.T, len(rows)).T).all()
