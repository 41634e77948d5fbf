"""Start an engine on a bare problem: the analysis that it needs waits for its first turn."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from aspplan.arrays.rows import Ints
from aspplan.solving.engine import Incumbent, Sized, Turns, prepaid
from aspplan.solving.problem import Problem
from aspplan.support.work import Work
from aspplan.task import Steps

# The price of the mutexes and their cover, for each condition and effect of the task.
_WORK_PER_ENTRY: Work = 1.2
_WORK_PER_ENTRY_AND_FLUENT: Work = 0.001


class Deferred:
    """An engine that makes the real one, on the analysed problem, once it is due."""

    def __init__(self, problem: Problem, make: Callable[[Problem], Sized]) -> None:
        self._problem = problem
        self._make = make
        self._engine = make(problem)  # tells the memory to expect, until the real one is made

    @property
    def megabytes(self) -> float:
        return self._engine.megabytes

    def turns(self, incumbent: Incumbent) -> Turns:
        bare = self._problem
        if not bare.analysed:
            return (yield from self._engine.turns(incumbent))
        price = bare.entries * (
            _WORK_PER_ENTRY + _WORK_PER_ENTRY_AND_FLUENT * len(bare.task.fluents)
        )
        # The analysis is of no use before the engine's own set-up can be paid for too.
        with closing(self._engine.turns(incumbent)) as turns:
            yield price + (set_up := next(turns))
        self._engine = self._make(problem := bare.analysed())
        numbers = problem.bare_actions
        count = len(bare.task.actions)
        with closing(
            self._renumbered(incumbent, np.arange(count) if numbers is None else numbers)
        ) as turns:
            yield from prepaid(set_up, turns)

    def _renumbered(self, incumbent: Incumbent, bare_actions: Ints) -> Turns:
        """The engine's turns on an incumbent of its own, kept in step with the real one."""
        number_of = {bare: own for own, bare in enumerate(bare_actions.tolist())}

        def outward(steps: Steps) -> Steps:
            return [bare_actions[step].tolist() for step in steps]

        def inward(steps: Steps) -> Steps:
            """An action that the analysis has pruned from a plan is one that it can spare."""
            kept = ([number_of[each] for each in step if each in number_of] for step in steps)
            return [step for step in kept if step]

        own = Incumbent(lambda steps: incumbent.objective(outward(steps)))
        with closing(self._engine.turns(own)) as turns:
            while True:
                _pass_on(incumbent, own, inward)
                work = None if own.is_settled else next(turns, None)
                _pass_on(own, incumbent, outward)
                if work is None:
                    return
                yield work


def _pass_on(source: Incumbent, target: Incumbent, renumbered: Callable[[Steps], Steps]) -> None:
    if source.plan is not None and source.upper_bound < target.upper_bound:
        target.offer(renumbered(source.plan), source.finder)
    target.raise_bound(source.lower_bound, source.prover)
