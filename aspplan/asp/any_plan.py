"""Look for any plan at several horizons in turn, so that no hard horizon holds up the search."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from aspplan.asp import programs
from aspplan.asp.controller import SET_UP_PER_ENTRY, Controller, solver_megabytes
from aspplan.asp.exists_step import chain_facts, execution_ranks
from aspplan.asp.facts import Facts
from aspplan.asp.horizons import HorizonSearch, SolverOutcome
from aspplan.asp.whole_plans import WholePlans
from aspplan.options import Options
from aspplan.plans.deordering import schedule
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.support.work import Work
from aspplan.task import Steps

_GROWTH = 1.4  # from one horizon to the next
_SEARCH_PER_NEW_RULE: Work = 6  # what the open horizons get before a longer one is grounded
_MOST_RULES = 3_000_000  # keeps memory near one gigabyte, unless all shorter horizons fail
# Where each horizon has a solver of its own.
_MOST_SOLVERS = 3
_MOST_RULES_EACH = 1_000_000
_ARGUMENTS = ["--heuristic=Domain"]


class AnyPlan(HorizonSearch):
    """A complete engine for any plan, which asks one solver about several horizons in turn.

    Under `--max-steps` or the user's rules, the actions of a step must execute in any order.
    Otherwise one order is enough, which makes an *exists-step*, and fewer steps are needed.

    `finish` turns a model, its actions in an order that executes, into the plan to offer. `longest`
    is a limit on the number of exists-steps.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        monitor: Monitor,
        finish: Callable[[Steps], Steps],
        longest: int | None = None,
        label: str = "",
    ) -> None:
        super().__init__(problem, options, monitor)
        self._finish = finish
        self._label = label
        self._longest = self._longest if longest is None else longest
        self._has_exists_steps = options.max_steps is None and not problem.user_program
        self._open: list[int] = []
        self._searched_before: Work = 0  # when the newest horizon was opened
        self.megabytes = solver_megabytes(problem)

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        problem, options = self._problem, self._options
        self._price = SET_UP_PER_ENTRY * problem.entries
        yield
        task, facts = problem.task, Facts(problem)
        self._monitor.begin("program")
        ranks = np.arange(len(task.actions))
        if self._has_exists_steps:
            interference = problem.interference.contended()
            ranks = execution_ranks(interference)
            program = programs.rules([*programs.transitions(task, options.encoding), "exists_step"])
            program += facts.task() + facts.cover() + chain_facts(interference, ranks)
        else:
            program = programs.forall_step(task, options.encoding, facts)
        program += programs.rules(["heuristic"]) + programs.layered_rules(problem)
        self._solver = Controller(problem, program, options, self._monitor, self._meter, _ARGUMENTS)
        self._solver.label = self._label
        self._ranks: list[int] = ranks.tolist()  # the position of each action within a step
        self._lowest = problem.first_goal_layer

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        """The open horizons. A longer one joins once they have had the work of grounding it."""
        solver, newest = self._solver, self._open[-1] if self._open else -1
        self._open = [horizon for horizon in self._open if horizon >= self._lowest]
        following = self._next_by_factor(newest, _GROWTH)
        rules = solver.rules * following / max(1, solver.horizon)
        searched = solver.search_work - self._searched_before
        is_due = rules < _MOST_RULES and searched > _SEARCH_PER_NEW_RULE * (rules - solver.rules)
        if following > newest and (is_due or not self._open):
            self._open.append(following)
            self._searched_before = solver.search_work
        return self._open

    def _ground(self, horizon: int) -> Iterator[None]:
        while self._solver.horizon < horizon:
            self._solver.extend(self._solver.horizon + 1)
            self.megabytes = solver_megabytes(self._problem, self._solver.horizon)
            yield

    def _conflicts(self, horizon: int) -> int:
        return 200 * (1 + self._rounds // 100)  # it grows, so that every horizon is decided at last

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> SolverOutcome:
        answer = self._solver.solve(horizon, conflicts)
        if answer.steps is not None:
            steps = [sorted(step, key=self._ranks.__getitem__) for step in answer.steps]
            if self._has_exists_steps:
                incumbent.draft(lambda: schedule(self._problem, list(chain.from_iterable(steps))))
            else:
                incumbent.draft(answer.without_empty_steps)
            incumbent.offer(self._finish(steps))
            return SolverOutcome.DONE
        if answer.exhausted:
            self._solver.retire(horizon)
        return SolverOutcome.EXHAUSTED if answer.exhausted else SolverOutcome.UNDECIDED


class AnyWholePlan(HorizonSearch):
    """An engine for any plan under user's rules that look at later steps.

    Such rules cannot be grounded a layer at a time, so each horizon has a solver to itself. A few
    solvers take turns.
    """

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        problem, options = self._problem, self._options
        program = programs.forall_step(problem.task, "forward", Facts(problem))
        program += programs.rules(["heuristic"])
        self._plans = WholePlans(problem, options, self._monitor, self._meter, program, _ARGUMENTS)
        self._solvers: dict[int, Controller] = {}
        self._lowest = problem.first_goal_layer
        yield

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        """The open horizons. One more joins once the newest has had as much search as grounding."""
        newest = max(self._solvers, default=-1)
        kept = [horizon for horizon in self._solvers if horizon >= self._lowest]
        following, is_due = self._next_by_factor(newest, _GROWTH), True
        if kept:
            solver = self._solvers[newest]
            is_due = 2 * solver.search_work > solver.work and solver.rules < _MOST_RULES_EACH
        if is_due and following > newest:
            # Make room for the new solver. The shortest horizon stays, so that it is decided.
            del kept[1 : 2 - _MOST_SOLVERS]
        else:
            following = newest
        self._solvers = {horizon: self._solvers[horizon] for horizon in kept}
        return sorted({*kept, following})

    def _ground(self, horizon: int) -> Iterator[None]:
        if horizon not in self._solvers:
            self._solvers[horizon] = self._plans.solver(horizon, self._lowest)
            yield

    def _conflicts(self, horizon: int) -> int:
        return 500 * (1 + self._rounds // 20)

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> SolverOutcome:
        answer = self._plans.solve(self._solvers[horizon], conflicts, drafts=incumbent)
        if answer.steps is not None:
            incumbent.offer(answer.steps)
            return SolverOutcome.DONE
        return SolverOutcome.EXHAUSTED if answer.exhausted else SolverOutcome.UNDECIDED
