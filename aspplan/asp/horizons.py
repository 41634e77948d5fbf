"""The one loop over horizons, which every engine that calls clingo runs.

A *horizon* is the number of steps that a plan may have. An engine says which horizons to ask about
and puts its question to the solver. The driver here gives each call a budget of conflicts, ends a
turn after it, and raises the lowest horizon whenever the solver has exhausted one.
"""

import sys
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator
from enum import Enum, auto

from aspplan.options import Options
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, StepLimit
from aspplan.support.work import Meter, Work
from aspplan.task import Steps


class SolverOutcome(Enum):
    """How one call to the solver has ended."""

    UNDECIDED = auto()  # the budget ran out
    PROGRESS = auto()  # it found something, and there may be more to find
    EXHAUSTED = auto()  # nothing more is to be found at this horizon, or below it
    DONE = auto()  # the engine has what it came for


class HorizonSearch(Engine[Steps]):
    """An engine that puts one question to clingo at rising horizons.

    Unless a subclass says otherwise, it asks about one horizon after another, and doubles the
    budget while one stays undecided.
    """

    _FIRST_CONFLICTS = 2_000  # more would waste less on restarts, but keep the others waiting

    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor
        self._lowest = 0  # every shorter horizon is exhausted
        self._longest = sys.maxsize if options.max_steps is None else options.max_steps
        self._rounds = 0
        self._stalls = Counter[int]()  # by horizon, the calls that left it undecided
        self._meter = Meter()  # the engine's solvers charge their work to it
        self._price: Work = 0  # the work that it will have done once its next grounding is over

    @property
    def work(self) -> Work:
        """The engine's work so far. Grounding is paid in advance, so others may finish first."""
        return max(self._meter.work, self._price)

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        paid: Work = 0
        for _ in self._calls(incumbent):
            yield self.work - paid
            paid = self.work

    def _calls(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        yield from self._set_up(incumbent)
        while True:
            horizons = [min(horizon, self._longest) for horizon in self._horizons(incumbent)]
            if self._lowest > self._longest:
                return self._at_limit()
            yield from self._ground(horizons[-1])
            for horizon in horizons:
                outcome = self._ask(horizon, self._conflicts(horizon), incumbent)
                if outcome is SolverOutcome.DONE:
                    return
                if outcome is SolverOutcome.EXHAUSTED:
                    self._lowest = horizon + 1
                if outcome is SolverOutcome.UNDECIDED:
                    self._stalls[horizon] += 1
                yield
            self._rounds += 1

    @abstractmethod
    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        """Write the program, and set the lowest horizon. Each item ends a turn."""

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        """The horizons to ask about in the next round, in rising order."""
        return [self._lowest]

    def _ground(self, horizon: int) -> Iterator[None]:
        """Ground up to a horizon, in turns of its own. Otherwise the call to the solver does it."""
        return iter(())

    def _conflicts(self, horizon: int) -> int:
        return self._FIRST_CONFLICTS << self._stalls[horizon]

    @abstractmethod
    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> SolverOutcome:
        """Call the solver once, and tell the incumbent what it has found."""

    def _at_limit(self) -> None:
        """Say what follows once the longest horizon is exhausted."""
        raise StepLimit.at(self._longest)

    def _next_by_factor(self, horizon: int, factor: float) -> int:
        """A longer horizon than this one, as far as the limit allows, that is not exhausted."""
        return min(max(self._lowest, horizon + 1, round(horizon * factor)), self._longest)
