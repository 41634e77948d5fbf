"""An engine: a search that can pause, so that several can take turns on one core."""

from collections.abc import Generator, Iterable
from contextlib import closing
from typing import Protocol

from aspplan.solving.incumbent import Incumbent, P
from aspplan.support.work import Meter, Work

# Each item ends a turn, and is the work of that turn. It is never negative.
Turns = Generator[Work, None, None]


class Engine(Protocol[P]):
    """A search that can pause. It does nothing costly before its first turn."""

    @property
    def megabytes(self) -> float:
        """About the memory that it takes, estimated from counts as its work is."""

    def turns(self, incumbent: Incumbent[P]) -> Turns:
        """Search a turn at a time, and give the incumbent each plan and each bound.

        An engine retires by returning. It ends the whole search by raising `Unsolvable` or
        `Incomplete`. Its first turn may just name the price of its set-up, which then waits until
        the others have done as much.
        """


def metered(meter: Meter, pieces: Iterable[object]) -> Turns:
    """A turn for each piece, with the work that it has put on a meter which others use too."""
    resumed_at = meter.work
    for _ in pieces:
        yield meter.work - resumed_at
        resumed_at = meter.work


def prepaid(credit: Work, turns: Turns) -> Turns:
    """The same turns, of whose work the first so much has been charged already."""
    with closing(turns):
        for work in turns:
            yield max(0, work - credit)
            credit = max(0, credit - work)


def limited(budget: Work, turns: Turns) -> Turns:
    """The same turns, until they have used up a budget."""
    with closing(turns):
        for work in turns:
            yield work
            if (budget := budget - work) < 0:
                return


def until_a_plan(incumbent: Incumbent[P], turns: Turns) -> Turns:
    """The turns of a search for a first plan. They end once anyone has given the incumbent one."""
    with closing(turns):
        for work in turns:
            yield work
            if incumbent.plans:
                return
