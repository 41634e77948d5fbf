"""An engine: a search that can pause, so that several can take turns on one core."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Generic

from aspplan.solving.incumbent import Incumbent, P
from aspplan.solving.pace import Pace
from aspplan.support.work import Meter, Work

# Each item ends a turn, and is the work of that turn. It is never negative.
Turns = Generator[Work, None, None]
# The method `turns` of an engine, or a function like it.
Search = Callable[[Incumbent[P]], Turns]


class Engine(ABC, Generic[P]):
    """A search that can pause. It does nothing costly before its first turn."""

    megabytes = 0.0  # about the memory that it takes, estimated from counts as its work is
    pace: Pace | None = None  # where it tracks its progress

    @abstractmethod
    def turns(self, incumbent: Incumbent[P]) -> Turns:
        """Search a turn at a time, and give the incumbent each plan and each bound.

        An engine retires by returning. It ends the whole search by raising `Unsolvable` or
        `Incomplete`. Its first turn may just name the price of its set-up, which then waits until
        the others have done as much.
        """


class FunctionEngine(Engine[P]):
    """A function as an engine, for one that only runs other engines and so needs no state."""

    def __init__(self, search: Search[P]) -> None:
        self._search = search

    def turns(self, incumbent: Incumbent[P]) -> Turns:
        return self._search(incumbent)


def metered(meter: Meter, pieces: Iterable[object]) -> Turns:
    """A turn for each piece, with the work that it has put on a meter which others use too."""
    resumed_at = meter.work
    for _ in pieces:
        yield meter.work - resumed_at
        resumed_at = meter.work


def prepaid(credit: Work, turns: Turns) -> Turns:
    """Pass turns on, without the first `credit` of their work, which has been charged already."""
    with closing(turns):
        for work in turns:
            yield max(0, work - credit)
            credit = max(0, credit - work)


def limited(budget: Work, turns: Turns) -> Turns:
    """Pass turns on until they have used up a budget."""
    with closing(turns):
        for work in turns:
            yield work
            if (budget := budget - work) < 0:
                return


def until_a_plan(incumbent: Incumbent[P], turns: Turns) -> Turns:
    """Pass turns on until the incumbent has a plan, whoever has found it."""
    with closing(turns):
        for work in turns:
            yield work
            if incumbent.plans:
                return
