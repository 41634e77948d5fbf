"""An engine, and the incumbent on which engines tell each other what they have found."""

import math
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Protocol

from aspplan.solving.problem import Found
from aspplan.support.work import Meter, Work
from aspplan.task import Steps

# Each item ends a turn, and is the work of that turn. It is never negative.
Turns = Generator[Work, None, None]


class Incumbent:
    """The best plan so far, and a lower bound on the objective of every plan."""

    def __init__(self, objective: Callable[[Steps], int]) -> None:
        self.objective = objective
        self.plan: Steps | None = None
        self.upper_bound: float = math.inf
        self.lower_bound = 0
        self.finder: str | None = None  # the name of the engine that found the plan
        self.prover: str | None = None  # the method that gave the bound

    @classmethod
    def for_any_plan(cls) -> "Incumbent":
        """An incumbent that the first plan settles."""
        return cls(lambda steps: 0)

    @property
    def is_settled(self) -> bool:
        """Whether the plan is proven best."""
        return self.lower_bound >= self.upper_bound

    def offer(self, plan: Steps, finder: str | None) -> bool:
        """Keep a plan if it is better than the best, and say whether it was."""
        if is_better := (value := self.objective(plan)) < self.upper_bound:
            self.plan, self.upper_bound, self.finder = plan, value, finder
        return is_better

    def raise_bound(self, bound: int, prover: str | None) -> None:
        if bound > self.lower_bound or self.prover is None:
            self.lower_bound, self.prover = max(bound, self.lower_bound), prover

    def news(self, with_plan: bool) -> Found:
        plan = self.plan if with_plan else None
        return Found(plan, self.lower_bound, self.is_settled, self.finder, self.prover)


class Engine(Protocol):
    """A search that can pause. It does nothing costly before its first turn."""

    def turns(self, incumbent: Incumbent) -> Turns:
        """Search a turn at a time, reading the incumbent and putting plans and bounds on it.

        An engine retires by returning. It ends the whole search by raising `Unsolvable` or
        `StepLimit`. Its first turn may just name the price of its set-up, which then waits until
        the others have done as much.
        """


class Sized(Engine, Protocol):
    """An engine that estimates its memory, from counts as it does its work."""

    @property
    def megabytes(self) -> float: ...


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
