"""The engines that close in on the cheapest plan: from above, and from below."""

import sys
from collections.abc import Iterator, Sequence

from aspplan.asp.controller import solver_megabytes
from aspplan.asp.cost_program import CostProgram
from aspplan.asp.horizons import HorizonSearch, SolverOutcome
from aspplan.asp.whole_plans import WholePlans
from aspplan.options import Options
from aspplan.plans.action_elimination import tidied
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, none_cheaper_within
from aspplan.support.work import Work
from aspplan.task import Steps

_LANDMARK_WORK_PER_ENTRY: Work = 3
_HORIZON_GROWTH = 1.35
# Cores are lost between calls, so a budget that proved too small grows by much.
_BUDGET_GROWTH = 3
_DESCENT_SHARE = 4  # branch and bound gets one conflict for this many of the cores


class LandmarkBound(Engine[Steps]):
    """An engine that raises the lower bound on cost to that of LM-cut, and then retires."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem = problem
        self._monitor = monitor

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        yield _LANDMARK_WORK_PER_ENTRY * self._problem.entries
        self._monitor.begin("analysis")
        incumbent.raise_bound(self._problem.landmark_bound, "landmarks")


class _Minimising(HorizonSearch):
    """The base of engines that minimise cost with clingo, at horizons that grow by a factor."""

    def __init__(self, program: CostProgram) -> None:
        super().__init__(program.problem, program.options, program.monitor)
        self._program = program

    def _announce(self, horizon: int) -> None:
        """Name the work and the memory that this horizon will take."""
        self._price = max(self._price, self._program.price(horizon))
        self.megabytes = solver_megabytes(self._problem, horizon)

    def _offer(self, incumbent: Incumbent[Steps], model: Steps | None) -> bool:
        """Offer a model if it is within the step limit; True if it is the cheapest yet."""
        if model is None:
            return False
        steps = tidied(self._problem, model, self._options.max_steps)
        return self._options.allows(len(steps)) and incumbent.offer(steps)


class CheaperPlans(_Minimising):
    """An engine that looks for plans cheaper than the best, starting at the length of the best.

    It minimises by unsatisfiable cores, and by branch and bound, in turn whenever one stalls.
    """

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        self._horizon = len(incumbent.plan or ())
        self._announce(self._horizon)
        yield
        self._solver = self._program.solver(with_suffix=False, meter=self._meter)
        self._cheapest_step = min(self._problem.task.costs)  # no step is empty

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        if self._horizon < self._lowest:
            self._horizon = self._next_by_factor(self._horizon, _HORIZON_GROWTH)
        if self._cheapest_step:
            affordable = (int(incumbent.upper_bound) - 1) // self._cheapest_step
            self._horizon = min(self._horizon, affordable)
        return [self._horizon]

    def _conflicts(self, horizon: int) -> int:
        switches = self._stalls.total()
        conflicts: int = self._FIRST_CONFLICTS * _BUDGET_GROWTH ** ((switches + 1) // 2)
        return conflicts // _DESCENT_SHARE if switches % 2 else conflicts

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> SolverOutcome:
        by_cores = self._stalls.total() % 2 == 0
        minimum = self._solver.minimise(horizon, int(incumbent.upper_bound), conflicts, by_cores)
        is_better = self._offer(incumbent, minimum.steps)
        if_longer = (horizon + 1) * self._cheapest_step
        incumbent.raise_bound(min(minimum.lower_bound, if_longer), "horizons")
        self._announce(self._next_by_factor(horizon, _HORIZON_GROWTH))
        if minimum.finished:
            return SolverOutcome.EXHAUSTED
        return SolverOutcome.PROGRESS if is_better else SolverOutcome.UNDECIDED

    def _at_limit(self) -> None:
        raise none_cheaper_within(self._longest)


class PrefixBounds(_Minimising):
    """An engine that raises the lower bound on cost.

    It minimises over some real steps, the *prefix*, followed by a plan that ignores deletes. Every
    real plan has that form, so none is cheaper than the minimum.
    """

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        self._longest = sys.maxsize  # its bounds speak of plans of any length
        self._announce(1)
        yield
        self._solver = self._program.solver(with_suffix=True, meter=self._meter)

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        return [self._next_by_factor(self._lowest - 1, _HORIZON_GROWTH)]

    def _conflicts(self, horizon: int) -> int:
        return int(self._FIRST_CONFLICTS * _BUDGET_GROWTH ** self._stalls.total())

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> SolverOutcome:
        minimum = self._solver.minimise(horizon, int(incumbent.upper_bound), conflicts)
        self._offer(incumbent, minimum.steps)
        incumbent.raise_bound(minimum.lower_bound, "relaxed suffix")
        if not minimum.finished:
            return SolverOutcome.UNDECIDED
        self._announce(self._next_by_factor(horizon, _HORIZON_GROWTH))
        return SolverOutcome.EXHAUSTED


class CheaperWholePlans(HorizonSearch):
    """An engine for the cheapest plan under the user's rules, or apart from `earlier` plans."""

    _FIRST_CONFLICTS = 10_000

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, earlier: Sequence[Steps] = ()
    ) -> None:
        super().__init__(problem, options, monitor)
        self._earlier = earlier
        self._cheapest_step = min(problem.task.costs, default=0)  # no step is empty

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        self._lowest = self._problem.first_goal_layer
        self._raise_bound(incumbent, self._lowest)
        yield
        self._plans = WholePlans(self._problem, self._options, self._monitor, self._meter)

    def _ground(self, horizon: int) -> Iterator[None]:
        if not self._plans.is_grounded(horizon):
            self._plans.add_costs(solver := self._plans.solver(horizon))
            solver.ground(("charge", []))
            self._plans.exclude(self._earlier)
            yield

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> SolverOutcome:
        most_cost = None if incumbent.plan is None else int(incumbent.upper_bound) - 1
        answer = self._plans.solve(self._plans.solver(horizon), conflicts, most_cost)
        if answer.steps is None and not answer.exhausted:
            return SolverOutcome.UNDECIDED
        # A model that is no cheaper shows that no action of this horizon has a cost to minimise.
        if answer.steps is not None and incumbent.offer(answer.steps):
            return SolverOutcome.PROGRESS
        self._raise_bound(incumbent, horizon + 1)
        return SolverOutcome.EXHAUSTED

    def _raise_bound(self, incumbent: Incumbent[Steps], steps: int) -> None:
        """Raise the bound on cost, given that any cheaper plan has at least so many steps."""
        bound = min(incumbent.upper_bound, steps * self._cheapest_step)
        incumbent.raise_bound(int(bound), "horizons")

    def _at_limit(self) -> None:
        raise none_cheaper_within(self._longest)
