"""What makes an engine of a search that only looks for cheaper plans."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from random import Random

import numpy as np

from aspplan.plans.action_elimination import tidy_sequence
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.spaces.successors import set_up_work
from aspplan.solving.engine import Incumbent, Turns
from aspplan.support.work import Work

_WORK_PER_TEST: Work = 0.6  # of an operator, in shortening


class Improver(ABC):
    """An engine that starts from the plan on the incumbent, proves nothing and never ends."""

    def __init__(self, evaluators: Evaluators, seed: int) -> None:
        self._evaluators = evaluators
        self._problem = evaluators.problem
        self._meter = evaluators.meter
        self._random = Random(seed)
        self.megabytes = 0.0

    @abstractmethod
    def _batches(self, incumbent: Incumbent) -> Iterator[int]:
        """Each item ends a batch, and is the bytes in use."""

    def turns(self, incumbent: Incumbent) -> Turns:
        meter = self._meter
        yield (work := set_up_work(self._problem.task))
        resumed_at = meter.work
        for used in self._batches(incumbent):
            self.megabytes = used / 2**20
            yield (work := work + meter.work - resumed_at)
            resumed_at = meter.work  # another search has used the meter since

    def _offer(self, incumbent: Incumbent, actions: list[int]) -> None:
        executor = self._problem.executor
        tests = executor.tests
        incumbent.offer(tidy_sequence(self._problem, actions), "states")
        self._meter.add(200 + 20 * len(actions))
        self._meter.work += _WORK_PER_TEST * (executor.tests - tests)

    def _generator(self) -> "np.random.Generator":  # quoted, as numpy.random is slow to load
        return np.random.default_rng(self._random.getrandbits(32))

    def _relative_costs(self, incumbent: Incumbent) -> np.ndarray:
        """The cost of each action, in a unit that makes the best plan cost 1."""
        upper = int(incumbent.upper_bound)
        self._meter.add(len(self._problem.task.actions) / 10)
        return np.array([min(cost, upper) / upper for cost in self._problem.task.costs])
