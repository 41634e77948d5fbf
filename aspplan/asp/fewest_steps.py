"""Raise the final step until a plan exists, and prove that none is shorter."""

import time
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from aspplan.asp import programs
from aspplan.asp.controller import Answer, Controller
from aspplan.asp.horizons import HorizonSearch, SolverOutcome
from aspplan.asp.steps_program import steps_program
from aspplan.asp.whole_plans import WholePlans
from aspplan.objective import MAKESPAN
from aspplan.options import Options
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Incomplete, Problem
from aspplan.task import Steps

_LONG = 20  # shorter horizons differ too much in difficulty to skip one
_STEPS_PER_STRIDE = 10
_FAILURES_PER_STRIDE = 4
_TUNING = ("--heuristic=Domain", "--restarts=L,128", "--save-progress=50")
_PAPER_TUNING = ("--restarts=L,128", "--save-progress=50")


class Attempt(NamedTuple):
    """The figures of one horizon, over all the calls to the solver about it."""

    horizon: int
    satisfiable: bool | None = None  # None while it is undecided
    atoms: int = 0  # of the whole ground program, all layers together
    rules: int = 0
    conflicts: int = 0
    seconds: float = 0  # to ground its new layers, and to solve


class _StepsSearch(HorizonSearch):
    """An engine for the fewest steps: each horizon without a plan raises the lower bound."""

    _FIRST_CONFLICTS = 10_000

    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        super().__init__(problem, options, monitor)
        self.attempts: dict[int, Attempt] = {}  # by horizon, in the order of their first calls
        self._grounding_seconds = 0.0  # spent for the next call, in turns of their own
        self.is_reported = problem.objective == MAKESPAN  # whether the attempts go into `stats`

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        self._lowest = max(self._lowest, int(incumbent.lower_bound))  # other engines raise it too
        return [self._lowest]

    @abstractmethod
    def _solve(
        self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]
    ) -> tuple[Controller, Answer]:
        """Call a solver once. Gives that solver, and its answer with any plan ready to offer."""

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> SolverOutcome:
        began_at, before = time.monotonic(), self.attempts.get(horizon, Attempt(horizon))
        began_at, self._grounding_seconds = began_at - self._grounding_seconds, 0
        solver, answer = self._solve(horizon, conflicts, incumbent)
        is_decided = answer.steps is not None or answer.exhausted
        self.attempts[horizon] = Attempt(
            horizon,
            answer.steps is not None if is_decided else None,
            solver.atoms,
            solver.rules,
            before.conflicts + answer.conflicts,
            round(before.seconds + time.monotonic() - began_at, 3),
        )
        if self.is_reported:
            self._monitor.record(horizons=[attempt._asdict() for attempt in self.attempts.values()])
        if answer.steps is not None:
            incumbent.offer(answer.steps)
            return SolverOutcome.PROGRESS
        if answer.exhausted:
            self._prove(incumbent, horizon + 1, "horizons")
        return SolverOutcome.EXHAUSTED if answer.exhausted else SolverOutcome.UNDECIDED

    def _prove(self, incumbent: Incumbent[Steps], steps: int, method: str) -> None:
        self._lowest = max(self._lowest, steps)
        incumbent.raise_bound(steps, method)


class LayerByLayer(_StepsSearch):
    """The paper's controller: one solver, which gains a layer whenever a horizon has no plan.

    `finish` turns a model into the plan to offer. With `named`, the program has fluents and actions
    as terms with their names, rather than as numbers.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        monitor: Monitor,
        finish: Callable[[Steps], Steps],
        named: bool = False,
    ) -> None:
        super().__init__(problem, options, monitor)
        self._finish, self._named = finish, named

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        problem, options, monitor = self._problem, self._options, self._monitor
        monitor.begin("analysis")
        self._built = built = steps_program(problem, options, self._named)
        self._prove(incumbent, built.by_graph, "planning graph")
        self._prove(incumbent, built.by_landmarks, "landmarks")
        yield
        monitor.begin("program")
        self.program = built.text + programs.layered_rules(problem)
        arguments: tuple[str, ...] = _PAPER_TUNING
        if options.counts_from_goal:
            self.program, arguments = self.program + programs.rules(["paper_heuristic"]), _TUNING
        elif not (options.paper or options.own_encoding):
            self.program, arguments = self.program + programs.rules(["state_first"]), _TUNING
        elif options.own_encoding and "#heuristic" in options.own_encoding.text:
            arguments = (*arguments, "--heuristic=Domain")
        self._solver = Controller(
            problem, self.program, options, monitor, self._meter, arguments, self._named
        )

    def _solve(
        self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]
    ) -> tuple[Controller, Answer]:
        # What the solver has learnt about the layers near the goal holds at the next horizon too.
        remembers = self._stalls[horizon] or self._options.counts_from_goal
        forget = "no" if remembers else "lemmas,varScores"
        self._solver.configure("solver", forget_on_step=forget)
        answer = self._solver.solve(horizon, conflicts)
        if answer.steps is not None and answer.may_get_cheaper:
            incumbent.draft(partial(self._finish, answer.steps))
            return self._solver, replace(answer, steps=None)
        if answer.steps is not None:
            if not self._options.own_encoding:  # whose model may be no plan
                incumbent.draft(answer.without_empty_steps)
            return self._solver, replace(answer, steps=self._finish(answer.steps))
        if answer.exhausted:
            self._solver.retire(horizon)
        return self._solver, answer


class OwnEncoding(LayerByLayer):
    """An engine that raises the horizon of a user's encoding until it has a plan.

    The encoding may lack some plans of the task, so a horizon that fails proves no bound.
    """

    def _prove(self, incumbent: Incumbent[Steps], steps: int, method: str) -> None:
        self._lowest = max(self._lowest, steps)

    def _at_limit(self) -> None:
        assert self._options.own_encoding
        name = self._options.own_encoding.name
        raise Incomplete(f"{name} gives no plan within {self._longest} steps; raise --max-steps")


class FewestSteps(LayerByLayer):
    """An engine for the fewest steps on one growing solver, made to take turns with others.

    It starts from the lower bound that any engine has proven. Among long horizons it skips some,
    and comes back down once it has a plan.
    """

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        (lowest,) = super()._horizons(incumbent)
        longest = int(min(self._longest, incumbent.upper_bound - 1))
        horizon = next_horizon(self._built.first_horizon, lowest, longest)
        number, workers = self._monitor.team.seat
        # In a team, each worker takes its own horizons: one may find a plan while another refutes.
        return [min(horizon + (number - horizon) % workers, longest)]

    def _ground(self, horizon: int) -> Iterator[None]:
        """A turn for each layer, so that the other engines need not wait for them all."""
        while self._solver.horizon < horizon:
            began_at = time.monotonic()
            self._solver.extend(self._solver.horizon + 1)
            self._grounding_seconds += time.monotonic() - began_at
            yield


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


class ShortestWholePlan(_StepsSearch):
    """An engine for the fewest steps under user's rules that look at later steps.

    Such rules cannot be grounded a layer at a time, so each horizon gets a new solver.
    """

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        problem, options = self._problem, self._options
        built = steps_program(problem, options)
        program = built.text + programs.rules(["state_first"])
        self._plans = WholePlans(problem, options, self._monitor, self._meter, program, _TUNING)
        self._prove(incumbent, built.first_horizon, "horizons")
        yield

    def _solve(
        self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]
    ) -> tuple[Controller, Answer]:
        solver = self._plans.solver(horizon)
        return solver, self._plans.solve(solver, conflicts, drafts=incumbent)
