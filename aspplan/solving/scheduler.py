"""Let engines take turns, each for its share of the work."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from aspplan.errors import InternalError
from aspplan.solving.engine import Board, Engine
from aspplan.solving.problem import Found, StepLimit, Steps
from aspplan.solving.work import Work


@dataclass(frozen=True)
class Share:
    """An engine, with the terms on which it gets turns."""

    engine: Engine
    weight: float = 1.0  # engines get work in this proportion; infinity goes before all others
    head_start: Work = 0  # does not count against its share
    is_due: Callable[[], bool] = lambda: True  # it waits while this is false
    is_spent: Callable[[Work], bool] = lambda work: False  # it retires once this is true
    is_complete: bool = False  # if so, and no other such engine is left, it is never spent


def take_turns(board: Board, shares: Sequence[Share]) -> Iterator[Found]:
    """Run engines until the board is settled or none is left, with its news after each turn.

    The next turn goes to the engine that is furthest behind its share, or to the first of several.
    """
    turns = {at: share.engine.turns(board) for at, share in enumerate(shares)}
    work = [0.0] * len(shares)
    plan = board.plan
    try:
        while not board.is_settled:
            if not (due := [at for at in turns if shares[at].is_due()]):
                return
            at = min(due, key=lambda at: (work[at] - shares[at].head_start) / shares[at].weight)
            work[at] = next(turns[at], math.inf)
            is_needed = [each for each in turns if shares[each].is_complete] == [at]
            if work[at] == math.inf or (shares[at].is_spent(work[at]) and not is_needed):
                turns.pop(at).close()
            yield board.news(with_plan=board.plan is not plan)
            plan = board.plan
    finally:
        for each in turns.values():
            each.close()  # frees its solver now; the garbage collector cannot see how large it is


def best_plan(board: Board, shares: Sequence[Share]) -> Found:
    """The news of the plan that settles the board, without a bound."""
    for _ in take_turns(board, shares):
        pass
    if board.plan is None or not board.is_settled:
        raise InternalError("internal error, please report it: every engine has retired")
    return Found(board.plan, engine=board.finder)


def attempt(engine: Engine, budget: Work) -> Steps | None:
    """The first plan that one engine finds within a budget and its step limit."""
    board = Board.for_any_plan()
    with closing(engine.turns(board)) as turns, suppress(StepLimit):
        while board.plan is None and next(turns, math.inf) < budget:
            pass
    return board.plan
