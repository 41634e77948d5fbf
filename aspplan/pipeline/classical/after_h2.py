"""Wait for the mutexes only where an engine needs them."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

from aspplan.objective import MAKESPAN
from aspplan.pipeline.context import GroundContext
from aspplan.solving.engine import Engine, Turns, prepaid
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import check_goal_reachable
from aspplan.solving.reformulation import Via
from aspplan.task import Steps
from aspplan.transforms.h2_pruning import h2_work
from aspplan.transforms.variants import Pruned


class AfterH2(Engine[Steps]):
    """An engine that is made on the problem after h², and pays for that out of its own share.

    So a task that another engine solves at once never waits for the mutexes.
    """

    def __init__(
        self, context: GroundContext, make: Callable[[GroundContext], Engine[Steps]]
    ) -> None:
        self._context = context
        self._make = make
        self._engine = make(context)  # tells the price and the memory to expect of the real one
        self.megabytes, self.pace = self._engine.megabytes, self._engine.pace

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        with closing(self._turns(incumbent)) as turns:
            for work in turns:
                self.megabytes, self.pace = self._engine.megabytes, self._engine.pace
                yield work

    def _turns(self, incumbent: Incumbent[Steps]) -> Turns:
        context, before = self._context, self._context.problem
        if context.is_after_h2:
            return (yield from self._engine.turns(incumbent))
        # The analysis is of no use before the engine's own set-up can be paid for too.
        with closing(self._engine.turns(incumbent)) as turns:
            set_up = next(turns, 0)
        yield h2_work(before.task) + set_up
        self._engine = self._make(context.after_h2)
        via = Via(Pruned(context.after_h2.problem, before), self._engine.turns)
        yield from prepaid(set_up, via.turns(incumbent))


def after_analysis(
    search: Callable[[GroundContext, Incumbent[Steps]], Turns],
    context: GroundContext,
    incumbent: Incumbent[Steps],
) -> Turns:
    """Check that the goal is in reach, and search; after h², where clingo will surely run."""
    options, problem = context.options, context.problem
    check_goal_reachable(problem.task, problem.layers)
    clingo_leads = options.needs_clingo or problem.objective == MAKESPAN
    needs_mutexes = options.plans > 1 or (clingo_leads and not problem.user_program)
    if context.is_after_h2 or not needs_mutexes:
        return (yield from search(context, incumbent))
    pruned = context.after_h2
    via = Via(Pruned(pruned.problem, problem), partial(after_analysis, search, pruned))
    yield from via.turns(incumbent)
