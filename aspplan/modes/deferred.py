"""Start a clingo engine on a bare problem: the analysis that it needs waits for its first turn."""

from collections.abc import Callable
from contextlib import closing

from aspplan.solving.engine import Board, Sized, Turns
from aspplan.solving.problem import Problem
from aspplan.solving.work import Work

# The price of the mutexes and their cover, for each condition and effect of the task.
_WORK_PER_ENTRY: Work = 0.5
_WORK_PER_ENTRY_AND_FLUENT: Work = 0.0005


class Deferred:
    """An engine for any plan that makes the real one, on the analysed problem, once it is due."""

    def __init__(self, problem: Problem, make: Callable[[Problem], Sized]) -> None:
        self._problem = problem
        self._make = make
        self._engine = make(problem)  # tells the memory to expect, until the real one is made

    @property
    def megabytes(self) -> float:
        return self._engine.megabytes

    def turns(self, board: Board) -> Turns:
        bare = problem = self._problem
        price: Work = 0
        if bare.analysed:
            each = _WORK_PER_ENTRY + _WORK_PER_ENTRY_AND_FLUENT * len(bare.task.fluents)
            price = each * bare.entries
            # The analysis is of no use before the engine's own set-up can be paid for too.
            with closing(self._engine.turns(board)) as turns:
                yield price + next(turns)
            self._engine = self._make(problem := bare.analysed())
        own = Board.for_any_plan()
        with closing(self._engine.turns(own)) as turns:
            for work in turns:
                yield price + work
        if own.plan is not None:
            numbers = problem.bare_actions if bare.analysed else None
            steps = own.plan if numbers is None else [numbers[step].tolist() for step in own.plan]
            board.offer(steps, own.finder)
