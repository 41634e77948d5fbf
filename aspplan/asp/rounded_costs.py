"""Give clingo costs that do not fit into its weights, such as 1/3 beside the square root of 2."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

from aspplan.asp.controller import LARGEST_WEIGHT, WeightsTooLarge
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import Via
from aspplan.task import Steps
from aspplan.transforms.variants import RoundedCosts

_ROUNDED_WEIGHT = 10**6  # leaves room for clingo to merge the weights of many actions
_SHRINKING = 1_000  # of the weights, each time that clingo still finds them too large


class OnRoundedCosts(Engine[Steps]):
    """Runs an engine on costs that clingo can take; where they fit, on the exact ones.

    It retires once the rounded costs have their optimum, which need not close the real proof.
    """

    def __init__(self, problem: Problem, make: Callable[[Problem], Engine[Steps]]) -> None:
        self._problem = problem
        self._make = make

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        cap = max(self._problem.task.costs, default=0)
        divisor = _divisor(cap)
        while True:
            rounded = RoundedCosts(self._problem, cap, divisor)
            engine = self._make(rounded.problem)
            try:
                for work in Via(rounded, partial(_until_settled, engine)).turns(incumbent):
                    self.megabytes = engine.megabytes
                    yield work
            except WeightsTooLarge:
                divisor *= _SHRINKING
                continue
            # An action that costs more than the best plan is of no use, however much more. With the
            # costs cut off there, the others may need less rounding.
            if incumbent.upper_bound >= cap:
                return
            cap = int(incumbent.upper_bound)
            if _divisor(cap) >= divisor:
                return
            divisor = _divisor(cap)


def _until_settled(engine: Engine[Steps], incumbent: Incumbent[Steps]) -> Turns:
    with closing(engine.turns(incumbent)) as turns:
        while not incumbent.is_settled and (work := next(turns, None)) is not None:
            yield work


def _divisor(largest: int) -> int:
    return 1 if largest <= LARGEST_WEIGHT else largest // _ROUNDED_WEIGHT
