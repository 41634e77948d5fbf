"""Let engines take turns, each for its share of the work."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from aspplan.errors import InternalError
from aspplan.solving.engine import Engine, Incumbent, Turns
from aspplan.solving.problem import Found, StepLimit
from aspplan.support.work import Work
from aspplan.task import Steps


@dataclass(frozen=True)
class Entry:
    """An engine, with the terms on which it gets turns."""

    engine: Engine
    weight: float = 1.0  # engines get work in this proportion; infinity goes before all others
    head_start: Work = 0  # does not count against its share
    is_due: Callable[[], bool] = lambda: True  # it waits while this is false
    is_spent: Callable[[Work], bool] = lambda work: False  # it retires once this is true
    is_complete: bool = False  # if so, and no other such engine is left, it is never spent
    boost: Callable[[], float] = lambda: 1.0  # a factor on the weight, which may change
    reward: float = 0  # the part of its work so far that a better plan makes up for


class Portfolio:
    """Engines that take turns, as one engine. It retires with the last of them that is due.

    The next turn goes to the engine that is furthest behind its share, or to the first of several.
    """

    def __init__(self, shares: Sequence[Entry]) -> None:
        self._shares = shares

    def turns(self, incumbent: Incumbent) -> Turns:
        shares = self._shares
        turns = {at: share.engine.turns(incumbent) for at, share in enumerate(shares)}
        work = [0.0] * len(shares)
        charged = [-share.head_start for share in shares]
        try:
            while not incumbent.is_settled:
                if not (due := [at for at in turns if shares[at].is_due()]):
                    return
                at = min(due, key=lambda at: charged[at] / shares[at].weight)
                share, plan, done = shares[at], incumbent.plan, next(turns[at], None)
                if done is not None:
                    assert done >= 0
                    charged[at] += done / share.boost()
                    work[at] += done
                if incumbent.plan is not plan:
                    charged[at] *= 1 - share.reward
                is_needed = [each for each in turns if shares[each].is_complete] == [at]
                if done is None or (share.is_spent(work[at]) and not is_needed):
                    turns.pop(at).close()
                yield done or 0
        finally:
            for each in turns.values():
                each.close()  # frees its solver now; the garbage collector cannot see its size


def take_turns(incumbent: Incumbent, shares: Sequence[Entry]) -> Iterator[Found]:
    """Run engines until the incumbent is settled or none is left, with its news after each turn."""
    plan = incumbent.plan
    with closing(Portfolio(shares).turns(incumbent)) as turns:
        for _ in turns:
            yield incumbent.news(with_plan=incumbent.plan is not plan)
            plan = incumbent.plan


def best_plan(incumbent: Incumbent, shares: Sequence[Entry]) -> Found:
    """The news of the plan that settles the incumbent, without a bound."""
    for _ in take_turns(incumbent, shares):
        pass
    if incumbent.plan is None or not incumbent.is_settled:
        raise InternalError("internal error, please report it: every engine has retired")
    return Found(incumbent.plan, engine=incumbent.finder)


def attempt(engine: Engine, budget: Work) -> Steps | None:
    """The first plan that one engine finds within a budget and its step limit."""
    incumbent = Incumbent.for_any_plan()
    with closing(engine.turns(incumbent)) as turns, suppress(StepLimit):
        while incumbent.plan is None and budget > 0:
            budget -= next(turns, math.inf)
    return incumbent.plan
