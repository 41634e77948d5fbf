"""Raise the final step until a plan exists, and prove that none is shorter."""

from collections.abc import Callable, Iterator

from aspplan.asp import programs
from aspplan.asp.controller import Controller
from aspplan.asp.horizons import HorizonSearch, Outcome
from aspplan.asp.steps_program import steps_program
from aspplan.asp.whole_plans import WholePlans
from aspplan.options import Options
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.task import Steps

_LONG = 20  # shorter horizons differ too much in difficulty to skip one
_STEPS_PER_STRIDE = 10
_FAILURES_PER_STRIDE = 4
_TUNING = ("--heuristic=Domain", "--restarts=L,128", "--save-progress=50")


class FewestSteps(HorizonSearch):
    """An engine for the fewest steps, on one solver that grows by a layer at a time.

    `finish` turns a model into the plan to offer.
    """

    _FIRST_CONFLICTS = 10_000

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, finish: Callable[[Steps], Steps]
    ) -> None:
        super().__init__(problem, options, monitor)
        self._finish = finish
        self._is_bound_by_landmarks = False

    @property
    def struggles_at_landmark_bound(self) -> bool:
        """Whether landmarks gave the first horizon, and some call has since run out of budget."""
        return self._is_bound_by_landmarks and self._stalls.total() > 0

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        problem, options = self._problem, self._options
        self._monitor.begin("analysis")
        built = steps_program(problem, options.encoding)
        incumbent.raise_bound(built.by_graph, "planning graph")
        incumbent.raise_bound(built.by_landmarks, "landmarks")
        self._is_bound_by_landmarks = built.by_landmarks > built.by_graph
        self._first = built.first_horizon
        yield
        self._monitor.begin("program")
        program = built.text + programs.rules(["state_first"]) + programs.layered_rules(problem)
        self._solver = Controller(problem, program, options, self._monitor, self._meter, _TUNING)

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        self._lowest = int(incumbent.lower_bound)  # another engine may have raised it
        longest = int(min(self._longest, incumbent.upper_bound - 1))
        return [next_horizon(self._first, self._lowest, longest)]

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> Outcome:
        forget = "no" if self._stalls[horizon] else "lemmas,varScores"
        self._solver.configure("solver", forget_on_step=forget)
        answer = self._solver.solve(horizon, conflicts)
        if answer.steps is not None:
            incumbent.offer(self._finish(answer.steps), "clingo")
            return Outcome.PROGRESS
        if not answer.exhausted:
            return Outcome.UNDECIDED
        self._solver.retire(horizon)
        incumbent.raise_bound(horizon + 1, "horizons")
        return Outcome.EXHAUSTED


def next_horizon(first: int, lower_bound: int, longest: int) -> int:
    """The horizon to ask about, where all from `first` to below `lower_bound` have failed.

    Once several long horizons have failed, it strides, so that each proof takes in more than one.

    >>> next_horizon(5, 12, 99), next_horizon(5, 40, 99), next_horizon(5, 40, 41)
    (12, 44, 41)
    """
    if lower_bound <= _LONG:
        return lower_bound
    stride = min(lower_bound // _STEPS_PER_STRIDE, (lower_bound - first) // _FAILURES_PER_STRIDE)
    return min(lower_bound + stride, longest)


class ShortestWholePlan(HorizonSearch):
    """The same under rules that look ahead, for which each horizon needs a solver of its own."""

    _FIRST_CONFLICTS = 10_000

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        problem, options = self._problem, self._options
        built = steps_program(problem, "forward")
        program = built.text + programs.rules(["state_first"])
        self._plans = WholePlans(problem, options, self._monitor, self._meter, program, _TUNING)
        incumbent.raise_bound(built.first_horizon, "horizons")
        yield

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        self._lowest = int(incumbent.lower_bound)
        return [self._lowest]

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> Outcome:
        answer = self._plans.solve(self._plans.solver(horizon), conflicts)
        if answer.steps is not None:
            incumbent.offer(answer.steps, "clingo")
            return Outcome.DONE
        if not answer.exhausted:
            return Outcome.UNDECIDED
        incumbent.raise_bound(horizon + 1, "horizons")
        return Outcome.EXHAUSTED
