"""An array that grows at its end."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_FIRST_ROWS = 256
_GROWTH = 1.5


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
            self._room = np.empty((int(_GROWTH * end), *self._room.shape[1:]), self._room.dtype)
            self._room[:start] = self.rows
        self._room[start:end] = rows
        self.rows = self._room[:end]

    def cut(self, length: int) -> None:
        self.rows = self._room[:length]
