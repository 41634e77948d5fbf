"""What a kind of task must give the search algorithms: its states, their tree, and its plans."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints
from aspplan.search.frame.store import Paths, StateStore
from aspplan.search.heuristics.evaluator import Batch
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter
from aspplan.task import Steps, Task


class Children(NamedTuple):
    """Successor states: `rows[i]` follows by `moves[i]` from state `sources[i]` of a batch."""

    rows: Bits
    sources: Ints
    moves: Ints  # actions, or the numbers that a tree has given to sequences of them
    times: Ints | None = None  # with numbers: how often the action is taken
    passed: Bits | None = None  # where a move has several actions: the fluents true on its way

    def take(self, positions: Ints) -> "Children":
        return Children._make(
            None if column is None else column.take(positions, axis=0) for column in self
        )


class SearchTree(StateStore, ABC):
    """The states that a greedy search has met, with the methods that generate their successors."""

    goals: list[int]  # the goal states whose plans have not been offered

    @abstractmethod
    def batch(self, states: Ints) -> Batch: ...

    @abstractmethod
    def applicable(self, batch: Batch, among: Flags) -> tuple[Ints, Ints]:
        """Pairs of a position in the batch and an action that applies, for the states `among`."""

    @abstractmethod
    def children(self, rows: Bits, actions: Ints) -> Children:
        """For each `i`, the state that `actions[i]` leads to from `rows[i]`."""

    @abstractmethod
    def grow(self, children: Children, parents: Ints) -> Ints:
        """Store the children that are new states, and give their positions in `children`."""


class StateModel(ABC):
    """A task prepared for search. All searches on one model share its tables and work meter.

    Each table is built when a search first needs it, and that search is charged the work.
    """

    pauses_after_set_up = False  # where that is costly enough to take a turn of its own

    def __init__(self, problem: Problem, task: Task, meter: Meter | None = None) -> None:
        """`problem` says which actions may share a step; `task` has the fluents of the states."""
        self.problem, self.task, self.meter = problem, task, meter or Meter()

    @property
    def is_exact(self) -> bool:
        """False once some number was rounded, after which a search proves nothing."""
        return True

    @abstractmethod
    def new_tree(self) -> SearchTree: ...

    @abstractmethod
    def offer(self, incumbent: Incumbent[Steps], monitor: Monitor, paths: Paths, goal: int) -> bool:
        """Shorten and offer the plan that leads to a goal node, and say whether it is valid."""
