"""Let engines take turns, each for its share of the work."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Generic, TypeAlias

from aspplan.objective import ANY_PLAN
from aspplan.options import Options
from aspplan.portfolios.table import Row, Setting, Table
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent, P
from aspplan.solving.monitor import Monitor
from aspplan.solving.pace import Pace
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import MILLISECOND, Work

# The further weight of the engine whose pace promises to finish first, as a factor on its own.
_LEAD = 6
_TURNS_BEFORE_SET_UP = 3  # an engine may spend them on naming prices


@dataclass(frozen=True)
class Adaptive(Generic[P]):
    """An engine whose terms depend on how the search goes, beyond what its row says."""

    engine: Engine[P]
    is_due: Callable[[], bool] = lambda: True  # it waits while this is false
    reweigh: Callable[[float], float] = lambda weight: weight  # from the row's weight to its own


# The engine for each name in a table. A row is left out if it has none, or None.
Engines: TypeAlias = Mapping[str, Engine[P] | Adaptive[P] | None]


class Portfolio(Engine[P]):
    """The engines of a table, as one engine. It ends once settled, or when none of them is due.

    The next turn goes to the engine that is furthest behind its share. In a team, a worker turns
    to the engines of other cores only while none of its own is due.
    """

    def __init__(
        self,
        table: Table,
        engines: Engines[P],
        options: Options,
        monitor: Monitor,
        memory_limit: float = math.inf,
    ) -> None:
        assert engines.keys() <= {row.name for row in table.rows}
        self._table, self._engines = table, engines
        self._setting, self._monitor, self._memory_limit = (
            Setting.of(options),
            monitor,
            memory_limit,
        )

    def turns(self, incumbent: Incumbent[P]) -> Turns:
        running: list[_Running[P]] = []
        running += self._started(incumbent, running)
        self._monitor.memory.engines += running
        self._engines = {}  # so that the memory of an engine is free as soon as it retires
        try:
            while self._table.outlasts_proof or not incumbent.is_settled:
                if (work := self._next_turn(running)) is None:
                    return
                yield work
        finally:
            while running:
                running[0].retire()

    def _started(self, incumbent: Incumbent[P], rivals: "list[_Running[P]]") -> "list[_Running[P]]":
        return [
            _Running(row, engine, incumbent, rivals, self._monitor)
            for row in self._table.rows
            if (engine := self._engines.get(row.name))
            and self._setting in row.when
            and self._monitor.roster.allows(row)
        ]

    def _next_turn(self, running: "list[_Running[P]]") -> Work | None:
        """The work of one turn, or None if no engine is due."""
        is_ours = self._monitor.team.is_ours
        due = (engine for engine in running if engine.is_due)
        chosen = min(
            due, key=lambda engine: (not is_ours(engine.row.core), engine.clock), default=None
        )
        if chosen is None:
            return None
        is_setting_up = chosen.turns_taken <= _TURNS_BEFORE_SET_UP
        if self._monitor.memory.makes_room(chosen.megabytes if is_setting_up else 0):
            return 0
        work = chosen.take_turn()
        if chosen in running and chosen.megabytes > chosen.row.memory * self._memory_limit:
            chosen.retire_for_memory()
        return work


class _Running(Generic[P]):
    """An engine that has not retired. It stands among its `rivals`, and is watched for memory."""

    def __init__(
        self,
        row: Row,
        engine: Engine[P] | Adaptive[P],
        incumbent: Incumbent[P],
        rivals: "list[_Running[P]]",
        monitor: Monitor,
    ) -> None:
        self.row, self._incumbent, self._rivals, self._monitor = row, incumbent, rivals, monitor
        self._terms = engine if isinstance(engine, Adaptive) else Adaptive(engine)
        self._engine = self._terms.engine
        self._turns = self._engine.turns(incumbent)
        self.clock = row.delay * MILLISECOND  # plus its work divided by its weight
        self.turns_taken = 0

    @property
    def megabytes(self) -> float:
        return self._engine.megabytes

    @property
    def _pace(self) -> Pace | None:
        return self._engine.pace if self.row.is_paced else None

    @property
    def _weight(self) -> float:
        with_plan = self.row.weight_with_plan
        return with_plan if with_plan is not None and self._incumbent.plans else self.row.weight

    @property
    def is_due(self) -> bool:
        lacks_plan = self.row.needs_plan and not self._incumbent.plans
        return not lacks_plan and self._weight > 0 and self._terms.is_due()

    def take_turn(self) -> Work:
        roster, best = self._monitor.roster, self._incumbent.upper_bound
        self.turns_taken += 1
        with roster.turn_of(self.row.name, self._incumbent) as figures:
            try:
                work = next(self._turns, None)
            except Unsolvable:
                figures.bounds += 1
                raise
        if work is None:
            self.retire()
            return 0
        assert work >= 0
        roster.add_work(figures, work)
        if weight := self._terms.reweigh(self._weight):
            self.clock += work / (weight * self._lead())
        if self._pace:
            self._pace.add(work)
        if self._incumbent.upper_bound < best:
            self.clock *= 1 - self.row.reward
        return work

    def _lead(self) -> float:
        """A factor on the weight of an engine, which falls quickly as it lags behind the leader."""
        if not self._pace or (to_go := self._pace.work_to_go) == math.inf:
            return 1
        least = min(pace.work_to_go for rival in self._rivals if (pace := rival._pace))
        return 1 + _LEAD * (least / to_go) ** 2

    def retire(self) -> None:
        self._rivals.remove(self)
        self._monitor.memory.engines.remove(self)
        self._turns.close()

    def retire_for_memory(self) -> bool:
        if [rival for rival in self._rivals if rival.row.is_complete] == [self]:
            return False
        self.retire()
        return True


def attempt(engine: Engine[P], budget: Work) -> P | None:
    """The first plan that an engine finds within a budget."""
    incumbent = Incumbent[P](ANY_PLAN, lambda plan: 0)
    with closing(engine.turns(incumbent)) as turns:
        while incumbent.plan is None and budget > 0:
            budget -= next(turns, math.inf)
    return incumbent.plan
