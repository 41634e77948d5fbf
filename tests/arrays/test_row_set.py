import numpy as np
import pytest

from aspplan.arrays import row_set
from aspplan.arrays.row_set import RowSet


@pytest.mark.parametrize(("words", "count", "collides"), [(1, 9_000, False), (3, 400, True)])
def test_rows_are_numbered_as_a_dictionary_would(monkeypatch, words, count, collides):
    rows, numbers = RowSet(words), {}
    if collides:
        monkeypatch.setattr(row_set, "scrambled", lambda words: words & np.uint64(1))
    random = np.random.default_rng(0)
    kinds = random.integers(2**64, size=(count, words), dtype=np.uint64)
    kinds[:, 1:] &= np.uint64(1)
    for size in (1, 0, count // 10, count, count):
        batch, known = kinds[random.integers(count, size=size)], len(numbers)
        expected = [numbers.setdefault(tuple(row), len(numbers)) for row in batch.tolist()]
        found, new = rows.add(batch)
        assert found.tolist() == expected
        assert new.tolist() == [expected.index(number) for number in range(known, len(numbers))]
    assert list(map(tuple, rows.rows.tolist())) == list(numbers)
