"""The base class of the classical searches that improve on a known plan."""

from functools import cached_property
from random import Random

import numpy as np

from aspplan.objective import Value
from aspplan.plans.action_elimination import tidy_sequence
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.frame.engine import BatchSearch
from aspplan.solving.incumbent import Incumbent
from aspplan.support.work import Work
from aspplan.task import Steps

_WORK_PER_TEST: Work = 0.6  # of an operator, in action elimination


class Improver(BatchSearch[ClassicalModel]):
    """An engine that looks for plans cheaper than the best. It proves nothing and never ends."""

    _scaled: tuple[Value, np.ndarray] | None = None  # the last answer of `_relative_costs`

    @cached_property
    def _random(self) -> Random:
        return Random(self._seed)

    def _offer(self, incumbent: Incumbent[Steps], actions: list[int]) -> None:
        executor = self._problem.executor
        tests = executor.tests
        incumbent.offer(tidy_sequence(self._problem, actions))
        self._meter.add(200 + 20 * len(actions))
        self._meter.work += _WORK_PER_TEST * (executor.tests - tests)

    def _generator(self) -> "np.random.Generator":  # quoted, as numpy.random is slow to load
        return np.random.default_rng(self._random.getrandbits(32))

    def _relative_costs(self, to_beat: Value) -> np.ndarray:
        """The cost of each action, in a unit that makes the cost to beat 1."""
        if self._scaled is None or self._scaled[0] != to_beat:
            upper, costs = int(to_beat), self._problem.task.costs
            self._meter.add(len(costs) / 10)
            self._scaled = to_beat, np.array([min(cost, upper) / upper for cost in costs])
        return self._scaled[1]
