"""Say what a condition will be after an action, in terms of the state before it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from aspplan.arrays.rows import distinct, flags, ints
from aspplan.grounding.conditions import Condition
from aspplan.task import Task
from aspplan.transforms.extension import Change, Extension, Literals, all_of

_MOST_DEPTH = 100  # of axioms beneath each other, which regression follows by recursion


class Touch(NamedTuple):
    """What an action needs (`known`) and does (`changes`), on the fluents of one `Cone` alone."""

    known: frozenset[int]
    changes: tuple[Change, ...]


class Cone:
    """The part of a task that some conditions depend on: their axioms, down to basic fluents.

    If `safe` is derived from `locked` and `lit`, the cone of `safe` has all three fluents.
    """

    def __init__(self, task: Task, conditions: Iterable[Condition]) -> None:
        self._task = task
        self.bodies: dict[int, list[list[int]]] = {}  # of each derived fluent
        self.fluents = {
            max(literal, ~literal) for condition in conditions for literal in condition or ()
        }
        waiting = list(self.fluents)
        while waiting:
            if task.is_derived[fluent := waiting.pop()]:
                self.bodies[fluent] = task.pre.take(
                    task.made_by.take(ints([fluent])).values
                ).lists()
                fresh = {
                    max(literal, ~literal) for body in self.bodies[fluent] for literal in body
                } - self.fluents
                self.fluents |= fresh
                waiting += fresh
        self._beneath: dict[int, frozenset[int]] = {}

    @cached_property
    def is_shallow(self) -> bool:
        """Whether no axiom is recursive, and none lies very deep."""
        below = {
            head: {max(literal, ~literal) for body in bodies for literal in body}
            for head, bodies in self.bodies.items()
        }
        depth: dict[int, int] = {}
        try:
            for fluent in TopologicalSorter(below).static_order():
                depth[fluent] = 1 + max(map(depth.__getitem__, below.get(fluent, ())), default=0)
        except CycleError:
            return False
        return max(depth.values(), default=0) <= _MOST_DEPTH

    def beneath(self, literal: int) -> frozenset[int]:
        """The basic literals that can make a literal true by becoming true, in a shallow cone."""
        if literal not in self._beneath:
            found = {literal}
            if (bodies := self.bodies.get(max(literal, ~literal))) is not None:
                parts = [part if literal >= 0 else ~part for body in bodies for part in body]
                found = set().union(*[self.beneath(part) for part in parts])
            self._beneath[literal] = frozenset(found)
        return self._beneath[literal]

    def touches(self) -> dict[Touch, list[int]]:
        """The actions that change a fluent of the cone. Those that look alike come together."""
        task, basic = self._task, ints(sorted(self.fluents - self.bodies.keys()))
        operators = distinct(task.made_by.take(np.concatenate((basic, ~basic))).values)
        inside = flags(len(task.fluents), ints([*self.fluents]))
        is_inside = np.concatenate((inside, inside[::-1]))  # by literal
        makes = task.makes.take(operators)
        changes: defaultdict[int, list[Change]] = defaultdict(list)
        for operator, pre, made in zip(
            operators.tolist(),
            task.pre.take(operators).lists(),
            makes.where(is_inside[makes.values]).lists(),
            strict=True,
        ):
            owner = int(task.owner[operator])
            changes[owner].append(Change(() if owner == operator else tuple(pre), tuple(made)))
        known, found = task.pre.take(ints(list(changes))), defaultdict(list)
        for action, needed in zip(
            changes, known.where(is_inside[known.values]).lists(), strict=True
        ):
            found[Touch(frozenset(needed), tuple(changes[action]))].append(action)
        return found


class Regression:
    """Gives the condition before an action under which another one holds after it.

    If the action adds `p` when `q` holds, then `p` holds afterwards where `p` or `q` held before.
    The conditions must lie in a cone without recursive or very deep axioms.
    """

    def __init__(self, extension: Extension, cone: Cone, touch: Touch, subject: str) -> None:
        self._extension = extension
        self._cone = cone
        self._known = touch.known
        self._subject = subject
        self._makers: defaultdict[int, list[Literals]] = defaultdict(list)
        for condition, literals in touch.changes:
            for literal in literals:
                self._makers[literal].append(condition)
        self._after: dict[int, Condition] = {}

    def may_raise(self, condition: Condition, value: bool = True) -> bool:
        """Whether the action may give the condition this value anew."""
        literals = (literal if value else ~literal for literal in condition or ())
        return any(
            not self._makers.keys().isdisjoint(self._cone.beneath(literal)) for literal in literals
        )

    def before(self, condition: Condition, value: bool = True) -> Condition:
        """Where a condition has this value before the action, given that the action applies."""
        if condition is None or any(~literal in self._known for literal in condition):
            return None if value else ()
        rest = tuple(literal for literal in condition if literal not in self._known)
        return rest if value else self._extension.negation(rest, self._subject)

    def after(self, condition: Condition, value: bool = True) -> Condition:
        if condition is None:
            return None if value else ()
        if value:
            return all_of(*[self._literal(literal) for literal in condition])
        return self._extension.any_of(
            [self._literal(~literal) for literal in condition], self._subject
        )

    def _literal(self, literal: int) -> Condition:
        if literal not in self._after:
            self._after[literal] = self._regressed(literal)
        return self._after[literal]

    def _regressed(self, literal: int) -> Condition:
        extension, fluent, is_positive = self._extension, max(literal, ~literal), literal >= 0
        if not (self.may_raise((literal,)) or self.may_raise((~literal,))):
            return self.before((literal,))
        if (bodies := self._cone.bodies.get(fluent)) is not None:
            parts = [self.after(tuple(body), is_positive) for body in bodies]
            return extension.any_of(parts, self._subject) if is_positive else all_of(*parts)
        adds, deletes = (self._makers.get(made, []) for made in (fluent, ~fluent))
        if is_positive:
            kept = all_of(
                self.before((fluent,)), *[self.before(condition, False) for condition in deletes]
            )
            return extension.any_of([*map(self.before, adds), kept], self._subject)
        gone = extension.any_of(
            [self.before((~fluent,)), *map(self.before, deletes)], self._subject
        )
        return all_of(gone, *[self.before(condition, False) for condition in adds])
