"""Watch the memory that this process really takes, since the engines only estimate theirs."""

import math
import time
from typing import Protocol

_NEARLY_FULL = 0.75  # of the limit; the rest is for a table that moves as it grows
_FURTHER = 0.05  # of the limit. Freed memory may stay resident, so only further growth counts again
_LEAST_TO_FREE = 0.02  # of the limit; a smaller engine is not worth retiring
_FIRST_LOOK, _BETWEEN_LOOKS = 0.3, 0.02  # seconds; a short run need not even import psutil


class Watched(Protocol):
    """A running engine, in any portfolio of the process."""

    @property
    def megabytes(self) -> float: ...

    def retire_for_memory(self) -> bool:
        """End the engine unless its portfolio cannot do without it, and say whether it ended."""


class MemoryWatch:
    """Retires the largest engine when the process nears its limit, if it has one."""

    def __init__(self, megabytes: float = math.inf) -> None:
        self.engines: list[Watched] = []
        self._limit = megabytes
        self._threshold: float | None = _NEARLY_FULL * megabytes
        self._next_look = time.monotonic() + _FIRST_LOOK

    def makes_room(self, coming: float) -> bool:
        """Whether some engine had to go, with `coming` megabytes about to be taken."""
        if not self._is_short(coming):
            return False
        for engine in sorted(self.engines, key=lambda engine: -engine.megabytes):
            if engine.megabytes > _LEAST_TO_FREE * self._limit and engine.retire_for_memory():
                self._threshold = None
                return True
        return False

    def _is_short(self, coming: float) -> bool:
        # A portfolio looks before those within it, which alone know of a large set-up to come.
        is_urgent = coming > _FURTHER * self._limit
        if self._limit == math.inf or not (is_urgent or time.monotonic() >= self._next_look):
            return False
        self._next_look, resident = time.monotonic() + _BETWEEN_LOOKS, _resident_megabytes()
        if self._threshold is None:
            self._threshold = max(_NEARLY_FULL * self._limit, resident + _FURTHER * self._limit)
        return resident + coming > self._threshold


def _resident_megabytes() -> float:
    import psutil

    return psutil.Process().memory_info().rss / 2**20
