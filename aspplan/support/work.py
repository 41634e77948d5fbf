"""The unit in which effort is measured and shared.

One unit of work is about a microsecond of one core. It is estimated from counts, such as conflicts
or table entries, and never read from a clock, so that every run takes the same path.
"""

Work = float

MILLISECOND: Work = 1_000

_PER_NUMPY_CALL: Work = 1.5
_PER_WORD: Work = 0.001  # read or written in order, or from the cache
_PER_ENTRY: Work = 0.02  # of a sparse table, carried through a dozen passes


class Meter:
    """Adds up the work of code that runs in numpy."""

    def __init__(self) -> None:
        self.work: Work = 0

    def add(self, calls: float, words: float = 0, entries: float = 0) -> None:
        self.work += _PER_NUMPY_CALL * calls + _PER_WORD * words + _PER_ENTRY * entries
