"""The programs that minimise cost, with or without a relaxed suffix."""

from collections.abc import Sequence
from dataclasses import dataclass

import clingo
import numpy as np

from aspplan.analysis.landmarks import exclusive_parts
from aspplan.analysis.symmetry import find_symmetries
from aspplan.arrays.rows import Rows, flags, ints
from aspplan.asp import programs
from aspplan.asp.controller import LAYERS_OF_FACTS, Controller
from aspplan.asp.facts import Facts, facts
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter, Work
from aspplan.task import Steps, by_literal

_CORES = "usc,k,4,disjoint,stratify"
_DESCENT = "bb,dec"
_WORK_PER_ENTRY_AND_LAYER: Work = 10


@dataclass(frozen=True)
class Minimum:
    """What one round of minimisation found."""

    steps: Steps | None  # the cheapest real plan met on the way
    lower_bound: int  # on all models, or the given upper bound if that is less
    finished: bool


class CostProgram:
    """The logic program that minimises cost. It is written once, for all solvers made from it."""

    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self.problem = problem
        self.options = options
        self.monitor = monitor
        self._shared = ""

    def price(self, horizon: int) -> Work:
        """About the work of grounding a solver up to a horizon."""
        return _WORK_PER_ENTRY_AND_LAYER * self.problem.entries * (horizon + LAYERS_OF_FACTS)

    def solver(self, with_suffix: bool, meter: Meter) -> "Minimiser":
        self.monitor.begin("program")
        self._shared = self._shared or self._shared_text()
        text = self._shared + programs.rules(["relaxed_suffix"] if with_suffix else [])
        arguments = ["--models=0", "--opt-usc-shrink=bin"]
        controller = Controller(self.problem, text, self.options, self.monitor, meter, arguments)
        return Minimiser(self, controller, with_suffix)

    def _shared_text(self) -> str:
        problem, task = self.problem, self.problem.task
        problem_facts, landmarks = Facts(problem), problem.cost_landmarks
        members = Rows.from_lists([landmark.actions.tolist() for landmark in landmarks])
        shares = ints([landmark.cost for landmark in landmarks])
        residual = ints(task.costs)
        np.subtract.at(residual, members.values, shares[members.row_of])
        parts_of = [
            exclusive_parts(task, problem.graph, landmark.actions) for landmark in landmarks
        ]
        positions = Rows.from_lists(parts_of).values
        parts = [
            programs.forall_step(task, "forward", problem_facts),
            programs.rules(["cost", "progress", "symmetry"]),
            facts("residual", np.flatnonzero(residual), residual[residual > 0]),
            facts("share", range(members.count), map(max, parts_of), shares),
            facts("member", members.row_of, positions, members.values),
            _progress_facts(problem),
            problem_facts.symmetries(find_symmetries(task, respect_costs=True)),
        ]
        return "".join(parts)


def _progress_facts(problem: Problem) -> str:
    """The input of `progress.lp`."""
    task, interference = problem.task, problem.interference
    exact = by_literal(task.needs_exact_value, task.needs_exact_value)
    # On other fluents, preconditions tell what is read, and a delete that comes early does no harm.
    minds = interference.reads | interference.makes
    minds = minds.where(exact[minds.values]) | interference.makes.where(
        interference.makes.values < len(task.fluents)
    )
    relies = interference.contended().reads
    watched = flags(len(exact), np.concatenate((relies.values, minds.values)))
    tables = {
        "relies": relies,
        "spoils": interference.breaks.where(watched[interference.breaks.values]),
        "minds": minds,
    }
    return "".join(facts(name, rows.row_of, rows.values) for name, rows in tables.items())


class Minimiser:
    """One solver on the cost program, asked at horizons that may grow."""

    def __init__(self, program: CostProgram, controller: Controller, with_suffix: bool) -> None:
        self._base_cost = program.problem.landmark_bound
        self._controller = controller
        self._with_suffix = with_suffix
        # A prefix that goes round in circles gets dearer and rules itself out, unless its actions
        # are free. Then it must be kept from returning to any earlier state.
        self._may_idle = with_suffix and 0 in program.problem.task.costs

    def minimise(self, horizon: int, upper: int, conflicts: int, by_cores: bool = True) -> Minimum:
        """Look for the cheapest model that costs less than `upper`."""
        controller = self._controller
        for last in range(controller.horizon + 1, horizon + 1):
            controller.extend(last)
            first = 0 if self._may_idle else max(0, last - 2)
            controller.ground(*(("no_return", [earlier, last]) for earlier in range(first, last)))
        plans: list[Sequence[clingo.Symbol]] = []
        lower, least = 0, upper - self._base_cost

        def on_model(model: clingo.Model) -> bool:
            nonlocal least
            least = min(least, sum(model.cost))
            if not model.contains(clingo.Function("suffix")):
                plans[:] = [model.symbols(shown=True)]
            return least > 0

        def on_bound(bound: Sequence[int]) -> None:
            nonlocal lower
            lower = max(lower, sum(bound))

        controller.configure("solve", opt_mode=f"opt,{least - 1}")
        controller.configure("solver", opt_strategy=_CORES if by_cores else _DESCENT)
        question = "bound" if self._with_suffix else "query"
        answer = controller.solve(horizon, conflicts, on_model, on_bound, question)
        finished = answer.exhausted or least == 0
        steps = controller.steps_in(plans[0], horizon) if plans else None
        return Minimum(
            steps, self._base_cost + (least if finished else min(lower, least)), finished
        )
