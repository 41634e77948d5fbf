"""What makes an engine of a heuristic search."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from aspplan.plans.action_elimination import tidy_sequence
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.search_tree import SearchTree
from aspplan.search.spaces.successors import set_up_work
from aspplan.solving.engine import Incumbent, Turns
from aspplan.solving.monitor import Monitor


class HeuristicSearch(ABC):
    """An engine for any plan, whose turn is one batch of states."""

    def __init__(self, evaluators: Evaluators, monitor: Monitor, seed: int = 0) -> None:
        self._evaluators = evaluators
        self._meter = evaluators.meter
        self._monitor = monitor
        self._seed = seed
        self.megabytes = 0.0

    @abstractmethod
    def _batches(self, tree: SearchTree) -> Iterator[int]:
        """Grow the tree. Each item ends a batch, and is the bytes in use beside the tree."""

    def turns(self, incumbent: Incumbent) -> Turns:
        problem, meter = self._evaluators.problem, self._meter
        yield (work := set_up_work(problem.task))
        self._monitor.searching("")
        resumed_at, tree = meter.work, SearchTree(self._evaluators)
        batches = self._batches(tree)
        while tree.goal is None and incumbent.plan is None:
            if (other_bytes := next(batches, None)) is None:
                return
            self.megabytes = (tree.bytes + other_bytes) / 2**20
            if tree.goal is None:
                yield (work := work + meter.work - resumed_at)
                resumed_at = meter.work  # another search has used the meter since
                self._monitor.searching(f"{len(tree):,} states")
        if tree.goal is not None:
            self._monitor.begin("shortening")
            incumbent.offer(tidy_sequence(problem, tree.path_to(tree.goal)), "states")
