"""Minimise the user's weak constraints, among the plans that are as good as the best one."""

from collections.abc import Iterator

from clingo import Model

from aspplan.asp.controller import WeightsTooLarge, fits_clingo
from aspplan.asp.further_plans import most_steps
from aspplan.asp.horizons import HorizonSearch, SolverOutcome
from aspplan.asp.judge import Judge, is_lower
from aspplan.asp.whole_plans import WholePlans
from aspplan.objective import COST, MAKESPAN
from aspplan.options import Options
from aspplan.solving.incumbent import Incumbent, Penalty
from aspplan.solving.monitor import Monitor
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.problem import Incomplete, Problem
from aspplan.solving.user_program import LEVEL_SHIFT
from aspplan.task import Steps


class PreferredPlans(HorizonSearch):
    """An engine that replaces the first plan of a pool by ones that pay ever less penalty.

    The penalty is that of the user's weak constraints. In mode `cost` no such plan is dearer than
    the first. In the other modes none has more steps.
    """

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, pool: PlanPool
    ) -> None:
        super().__init__(problem, options, monitor)
        self._pool = pool
        self._judge = Judge(problem, with_preferences=True)
        self._costs: list[int] = []  # of the solver's best model at this horizon, by level

    def _set_up(self, incumbent: Incumbent[Steps]) -> Iterator[None]:
        problem, options, steps = self._problem, self._options, self._pool.plans[0]
        self._lowest = len(steps) if problem.objective == MAKESPAN else problem.first_goal_layer
        self._longest = len(steps)
        if problem.objective == COST:
            if not fits_clingo(problem, cost := problem.cost_of(steps)):
                raise WeightsTooLarge
            self._longest = most_steps(self._pool, options)
            if cheapest_step := min(problem.task.costs, default=0):
                self._longest = min(self._longest, cost // cheapest_step)
        self._best, self._penalty = steps, self._judge.penalty(steps) or {}
        self._report(is_proven=False)
        yield
        self._plans = WholePlans(
            problem, options, self._monitor, self._meter, with_preferences=True
        )

    def _horizons(self, incumbent: Incumbent[Steps]) -> list[int]:
        """The longest horizon, which takes in all others, unless the rules must know the length."""
        assert self._problem.user_program
        return [self._lowest if self._problem.user_program.needs_length else self._longest]

    def _ground(self, horizon: int) -> Iterator[None]:
        if not self._plans.is_grounded(horizon):
            solver, self._costs = self._plans.solver(horizon, self._lowest), []
            if self._problem.objective == COST:
                self._plans.add_costs(solver)
                solver.ground(("budget", [self._problem.cost_of(self._best)]))
            yield

    def _ask(self, horizon: int, conflicts: int, incumbent: Incumbent[Steps]) -> SolverOutcome:
        solver, bound = self._plans.solver(horizon), self._costs

        def keep(model: Model) -> bool:
            self._costs = list(model.cost)
            return bool(self._costs)  # with nothing to minimise, any model is the best

        solver.configure("solve", models="0", opt_mode=",".join(["opt", *map(str, bound)]))
        answer = solver.solve(horizon, conflicts, keep)
        if answer.steps is not None:
            steps = self._judge.shortened(answer.steps)
            penalty = self._judge.penalty(steps)
            if penalty is not None and is_lower(penalty, self._penalty):
                self._best, self._penalty = steps, penalty
            self._report(is_proven=False)
        if answer.exhausted or (answer.steps is not None and not self._costs):
            return SolverOutcome.EXHAUSTED
        return SolverOutcome.UNDECIDED if self._costs == bound else SolverOutcome.PROGRESS

    def _at_limit(self) -> None:
        self._report(is_proven=True)

    def _report(self, is_proven: bool) -> None:
        if self._judge.has_given_up:
            raise Incomplete("the preferences were not minimised: one plan takes too long to judge")
        levels = sorted(filter(self._penalty.__getitem__, self._penalty), reverse=True)
        penalty = {str(level + LEVEL_SHIFT): self._penalty[level] for level in levels}
        self._pool.prefer(self._best, Penalty(penalty, is_proven))
