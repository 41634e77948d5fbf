"""The base classes that run a heuristic search as an engine, one batch of states per turn."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Generic, TypeVar

from aspplan.search.frame.model import SearchTree, StateModel
from aspplan.search.heuristics.evaluator import Evaluator
from aspplan.search.spaces.successors import set_up_work
from aspplan.solving.engine import Engine, Turns, metered
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.pace import Pace
from aspplan.solving.problem import Unsolvable
from aspplan.task import Steps

Model = TypeVar("Model", bound=StateModel)
Tree = TypeVar("Tree", bound=SearchTree)
# Picks the heuristics of a search, such as `lambda model: (model.ff, model.landmarks)`.
Heuristics = Callable[[Model], tuple[Evaluator, ...]]


class BatchSearch(Engine[Steps], Generic[Model]):
    """An engine whose turn is one batch of states. `heuristics`, if given, replace the defaults."""

    NAME: str  # under which `stats.searches` has its counts

    def __init__(
        self,
        model: Model,
        monitor: Monitor,
        seed: int = 0,
        heuristics: Heuristics[Model] | None = None,
    ) -> None:
        self._model, self._problem, self._meter = model, model.problem, model.meter
        self._monitor, self._seed, self._chosen_heuristics = monitor, seed, heuristics

    def _usual_heuristics(self) -> tuple[Evaluator, ...]:
        return ()

    def _heuristics(self) -> tuple[Evaluator, ...]:
        """The evaluators of this search. The first call may have to build them."""
        chosen = self._chosen_heuristics
        return chosen(self._model) if chosen else self._usual_heuristics()

    @abstractmethod
    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        """Run the search, and yield the number of bytes in use after each batch."""

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        yield set_up_work(self._model.task)
        self._counts = self._monitor.counts_of(self.NAME)
        yield from metered(self._meter, map(self._note_size, self._batches(incumbent)))

    def _note_size(self, used_bytes: int) -> None:
        self.megabytes = used_bytes / 2**20


class GreedySearch(BatchSearch[Model], Generic[Model, Tree]):
    """An engine for any plan, which grows a tree from the initial state until it holds a goal."""

    pace: Pace
    IS_COMPLETE = False  # whether it prunes nothing but dead ends, so that its end is a proof

    def __init__(
        self,
        model: Model,
        monitor: Monitor,
        seed: int = 0,
        heuristics: Heuristics[Model] | None = None,
    ) -> None:
        super().__init__(model, monitor, seed, heuristics)
        self.pace = Pace()

    @abstractmethod
    def _grow(self, tree: Tree) -> Iterator[int]:
        """Add states to the tree. After each batch, yield the bytes in use apart from the tree."""

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        model = self._model
        self._monitor.searching("")
        tree: Tree = model.new_tree()  # type: ignore[assignment]
        if self._offers_a_plan(incumbent, tree):
            return
        for other_bytes in chain([0] if model.pauses_after_set_up else [], self._grow(tree)):
            if self._offers_a_plan(incumbent, tree):
                return
            yield tree.bytes + other_bytes
            self._monitor.searching(f"{len(tree):,} states")
        if self.IS_COMPLETE and model.is_exact and not tree.has_dropped_plan:
            raise Unsolvable(self._refutation(tree), "exhaustive search")

    def _offers_a_plan(self, incumbent: Incumbent[Steps], tree: Tree) -> bool:
        while tree.goals:
            if self._model.offer(incumbent, self._monitor, tree, tree.goals.pop(0)):
                return True
        return False

    def _refutation(self, tree: Tree) -> str:
        return f"no state short of a dead end meets all the goals ({len(tree):,} visited)"
