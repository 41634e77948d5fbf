"""A worker's side of a team: several processes that solve one task, each on a core of its own.

Each is a whole planner that prefers some of the engines. So any of them can give the answer, and
none is needed. They pass plans and bounds of the task as written through their supervisor.
"""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

from aspplan.engine_names import Finder
from aspplan.plan import Plan
from aspplan.support.work import Work

if TYPE_CHECKING:  # the supervisor imports this module, and need not wait for numpy
    from aspplan.objective import Value
    from aspplan.solving.incumbent import Incumbent

_SECONDS_BETWEEN_EXCHANGES = 0.04  # unless there is news to give; each waits for the supervisor


class BestPlan(NamedTuple):
    """A plan, with what its incumbent knew of it."""

    value: "Value"
    plan: Plan
    finder: Finder | None
    allowance: "Value"


class News(NamedTuple):
    """What is better than at the last exchange. A worker sends it, and gets that of the others."""

    best: BestPlan | None = None
    bound: "Value" = -math.inf
    prover: str | None = None


class Seat(NamedTuple):
    """The place of a worker in its team."""

    number: int = 0
    of: int = 1


class Team:
    """The other workers on a task, as one worker sees them. By default there are none."""

    def __init__(
        self, seat: Seat | None = None, ask: Callable[[News], tuple[News, Seat]] | None = None
    ) -> None:
        self.seat = seat or Seat()
        self._ask = ask
        self._value: Value | None = None  # of the best plan that was sent or heard of
        self._bound: Value = -math.inf
        self._asked_at = 0.0

    @property
    def has_others(self) -> bool:
        return self._ask is not None

    def is_ours(self, core: int | None) -> bool:
        """Whether this worker runs an engine that names this core, or that all of them run."""
        return core is None or core % self.seat.of == self.seat.number

    def sharing(
        self, incumbent: "Incumbent[Plan]", turns: Generator[Work, None, None]
    ) -> Generator[Work, None, None]:
        """Pass turns on, and between them exchange plans and bounds with the other workers."""
        with closing(turns):
            for work in turns:
                self._exchange(incumbent)
                yield work
        self._exchange(incumbent)

    def _exchange(self, incumbent: "Incumbent[Plan]") -> None:
        if not self._ask:
            return
        news = self._news_of(incumbent)
        if news == News() and time.monotonic() - self._asked_at < _SECONDS_BETWEEN_EXCHANGES:
            return
        (best, bound, prover), self.seat = self._ask(news)
        if best:
            incumbent.offer(best.plan, best.finder, lambda: best.allowance)
        if bound > incumbent.lower_bound:
            incumbent.raise_bound(bound, prover)
        self._value = incumbent.upper_bound if incumbent.plans else None
        self._bound, self._asked_at = incumbent.lower_bound, time.monotonic()

    def _news_of(self, incumbent: "Incumbent[Plan]") -> News:
        best = None
        if incumbent.plan is not None and incumbent.upper_bound != self._value:
            best = BestPlan(
                incumbent.upper_bound, incumbent.plan, incumbent.finder, incumbent.allowance
            )
        if incumbent.lower_bound > self._bound:
            return News(best, incumbent.lower_bound, incumbent.prover)
        return News(best)
