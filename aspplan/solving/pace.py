"""The pace of a search: how much more work it needs, if it goes on as it has lately."""

import math
from bisect import bisect_right

from aspplan.support.work import Work

_FURTHEST = 40  # times its work so far; a forecast beyond that is no sign of success


class Pace:
    """Forecasts the work that a search still needs, from its progress in the later half so far.

    The search notes how much is left to do, such as goals, and the portfolio adds the work done.

    >>> pace = Pace()
    >>> pace.note(left=9)
    >>> pace.add(work=100)
    >>> pace.note(left=4)
    >>> pace.work_to_go
    50.0
    """

    def __init__(self) -> None:
        self._work: Work = 0  # since the first note, so that set-up does not count
        self._record_at: list[Work] = []
        self._records: list[int] = []

    def note(self, left: int) -> None:
        if not self._records or left < self._records[-1]:
            self._record_at.append(self._work)
            self._records.append(left)

    def add(self, work: Work) -> None:
        self._work += work if self._records else 0

    @property
    def work_to_go(self) -> Work:
        """The forecast; infinite once the later half of the work so far has gained nothing."""
        if not self._work:
            return math.inf
        half = self._work / 2
        gain = self._records[bisect_right(self._record_at, half) - 1] - self._records[-1]
        forecast = half * (self._records[-1] + 1) / gain if gain else math.inf
        return forecast if forecast < _FURTHEST * self._work else math.inf
