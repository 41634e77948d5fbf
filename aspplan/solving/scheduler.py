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
    budget: Callable[[], Work] = lambda: math.inf  # it retires on reaching this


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
            if work[at] >= shares[at].budget():
                turns.pop(at).close()
            better, plan = None if board.plan is plan else board.plan, board.plan
            yield Found(better, board.lower_bound, optimal=board.is_settled)
    finally:
        for each in turns.values():
            each.close()  # frees its solver now; the garbage collector cannot see how large it is


def best_plan(board: Board, shares: Sequence[Share]) -> Steps:
    """The plan that settles the board."""
    for _ in take_turns(board, shares):
        pass
    if board.plan is None or not board.is_settled:
        raise InternalError("internal error, please report it: every engine has retired")
    return board.plan


def attempt(engine: Engine, budget: Work) -> Steps | None:
    """The first plan that one engine finds within a budget and its step limit."""
    board = Board.for_any_plan()
    with closing(engine.turns(board)) as turns, suppress(StepLimit):
        while board.plan is None and next(turns, math.inf) < budget:
            pass
    return board.plan
