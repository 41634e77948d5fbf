"""The two engines that close in on the cheapest plan: from above, and from below."""

from aspplan.asp.cost_program import CostProgram
from aspplan.solving.engine import Board, Turns
from aspplan.solving.problem import StepLimit, Steps
from aspplan.solving.shortening import tidied

_FIRST_CONFLICTS = 2_000
_HORIZON_GROWTH = 1.35
# Cores are lost between calls, so a budget that proved too small grows by much.
_BUDGET_GROWTH = 3
_DESCENT_SHARE = 4  # branch and bound gets one conflict for this many of the cores


class CheaperPlans:
    """Minimises over real plans, by cores and by descent in turn, at a growing horizon."""

    def __init__(self, program: CostProgram) -> None:
        self._program = program

    def turns(self, board: Board) -> Turns:
        plans, limit = self._program.solver(with_suffix=False), self._program.options.max_steps
        # No step is empty, so each costs at least this.
        cheapest_step = min(self._program.problem.task.costs)
        horizon, conflicts, by_cores = len(board.plan or ()), _FIRST_CONFLICTS, True
        while True:
            upper = int(board.upper_bound)
            if cheapest_step:
                horizon = min(horizon, (upper - 1) // cheapest_step)
            budget = conflicts if by_cores else conflicts // _DESCENT_SHARE
            outcome = plans.minimise(horizon, upper, budget, by_cores)
            improved = _offer(self._program, board, outcome.steps)
            board.raise_bound(min(outcome.lower_bound, (horizon + 1) * cheapest_step), "horizons")
            yield plans.work
            if outcome.finished and horizon == limit:
                raise StepLimit.on_cost(horizon)
            if outcome.finished:
                horizon = min(_longer(horizon), limit or _longer(horizon))
            elif not improved:
                conflicts *= _BUDGET_GROWTH if by_cores else 1
                by_cores = not by_cores


class PrefixBounds:
    """Minimises over prefixes of growing length, each followed by a relaxed suffix."""

    def __init__(self, program: CostProgram) -> None:
        self._program = program

    def turns(self, board: Board) -> Turns:
        bounds = self._program.solver(with_suffix=True)
        horizon, conflicts = 0, _FIRST_CONFLICTS
        while True:
            outcome = bounds.minimise(horizon, int(board.upper_bound), conflicts)
            _offer(self._program, board, outcome.steps)
            board.raise_bound(outcome.lower_bound, "relaxed suffix")
            if outcome.finished:
                horizon = _longer(horizon)
            else:
                conflicts *= _BUDGET_GROWTH
            yield bounds.work


def _longer(horizon: int) -> int:
    return max(horizon + 1, round(horizon * _HORIZON_GROWTH))


def _offer(program: CostProgram, board: Board, model: Steps | None) -> bool:
    """Put a model on the board if it is within the step limit; True if it is the cheapest yet."""
    if model is None:
        return False
    limit = program.options.max_steps
    steps = tidied(program.problem, model, limit)
    return (limit is None or len(steps) <= limit) and board.offer(steps, "clingo")
