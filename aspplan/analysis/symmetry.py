"""Pairs of objects whose exchange maps the actions and the goal of a task onto themselves.

Two balls that must both reach the same room are such a pair. Names only suggest an exchange, which
is accepted after a check of the task's tables.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from aspplan.arrays.rows import Flags, Ints, Rows, distinct, flags, ints
from aspplan.task import Task

_WORD = re.compile(r"[^\s()]+")
_MOST_VISITS = 500_000  # to table entries
_ALL_PAIRS_UP_TO = 4  # in a larger class, only neighbours are paired


@dataclass(frozen=True)
class Swap:
    """A symmetry that exchanges two objects, and so turns `fluents` into `images`.

    Objects are numbered so that `first < second`.
    """

    first: int
    second: int
    fluents: Ints
    images: Ints


@dataclass(frozen=True)
class Symmetries:
    """The object symmetries of a task, in the forms that the encoding breaks."""

    swaps: list[Swap]
    mentions: Rows  # the actions that have each object of a swap as an argument
    goal_orders: list[Ints]  # goals that some permutation of any plan first reaches in order


class _NameIndex:
    """The names of fluents or actions, split into words and indexed by their arguments."""

    def __init__(self, names: Sequence[str]) -> None:
        self.words = [tuple(_WORD.findall(name)) for name in names]
        self.number = {words: number for number, words in enumerate(self.words)}
        self.mentioning: defaultdict[str, list[int]] = defaultdict(list)
        for number, words in enumerate(self.words):
            for word in set(words[1:]):
                self.mentioning[word].append(number)

    def exchange(self, first: str, second: str) -> Ints | None:
        """The permutation that exchanging two objects induces, if every image exists."""
        other = {first: second, second: first}
        permutation = np.arange(len(self.words))
        for number in self.mentioning[first] + self.mentioning[second]:
            head, *arguments = self.words[number]
            image = self.number.get((head, *map(other.get, arguments, arguments)))
            if image is None:
                return None
            permutation[number] = image
        is_swap = np.array_equal(permutation[permutation], np.arange(len(permutation)))
        return permutation if is_swap else None


def find_symmetries(task: Task, respect_costs: bool, fixed: Collection[str] = ()) -> Symmetries:
    """The classes of interchangeable objects, as swaps or as orders on their goals.

    The initial state need not be symmetric: later states may be. No `fixed` object is in a class.
    """
    if not _can_be_checked(task):
        return Symmetries([], Rows.from_lists([]), [])
    finder = _SymmetryFinder(task, respect_costs)
    objects: list[str] = []
    swaps = []
    goal_orders = []
    classes = finder.classes(fixed)
    exchanges = [
        [finder.fluent_exchange(members[0], other) for other in members[1:]] for members in classes
    ]
    moved_by = sum(
        np.any(np.not_equal(images, np.arange(len(task.fluents))), axis=0) for images in exchanges
    )
    for members, images in zip(classes, exchanges, strict=True):
        if (goals := _goal_of_each_member(task, images, np.equal(moved_by, 1))) is not None:
            goal_orders.append(goals)
            continue
        numbered = list(enumerate(members, len(objects)))
        objects += members
        pairs = (
            combinations(numbered, 2) if len(members) <= _ALL_PAIRS_UP_TO else pairwise(numbered)
        )
        for (first, first_name), (second, second_name) in pairs:
            image = finder.fluent_exchange(first_name, second_name)
            moved = np.flatnonzero(image > np.arange(len(image)))
            swaps.append(Swap(first, second, moved, image[moved]))
    mentions = Rows.from_lists([finder.actions.mentioning[name] for name in objects])
    return Symmetries(swaps, mentions, goal_orders)


class Exchange(NamedTuple):
    """A symmetry that exchanges two objects, as a permutation of the fluents and of the actions."""

    fluents: Ints
    actions: Callable[[], Ints]  # computed on each call, as few are ever needed


def exchanges_of_neighbours(task: Task, respect_costs: bool) -> list[list[Exchange]]:
    """For each class of interchangeable objects, the exchange of each member with the next."""
    if not _can_be_checked(task):
        return []
    finder = _SymmetryFinder(task, respect_costs)
    return [
        [
            Exchange(finder.fluent_exchange(*pair), partial(finder.action_exchange, *pair))
            for pair in pairwise(sorted(members, key=finder.fluents.mentioning.__getitem__))
        ]
        for members in finder.classes()
    ]


def _can_be_checked(task: Task) -> bool:
    return task.is_strips and len(task.pre.values) <= _MOST_VISITS


def _goal_of_each_member(
    task: Task, exchanges: list[Ints], moved_by_one_class: Flags
) -> Ints | None:
    """One goal for each object of a class, or None if there are no such goals.

    The objects must be alike in the initial state, and no other class may move their goals.
    """
    if any((task.initial[image] != task.initial).any() for image in exchanges):
        return None
    for goal in task.goal[moved_by_one_class[task.goal] & ~task.initial[task.goal]].tolist():
        images = ints([image[goal] for image in exchanges])
        if goal not in images and all((image[images] != images).sum() == 1 for image in exchanges):
            return np.append(goal, images)
    return None


class _SymmetryFinder:
    """Sorts the objects of a task into classes of interchangeable ones."""

    def __init__(self, task: Task, respect_costs: bool) -> None:
        self._task = task
        self._costs = task.cost_ranks if respect_costs else np.zeros(len(task.actions))
        self._is_goal = flags(len(task.fluents), task.goal)
        self.fluents = _NameIndex(task.fluents)
        self.actions = _NameIndex(task.actions)
        self._visits = 0

    def classes(self, fixed: Collection[str] = ()) -> list[list[str]]:
        """The classes of two or more objects. Only objects of equal signature are compared."""
        alike: defaultdict[object, list[list[str]]] = defaultdict(list)
        for name in sorted(self.actions.mentioning.keys() - fixed):
            candidates = alike[self._signature(name)]
            for members in candidates:
                if self._visits > _MOST_VISITS:
                    break
                if self._are_interchangeable(members[0], name):
                    members.append(name)
                    break
            else:
                candidates.append([name])
        return [members for classes in alike.values() for members in classes if len(members) > 1]

    def fluent_exchange(self, first: str, second: str) -> Ints:
        image = self.fluents.exchange(first, second)
        assert image is not None  # exchanges with a class's first member compose to all others
        return image

    def action_exchange(self, first: str, second: str) -> Ints:
        image = self.actions.exchange(first, second)
        assert image is not None
        return image

    def _signature(self, name: str) -> object:
        roles = Counter(
            (self.fluents.words[fluent][0], bool(self._is_goal[fluent]))
            for fluent in self.fluents.mentioning[name]
        )
        return len(self.actions.mentioning[name]), frozenset(roles.items())

    def _are_interchangeable(self, first: str, second: str) -> bool:
        """Whether exchanging two objects maps the goal and the actions onto themselves."""
        task = self._task
        self._visits += 20 + len(self.fluents.mentioning[first]) + len(task.fluents) // 20
        fluents = self.fluents.exchange(first, second)
        if fluents is None or (self._is_goal[fluents] != self._is_goal).any():
            return False
        actions = self.actions.exchange(first, second)
        if actions is None or (self._costs[actions] != self._costs).any():
            return False
        moved = np.flatnonzero(fluents != np.arange(len(fluents)))
        touching = (task.needed_by.take(moved), task.made_by.take(moved), task.made_by.take(~moved))
        renamed = np.flatnonzero(actions != np.arange(len(actions)))
        affected = distinct(np.concatenate([renamed, *(rows.values for rows in touching)]))
        self._visits += 200 + 2 * len(affected)
        for table in (task.pre, task.add, task.delete):
            mapped, images = table.take(affected).mapped(fluents), table.take(actions[affected])
            if len(mapped.values) != len(images.values) or not mapped.shared_with(images).all():
                return False
        return True
