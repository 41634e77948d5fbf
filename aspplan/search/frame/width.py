"""Best-first width search: evaluate every successor cheaply, and expand the novel ones first."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import Ints, distinct, ints
from aspplan.search.frame.engine import GreedySearch, Model, Tree
from aspplan.search.frame.open_list import OpenList

MOST_SUCCESSORS = 4_096  # in one batch


class BatchSizer:
    """Chooses how many states to expand at once: few during progress, and more as it stalls."""

    def __init__(self, fewest: int, more_per_stall: int, most: int = MOST_SUCCESSORS) -> None:
        """The three limits count successors."""
        self._fewest, self._more_per_stall, self._most = (
            fewest,
            more_per_stall,
            min(most, MOST_SUCCESSORS),
        )
        self._branching, self._stalls = 10.0, 0

    @property
    def states(self) -> float:
        return min(self._most, self._fewest + self._more_per_stall * self._stalls) / self._branching

    def note_branching(self, expanded: int, successors: int) -> None:
        self._branching = max(1.0, (self._branching + successors / expanded) / 2)

    def note_progress(self, has_advanced: bool) -> None:
        self._stalls = 0 if has_advanced else self._stalls + 1


class WidthStep(NamedTuple):
    """The outcome of expanding a batch, whose new states are now the last ones of the tree."""

    successors: int
    left_over: Ints  # the states that were not expanded, as the batch had grown too large
    keys: tuple[Ints, ...] = ()  # of the new states, in each open list
    least_value: int | None = None  # among the successors, if any were evaluated


class WidthSearch(GreedySearch[Model, Tree]):
    """A best-first width search that draws equally from two open lists.

    A subclass expands the states, and ranks their children by novelty and a heuristic.
    """

    FEWEST_STATES: int  # that are drawn from a list

    @abstractmethod
    def _prepare(self, tree: Tree) -> BatchSizer:
        """Build the heuristics and the tables of novelty."""

    @abstractmethod
    def _expand(self, tree: Tree, states: Ints) -> WidthStep: ...

    @property
    @abstractmethod
    def _novelty_bytes(self) -> int: ...

    def _grow(self, tree: Tree) -> Iterator[int]:
        sizer, queues = self._prepare(tree), (OpenList(self._meter), OpenList(self._meter))
        queues[0].push(ints([0]), ints([0]))
        is_expanded, waiting, best = Growing(bool), ints([]), math.inf
        while any(queues) or len(waiting):
            is_expanded.append(np.zeros(len(tree) - len(is_expanded), dtype=bool))
            most = max(self.FEWEST_STATES, int(sizer.states / 2))
            states, waiting = waiting[:most], waiting[most:]
            if not len(states):
                states = distinct(np.concatenate([queue.pop(most)[1] for queue in queues]))
                if not len(states := states[~is_expanded.rows[states]]):
                    continue
            is_expanded.rows[states] = True
            step = self._expand(tree, states)
            waiting = np.concatenate((step.left_over, waiting))
            sizer.note_branching(len(states) - len(step.left_over), step.successors)
            for queue, keys in zip(queues, step.keys, strict=False):
                queue.push(keys, np.arange(len(is_expanded), len(tree)))
            if step.least_value is not None:
                sizer.note_progress(step.least_value < best)
                self.pace.note(best := int(min(best, step.least_value)))
            yield self._novelty_bytes + 8 * sum(map(len, queues)) + len(tree)
