"""Divide the work between two engines that raise the same lower bound, favouring the leader."""

from bisect import bisect_right

from aspplan.objective import Value
from aspplan.support.work import MILLISECOND, Work

_GRACE = 500 * MILLISECOND  # counts as work of both, since early bounds say little
_LEAST_PROMISE = 0.02


class BoundHistory:
    """The bounds that one engine has proven by itself, and the work after which it had each."""

    def __init__(self, weight: float = 1) -> None:
        self._weight = weight  # beside that of its rival, while neither is ahead
        self._work: Work = 0
        self._bounds: list[Value] = []
        self._reached_at: list[Work] = []

    def note(self, bound: Value, work: Work) -> None:
        self._work += work
        if not self._bounds or bound > self._bounds[-1]:
            self._bounds.append(bound)
            self._reached_at.append(self._work)

    def withdraw(self) -> None:
        self._bounds, self._reached_at = [], []

    def share_beside(self, rival: "BoundHistory") -> float:
        """This engine's share of the work of both. It falls if the rival proved more with less.

        >>> slow, quick = BoundHistory(), BoundHistory()
        >>> slow.note(bound=5, work=1_500 * MILLISECOND)
        >>> quick.note(bound=8, work=500 * MILLISECOND)
        >>> round(slow.share_beside(quick), 2)
        0.11
        """
        if not (self._bounds and rival._bounds):
            return self._weight if rival._bounds else 1
        claim, rival_claim = (
            self._weight * self._promise(rival),
            rival._weight * rival._promise(self),
        )
        return claim / (claim + rival_claim)

    def _promise(self, rival: "BoundHistory") -> float:
        higher = bisect_right(rival._bounds, self._bounds[-1])
        if higher == len(rival._bounds):
            return 1
        ratio = (_GRACE + rival._reached_at[higher]) / (_GRACE + self._work)
        return max(_LEAST_PROMISE, min(1, ratio) ** 3)
