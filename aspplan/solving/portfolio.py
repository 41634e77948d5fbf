"""Let engines take turns, each for its share of the work."""

import math
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Generic

from aspplan.objective import ANY_PLAN
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent, P
from aspplan.solving.monitor import Monitor
from aspplan.solving.pace import Pace
from aspplan.solving.problem import StepLimit
from aspplan.support.work import Work
from aspplan.task import Steps

# The further weight of the engine whose pace promises to finish first, as a factor on its own.
_LEAD = 6
_TURNS_BEFORE_SET_UP = 3  # an engine may spend them on naming prices
_LEAST_TO_FREE = 0.02  # of the memory limit; a smaller engine is not worth retiring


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
    pace: Pace | None = None  # if given, it gets more of the work while it leads the others
    core: int | None = None  # in a team, the worker that runs it; None for all of them


@dataclass(eq=False)
class _Running(Generic[P]):
    """An entry that has not retired."""

    entry: Entry[P]
    turns: Turns
    clock: float  # its delay, plus its work divided by its weight
    work: Work = 0
    turns_taken: int = 0


class Portfolio(Generic[P]):
    """Engines that take turns, as one engine. It ends once settled, or when none of them is due.

    The next turn goes to the engine that is furthest behind its share, or to the first of several.
    In a team, a worker turns to the engines of other cores only while none of its own is due.
    """

    megabytes = 0.0  # it keeps each of its engines within the memory itself

    def __init__(
        self,
        entries: Iterable[Entry[P]],
        megabytes: float = math.inf,
        monitor: Monitor | None = None,
    ) -> None:
        self._monitor = monitor or Monitor()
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
        chosen = min(
            due, key=lambda each: (not self._monitor.team.is_ours(each.entry.core), each.clock)
        )
        if self._frees_memory(running, chosen):
            return 0
        chosen.turns_taken += 1
        entry, best = chosen.entry, incumbent.upper_bound
        if (work := next(chosen.turns, None)) is None:
            running.remove(chosen)
            return 0
        assert work >= 0
        chosen.work += work
        chosen.clock += work / (entry.weight * entry.boost(incumbent) * _lead(entry, running))
        if entry.pace:
            entry.pace.add(work)
        if incumbent.upper_bound < best:
            chosen.clock *= 1 - entry.reward
        is_too_large = entry.engine.megabytes > entry.memory * self._most_megabytes
        if is_too_large or chosen.work >= entry.most_work(incumbent):
            _retire(chosen, running)
        return work

    def _frees_memory(self, running: list[_Running[P]], chosen: _Running[P]) -> bool:
        """Retire the largest engine if the process nears its limit, or would with a set-up."""
        memory = self._monitor.memory
        coming = chosen.entry.engine.megabytes * (chosen.turns_taken <= _TURNS_BEFORE_SET_UP)
        if memory.is_short(coming):
            for each in sorted(running, key=lambda each: -each.entry.engine.megabytes):
                is_large = each.entry.engine.megabytes > _LEAST_TO_FREE * memory.megabytes
                if is_large and _retire(each, running):
                    memory.note_release()
                    return True
        return False


def _retire(engine: _Running[P], running: list[_Running[P]]) -> bool:
    """End an engine unless it is the last complete one, and say so."""
    if may_go := [each for each in running if each.entry.is_complete] != [engine]:
        running.remove(engine)
        engine.turns.close()
    return may_go


def _lead(entry: Entry[P], running: list[_Running[P]]) -> float:
    """A factor on the weight of an engine, which falls quickly as it lags behind the leader."""
    if not entry.pace or (own := entry.pace.work_to_go) == math.inf:
        return 1
    least = min(each.entry.pace.work_to_go for each in running if each.entry.pace)
    return 1 + _LEAD * (least / own) ** 2


def attempt(engine: Engine[Steps], budget: Work) -> Steps | None:
    """The first plan that one engine finds within a budget and its step limit."""
    incumbent = Incumbent[Steps](ANY_PLAN, lambda steps: 0)
    with closing(engine.turns(incumbent)) as turns, suppress(StepLimit):
        while incumbent.plan is None and budget > 0:
            budget -= next(turns, math.inf)
    return incumbent.plan
