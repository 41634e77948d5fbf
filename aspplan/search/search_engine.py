"""What makes an engine of a heuristic search: its turns, and the way in which it offers a plan."""

from abc import abstractmethod
from collections.abc import Iterator
from random import Random

import numpy as np

from aspplan.objective import Value
from aspplan.plans.action_elimination import tidy_sequence
from aspplan.plans.offering import offer_sequence
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.search_tree import SearchTree
from aspplan.search.spaces.successors import set_up_work
from aspplan.solving.engine import Engine, Turns, metered
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.pace import Pace
from aspplan.support.work import Work
from aspplan.task import Steps

_WORK_PER_TEST: Work = 0.6  # of an operator, in action elimination


class _BatchSearch(Engine[Steps]):
    """An engine whose turn is one batch of states."""

    NAME: str  # under which `stats` has its counts

    def __init__(self, evaluators: Evaluators, monitor: Monitor, seed: int = 0) -> None:
        self._evaluators = evaluators
        self._problem = evaluators.problem
        self._meter = evaluators.meter
        self._monitor = monitor
        self._seed = seed

    @abstractmethod
    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        """Search. Each item ends a batch, and is the number of bytes in use."""

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        yield set_up_work(self._problem.task)
        self._counts = self._monitor.counts_of(self.NAME)
        yield from metered(self._meter, map(self._note_size, self._batches(incumbent)))

    def _note_size(self, used_bytes: int) -> None:
        self.megabytes = used_bytes / 2**20


class ForwardSearch(_BatchSearch):
    """An engine for any plan. It grows a tree from the initial state until that has a goal."""

    pace: Pace  # by the landmarks left

    def __init__(self, evaluators: Evaluators, monitor: Monitor, seed: int = 0) -> None:
        super().__init__(evaluators, monitor, seed)
        self.pace = Pace()

    @abstractmethod
    def _grow(self, tree: SearchTree) -> Iterator[int]:
        """Add to the tree. Each item ends a batch, and is the bytes in use beside the tree."""

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        self._monitor.searching("")
        tree = SearchTree(self._evaluators)
        for other_bytes in self._grow(tree) if tree.goal is None else ():
            if tree.goal is not None:
                break
            yield tree.bytes + other_bytes
            self._monitor.searching(f"{len(tree):,} states")
        if tree.goal is not None:
            actions = tree.path_to(tree.goal)
            offer_sequence(incumbent, self._problem, self._monitor, actions)


class Improver(_BatchSearch):
    """An engine that looks for plans cheaper than the best. It proves nothing and never ends."""

    def __init__(self, evaluators: Evaluators, monitor: Monitor, seed: int = 0) -> None:
        super().__init__(evaluators, monitor, seed)
        self._random = Random(seed)
        self._scaled: tuple[Value, np.ndarray] | None = None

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
