"""Let clingo find a cheaper way through one stretch of the best plan at a time."""

from dataclasses import replace
from itertools import chain
from random import Random

import numpy as np

from aspplan.analysis.relaxed_plan import actions_around
from aspplan.arrays.rows import Ints, ints
from aspplan.asp.controller import solver_megabytes
from aspplan.asp.cost_program import CostProgram
from aspplan.asp.subproblems import subproblem
from aspplan.options import Options
from aspplan.plans.action_elimination import tidy_sequence
from aspplan.plans.deordering import WORK_PER_ACTION, schedule, shuffled
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.support.work import MILLISECOND, Meter, Work
from aspplan.task import Steps

_FIRST_LENGTH = 12  # actions
_GROWTH = 1.1  # of the length, after a window that is proven cheapest; else it shrinks as much
_SHORTEST = 6
_CONFLICTS = 1_000
_DETOURS = (2, 1, 0)  # how far from the window's own actions others may be: the first affordable
_FIRST_PRICE = 200 * MILLISECOND
_PRICE_PER_WORK = 0.1


class Windows:
    """An engine that only improves the plan on the incumbent. A turn tries one window."""

    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self._problem = problem
        self._options = replace(options, threads=1)
        self._monitor = monitor
        self._random = Random(options.seed or 0)
        self.megabytes = 0.0

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        problem, random = self._problem, self._random
        work: Work = 0
        paid: Work = 0
        length = float(_FIRST_LENGTH)
        while True:
            work += 5 * MILLISECOND + problem.entries / 5
            yield work - paid
            paid = work
            plan = shuffled(problem, incumbent.plan or [], random)
            work += 2 * WORK_PER_ACTION * len(plan)
            start = random.randint(0, len(plan) - int(length := min(length, len(plan))))
            window = plan[start : (end := start + int(length))]
            cost, horizon = problem.cost_of([window]), len(schedule(problem, window)) + 1
            for detours in _DETOURS:
                program, numbers = self._program(plan, start, end, detours)
                if program.price(horizon) < _FIRST_PRICE + _PRICE_PER_WORK * work:
                    break
            self.megabytes = solver_megabytes(program.problem, horizon)
            work += program.price(horizon)
            yield work - paid
            paid = work
            if program.problem.landmark_bound >= cost:
                length *= _GROWTH
                continue
            solver = program.solver(with_suffix=False, meter=(meter := Meter()))
            outcome = solver.minimise(horizon, cost, _CONFLICTS, by_cores=random.random() < 0.5)
            work += max(0, meter.work - program.price(horizon))
            length = length * _GROWTH if outcome.finished else max(_SHORTEST, length / _GROWTH)
            if outcome.steps is not None:
                plan[start:end] = numbers[ints(list(chain.from_iterable(outcome.steps)))].tolist()
                incumbent.offer(tidy_sequence(problem, plan), "clingo")

    def _program(
        self, plan: list[int], start: int, end: int, detours: int
    ) -> tuple[CostProgram, Ints]:
        """The problem of replacing a window, with the real numbers of its actions."""
        problem, executor = self._problem, self._problem.executor
        trace, window = executor.trace(plan[:end]), ints(plan[start:end])
        before, after = executor.flags_of(trace[start]), executor.flags_of(trace[end])
        fluents = np.flatnonzero(executor.flags_of(executor.relied_on(plan[end:])[0]))
        actions = actions_around(problem.task, before, window, detours)
        actions[window] = True
        cut = subproblem(problem, before, np.where(after[fluents], fluents, ~fluents), actions)
        assert cut is not None  # the window itself solves it
        return CostProgram(cut[0], self._options, self._monitor), cut[1]
