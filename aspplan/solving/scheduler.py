"""Let engines take turns, each for its share of the work."""

import math
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Generic

from aspplan.objective import ANY_PLAN
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent, P
from aspplan.solving.problem import StepLimit
from aspplan.solving.team import Team
from aspplan.support.work import Work
from aspplan.task import Steps


@dataclass(frozen=True)
class Entry(Generic[P]):
    """One row of a portfolio: an engine, with the terms on which it gets turns."""

    engine: Engine[P]
    weight: float = 1.0  # engines get work in this proportion; infinity goes before all others
    delay: Work = 0  # it starts once an engine of weight 1 has done so much; below 0, a head start
    memory: float = math.inf  # it retires on outgrowing this share of the portfolio's memory
    when: bool = True  # if false, the row is left out
    is_complete: bool = False  # if so, and no other such engine is left, it is never made to retire
    reward: float = 0  # the part of its work so far that it is forgiven for finding a better plan
    is_due: Callable[[Incumbent[P]], bool] = lambda incumbent: True  # it waits while this is false
    boost: Callable[[Incumbent[P]], float] = lambda incumbent: 1.0  # a factor on the weight
    most_work: Callable[[Incumbent[P]], float] = lambda incumbent: math.inf  # then it retires
    core: int | None = None  # in a team, the worker that runs it; None for all of them


@dataclass(eq=False)
class _Running(Generic[P]):
    """An entry that has not retired."""

    entry: Entry[P]
    turns: Turns
    clock: float  # its delay, plus its work divided by its weight
    work: Work = 0


class Portfolio(Generic[P]):
    """Engines that take turns, as one engine. It ends once settled, or when none of them is due.

    The next turn goes to the engine that is furthest behind its share, or to the first of several.
    In a team, a worker turns to the engines of other cores only while none of its own is due.
    """

    megabytes = 0.0  # it keeps each of its engines within the memory itself

    def __init__(
        self, entries: Iterable[Entry[P]], megabytes: float = math.inf, team: Team | None = None
    ) -> None:
        self._team = team or Team()
        self._entries = [entry for entry in entries if entry.when]
        self._most_megabytes = megabytes

    def turns(self, incumbent: Incumbent[P]) -> Turns:
        running = [
            _Running(each, each.engine.turns(incumbent), each.delay) for each in self._entries
        ]
        self._entries = []  # so that the memory of an engine is free as soon as it retires
        try:
            while not incumbent.is_settled and any(
                each.entry.is_due(incumbent) for each in running
            ):
                yield self._take_turn(running, incumbent)
        finally:
            for each in running:
                each.turns.close()

    def _take_turn(self, running: list[_Running[P]], incumbent: Incumbent[P]) -> Work:
        due = (each for each in running if each.entry.is_due(incumbent))
        chosen = min(due, key=lambda each: (not self._team.is_ours(each.entry.core), each.clock))
        entry, best = chosen.entry, incumbent.upper_bound
        if (work := next(chosen.turns, None)) is None:
            running.remove(chosen)
            return 0
        assert work >= 0
        chosen.work += work
        chosen.clock += work / (entry.weight * entry.boost(incumbent))
        if incumbent.upper_bound < best:
            chosen.clock *= 1 - entry.reward
        is_too_large = entry.engine.megabytes > entry.memory * self._most_megabytes
        is_needed = [each for each in running if each.entry.is_complete] == [chosen]
        if (is_too_large or chosen.work >= entry.most_work(incumbent)) and not is_needed:
            running.remove(chosen)
            chosen.turns.close()
        return work


def attempt(engine: Engine[Steps], budget: Work) -> Steps | None:
    """The first plan that one engine finds within a budget and its step limit."""
    incumbent = Incumbent[Steps](ANY_PLAN, lambda steps: 0)
    with closing(engine.turns(incumbent)) as turns, suppress(StepLimit):
        while incumbent.plan is None and budget > 0:
            budget -= next(turns, math.inf)
    return incumbent.plan
