"""A* and greedy search on packed states, which improve their pattern databases as they go."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from aspplan.objective import Value
from aspplan.plans.action_elimination import tidy_sequence
from aspplan.plans.offering import offer_sequence
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.heuristics.evaluator import Evaluator
from aspplan.search.heuristics.pattern_databases.heuristic import Gain
from aspplan.search.packed.abstraction import Abstraction
from aspplan.search.packed.best_first import BestFirst
from aspplan.search.spaces.differing_space import DifferingSpace
from aspplan.search.spaces.orbit_space import OrbitSpace
from aspplan.search.spaces.packed_space import Space
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Unsolvable
from aspplan.solving.race import BoundHistory
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps

_BLIND_WORK = 5 * MILLISECOND  # that the search gets first; a tiny task needs no heuristic
# The heuristic gets at least the first share of the work. Each improvement earns it more, up to the
# second.
_LEAST_SHARE, _MOST_SHARE = 0.15, 0.5
_MOST_EARNED = 0.15  # by one gain, as a share of all the work so far


class _PackedSearch(Engine[Steps]):
    """An engine that divides its turns between expanding states and improving pattern databases.

    Given a `heuristic`, it uses that instead, and only expands states.
    """

    NAME: str  # under which `stats.searches` has its counts
    _EARNINGS: Gain  # a gain of 1% earns the heuristic so many percent of all the work so far

    def __init__(
        self,
        abstraction: Abstraction,
        monitor: Monitor,
        heuristic: Callable[[ClassicalModel], Evaluator] | None = None,
    ) -> None:
        self._abstraction, self._problem = abstraction, abstraction.problem
        self._monitor, self._heuristic = monitor, heuristic
        self._work: Work = 0

    @cached_property
    def _evaluator(self) -> Evaluator:
        if self._heuristic is None:
            return self._abstraction.evaluator()
        return self._heuristic(ClassicalModel(self._problem, self._abstraction.meter))

    def _rounds(self, space: Space, costs: Sequence[int], ceiling: Value) -> Iterator[BestFirst]:
        """Yield the search at first, and after each batch or attempt at a better heuristic."""
        meter, heuristic = self._abstraction.meter, self._abstraction.heuristic
        counts = self._monitor.counts_of(self.NAME)
        resumed_at = meter.work
        search = BestFirst(self._abstraction, space, self._evaluator, costs, ceiling, counts)
        attempts = heuristic.improvements(search.sample, lambda: self._work)
        # The work that has gone into the databases, and what their gains have earned them.
        improving, earned, table_bytes = math.inf if self._heuristic else 0.0, 0.0, 0
        while True:
            self._last_work = meter.work - resumed_at
            self._work += self._last_work
            self.megabytes = (search.bytes + table_bytes) / 2**20
            yield search
            self._monitor.searching(f"{len(search):,} states")
            resumed_at, shared = meter.work, self._work - _BLIND_WORK
            if improving >= min(_LEAST_SHARE * shared + earned, _MOST_SHARE * shared):
                search.step()
            elif (gain := next(attempts, None)) is None:
                improving = math.inf
            elif heuristic.is_opening:  # the first databases are built whatever they gain
                earned = improving = improving + meter.work - resumed_at
            else:
                improving += meter.work - resumed_at
                share = sum(part * rate for part, rate in zip(gain, self._EARNINGS, strict=True))
                earned, table_bytes = earned + min(share, _MOST_EARNED) * shared, heuristic.bytes

    def _refutation(self, search: BestFirst, space: Space) -> Unsolvable:
        if search.start_estimate == math.inf:
            message = "the goal is out of reach even when only some of the variables count"
            return Unsolvable(message, "pattern databases")
        kind = "state up to a dead end" if search.has_pruned else "reachable state"
        remark = ", symmetric ones as one" if isinstance(space, OrbitSpace) else ""
        message = f"no {kind} meets all the goals ({len(search):,} visited{remark})"
        return Unsolvable(message, "exhaustive search")


class AStar(_PackedSearch):
    """A*, a complete engine for the cheapest plan.

    The engine offers the plans that `may_offer` accepts, records its lower bounds in `history`, and
    retires once its bound meets the cheapest plan known. Given `earlier` plans, it looks only for
    plans that leave out an action of every one of them.
    """

    NAME = "A*"
    _EARNINGS = Gain(estimates=8, dead_ends=4)

    def __init__(
        self,
        abstraction: Abstraction,
        monitor: Monitor,
        may_offer: Callable[[Steps], bool] = lambda steps: True,
        earlier: list[Steps] | None = None,
        history: BoundHistory | None = None,
        heuristic: Callable[[ClassicalModel], Evaluator] | None = None,
    ) -> None:
        super().__init__(abstraction, monitor, heuristic)
        self._may_offer = may_offer
        self._earlier = earlier
        self._history = history or BoundHistory()

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        try:
            yield from self._turns(incumbent)
        finally:
            self._history.withdraw()

    def _turns(self, incumbent: Incumbent[Steps]) -> Turns:
        abstraction, task = self._abstraction, self._problem.task
        yield abstraction.set_up_work
        self._monitor.searching("")
        space = abstraction.reduced_space
        assert self._evaluator.is_admissible, (
            "A* proves bounds, which needs an admissible heuristic"
        )
        if self._earlier:
            space = DifferingSpace(
                abstraction.space, len(task.actions), self._earlier, abstraction.meter
            )
        known = None
        for search in self._rounds(space, task.costs, incumbent.upper_bound):
            if search.path is not None and search.path is not known:
                plan = tidy_sequence(self._problem, space.plan(known := search.path))
                if self._may_offer(plan):
                    incumbent.offer(plan)
            search.ceiling = int(min(search.ceiling, incumbent.upper_bound))
            bound = max(search.least_f, search.start_estimate)
            if bound == incumbent.upper_bound == math.inf and known is None:
                raise self._refutation(search, space)
            incumbent.raise_bound(int(min(bound, search.ceiling)), "A*")
            if bound >= search.ceiling:
                return
            self._history.note(int(bound), self._last_work)
            yield self._last_work


class GreedyPatternSearch(_PackedSearch):
    """A complete engine for any plan, and the quickest to visit all states where there is none."""

    NAME = "greedy pattern search"
    _EARNINGS = Gain(estimates=2, dead_ends=2)

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        abstraction = self._abstraction
        yield abstraction.set_up_work
        self._monitor.searching("")
        space, free = abstraction.reduced_space, [0] * len(self._problem.task.actions)
        for search in self._rounds(space, free, math.inf):
            if search.path is not None:
                actions = space.plan(search.path)
                offer_sequence(incumbent, self._problem, self._monitor, actions)
                return
            if max(search.least_f, search.start_estimate) == math.inf:
                raise self._refutation(search, space)
            yield self._last_work
