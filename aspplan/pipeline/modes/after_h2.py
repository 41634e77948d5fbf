"""Run an engine that needs the mutexes beside engines that can start without them."""

from collections.abc import Callable
from contextlib import closing

from aspplan.pipeline.context import GroundContext
from aspplan.solving.engine import Engine, Turns, prepaid
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.reformulation import Crossing
from aspplan.task import Steps
from aspplan.transforms.h2_pruning import h2_work
from aspplan.transforms.variants import Pruned


class AfterH2:
    """Makes its engine on the problem after h², and pays for that analysis out of its own share.

    So a task that another engine solves at once never waits for the mutexes.
    """

    def __init__(
        self, context: GroundContext, make: Callable[[GroundContext], Engine[Steps]]
    ) -> None:
        self._context = context
        self._make = make
        self._engine = make(context)  # tells the price and the memory to expect of the real one

    @property
    def megabytes(self) -> float:
        return self._engine.megabytes

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        context, before = self._context, self._context.problem
        if context.is_after_h2:
            return (yield from self._engine.turns(incumbent))
        # The analysis is of no use before the engine's own set-up can be paid for too.
        with closing(self._engine.turns(incumbent)) as turns:
            set_up = next(turns, 0)
        yield h2_work(before.task) + set_up
        self._engine = self._make(context.after_h2)
        crossing = Crossing(Pruned(context.after_h2.problem, before), incumbent)
        yield from prepaid(set_up, crossing.turns(self._engine.turns))
