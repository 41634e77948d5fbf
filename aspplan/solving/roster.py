"""Which engines may run under `--only` and `--without`, and what each of them has done."""

import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from aspplan.engine_names import CLINGO_SEARCHES, GROUPS, Finder
from aspplan.support.work import Work

if TYPE_CHECKING:  # the supervisor imports this module, and need not wait for numpy
    from aspplan.portfolios.table import Row
    from aspplan.solving.incumbent import Incumbent


@dataclass
class EngineFigures:
    """What one engine has spent and given. A group counts only the time and work of its own."""

    name: str
    seconds: float = 0  # of the CPU
    work: Work = 0
    plans: int = 0  # that were the best so far
    bounds: int = 0  # that were the highest so far; a proof of unsolvability is one


class Roster:
    """All portfolios of one solve share a roster, however they are nested.

    Naming a search in `only` lets the groups around it run too, and naming a group lets all run
    that is within it. The figures then list only what was named.
    """

    def __init__(self, only: Collection[str] = (), without: Collection[str] = ()) -> None:
        self.only, self.without = frozenset(only), frozenset(without)
        self._figures: dict[str, EngineFigures] = {}
        self._running: list[tuple[str, EngineFigures]] = []  # the groups, then the engine in them
        self._counted_until = 0.0
        self._has_searched = False

    @property
    def is_restricted(self) -> bool:
        return bool(self.only or self.without)

    @property
    def no_engine_left(self) -> str:
        """Why a run under `only` or `without` has ended short of its answer."""
        if self._has_searched:
            return "every engine that --only and --without allow on this task has given up"
        return "no engine that --only and --without allow can start on this task in this mode"

    @property
    def _is_in_named_group(self) -> bool:
        return any(name in self.only for name, _ in self._running)

    def allows(self, row: "Row") -> bool:
        if row.name in self.without:
            return False
        if not self.only or row.name in self.only or self._is_in_named_group:
            return True
        return not self.only.isdisjoint(row.names_within)

    @property
    def finder(self) -> Finder | None:
        """The engine whose turn it is, if any."""
        if not self._running:
            return None
        name, figures = self._running[-1]
        return Finder(figures.name, "clingo" if name in CLINGO_SEARCHES else "states")

    @contextmanager
    def turn_of(self, name: str, incumbent: "Incumbent[Any]") -> Iterator[EngineFigures]:
        """Credit an engine with the time, the plans and the bounds of what runs meanwhile."""
        self._count_time()
        if self._is_in_named_group:  # which gets the time, and will see the plans for itself
            timed, credited = self._running[-1][1], EngineFigures(name)
        elif self.only and name not in self.only:
            timed = credited = EngineFigures(name)
        else:
            timed = credited = self._figures.setdefault(name, EngineFigures(name))
        self._running.append((name, timed))
        self._has_searched |= name not in GROUPS
        best, bound = incumbent.plan, incumbent.lower_bound
        try:
            yield credited
        finally:
            self._count_time()
            if incumbent.plan is not best:
                credited.plans += 1
                incumbent.finder = incumbent.finder or self.finder
            credited.bounds += incumbent.objective.is_measured and incumbent.lower_bound > bound
            self._running.pop()

    def add_work(self, figures: EngineFigures, work: Work) -> None:
        """Count a turn that has ended. The group around it will report the same work again."""
        figures.work += work
        if self._running and not self._is_in_named_group:
            self._running[-1][1].work -= work

    def _count_time(self) -> None:
        now = time.process_time()
        if self._running:
            self._running[-1][1].seconds += now - self._counted_until
        self._counted_until = now

    def as_stats(self) -> dict[str, dict[str, float]]:
        self._count_time()
        return {
            name: {
                "seconds": round(figures.seconds, 4),
                "work": max(0, round(figures.work)),
                "plans": figures.plans,
                "bounds": figures.bounds,
            }
            for name, figures in self._figures.items()
        }
