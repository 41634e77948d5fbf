"""Watch the memory that this process really takes, since the engines only estimate theirs."""

import math
import time

_NEARLY_FULL = 0.75  # of the limit; the rest is for a table that moves as it grows
_FURTHER = 0.05  # of the limit. Freed memory may stay resident, so only further growth counts again
_FIRST_LOOK, _BETWEEN_LOOKS = 0.3, 0.02  # seconds; a short run need not even import psutil


class MemoryWatch:
    """Without a limit, memory is never short."""

    def __init__(self, megabytes: float = math.inf) -> None:
        self.megabytes = megabytes
        self._threshold: float | None = _NEARLY_FULL * megabytes
        self._next_look = time.monotonic() + _FIRST_LOOK

    def is_short(self, coming: float) -> bool:
        """Whether some engine must go, with so many megabytes about to be taken."""
        if self.megabytes == math.inf or time.monotonic() < self._next_look:
            return False
        self._next_look, resident = time.monotonic() + _BETWEEN_LOOKS, _resident_megabytes()
        if self._threshold is None:
            self._threshold = max(
                _NEARLY_FULL * self.megabytes, resident + _FURTHER * self.megabytes
            )
        return resident + coming > self._threshold

    def note_release(self) -> None:
        self._threshold = None


def _resident_megabytes() -> float:
    import psutil

    return psutil.Process().memory_info().rss / 2**20
