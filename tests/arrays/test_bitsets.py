"""Bitset matrices against plain boolean ones."""

import numpy as np
import pytest

from aspplan.arrays import bitsets


@pytest.mark.parametrize("words", [1, 3, 40])
def test_transposition(words):
    matrix = np.random.default_rng(words).random((64 * words, 64 * words)) < 0.3
    assert (bitsets.unpack(bitsets.transposed(bitsets.pack(matrix))) == matrix.T).all()
