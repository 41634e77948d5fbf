"""An array that grows at its end."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_FIRST_ROWS = 256
# Spare room takes no memory until it is written, while each move touches all the pages anew. Only
# a huge array grows slowly, or the system might refuse the addresses.
_GROWTH, _GROWTH_WHEN_HUGE, _HUGE_BYTES = 4, 1.5, 2**29


class Growing:
    """An array with room to spare. `rows` is a view of its content, until the next `append`."""

    def __init__(self, dtype: DTypeLike, *row_shape: int) -> None:
        self._room = np.empty((_FIRST_ROWS, *row_shape), dtype)
        self.rows: NDArray[Any] = self._room[:0]

    def __len__(self) -> int:
        return len(self.rows)

    def append(self, rows: NDArray[Any]) -> None:
        start, end = len(self.rows), len(self.rows) + len(rows)
        if end > len(self._room):
            growth = _GROWTH if self._room.nbytes < _HUGE_BYTES else _GROWTH_WHEN_HUGE
            self._room = np.empty((int(growth * end), *self._room.shape[1:]), self._room.dtype)
            self._room[:start] = self.rows
        self._room[start:end] = rows
        self.rows = self._room[:end]

    def cut(self, length: int) -> None:
        """Keep only the first rows."""
        self.rows = self._room[:length]
