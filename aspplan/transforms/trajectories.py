"""Compile trajectory constraints into preconditions, effects and goals of a ground task.

Only an action that can change a constraint's conditions takes part. It checks the state that it
leads to, by regression, and updates a fluent with what the constraint must know of the past.
"""

from collections.abc import Mapping
from typing import Protocol

from aspplan.analysis.execution import Executor
from aspplan.grounding.conditions import Condition
from aspplan.grounding.grounder import GroundConstraint
from aspplan.model.forms import room_for_nesting
from aspplan.task import Task
from aspplan.transforms.extension import Change, Extension, all_of
from aspplan.transforms.regression import Cone, Regression

_MOST_REGRESSED = 100_000  # axioms times distinct actions, for one constraint
_MOST_CHARACTERS = 200  # of a constraint in the name of a fluent


class _View(Protocol):
    """The values of a constraint's conditions around one change of state."""

    def may_raise(self, condition: Condition, value: bool = True) -> bool: ...

    def before(self, condition: Condition, value: bool = True) -> Condition: ...

    def after(self, condition: Condition, value: bool = True) -> Condition: ...


class _Lagging:
    """Where regression is too costly, each action judges the change of the one before it.

    A fluent holds the value that a condition had then, and the goal judges the last change.
    """

    def __init__(self, extension: Extension, starts: Mapping[Condition, bool], name: str) -> None:
        self._extension, self._name = extension, name
        self._earlier = {
            condition: extension.fluent(f"(earlier {at} {name})", is_true)
            for at, (condition, is_true) in enumerate(starts.items())
        }

    def may_raise(self, condition: Condition, value: bool = True) -> bool:
        return True

    def before(self, condition: Condition, value: bool = True) -> Condition:
        return (self._earlier[condition] if value else ~self._earlier[condition],)

    def after(self, condition: Condition, value: bool = True) -> Condition:
        return condition if value else self._extension.negation(condition, self._name)

    def catching_up(self, condition: Condition) -> list[Change]:
        cases = (
            (self.after(condition, each), self.before(condition, each)) for each in (True, False)
        )
        return [Change(when, then) for when, then in cases if when is not None and then]


@room_for_nesting()
def with_constraints(task: Task, constraints: list[GroundConstraint], excuse: Condition) -> Task:
    """The task whose plans are those that keep the constraints. `excuse` may stand for any goal."""
    extension, start = Extension(task), Executor(task).initial

    def holds(condition: Condition) -> bool:
        return condition is not None and all(
            (start >> max(each, ~each) & 1) == (each >= 0) for each in condition
        )

    for constraint in constraints:
        kind, conditions, text = constraint
        wholes = [conditions]
        if kind == "always" and conditions[0]:
            wholes = [((literal,),) for literal in conditions[0]]
        for whole in wholes:
            own = GroundConstraint(kind, whole, text[:_MOST_CHARACTERS])
            _Monitor(extension, own, {each: holds(each) for each in whole}, excuse).add()
    return extension.built()


class _Monitor:
    """One constraint. `starts` has the value of each of its conditions in the initial state."""

    def __init__(
        self,
        extension: Extension,
        constraint: GroundConstraint,
        starts: dict[Condition, bool],
        excuse: Condition,
    ) -> None:
        self._extension, self._starts, self._excuse = extension, starts, excuse
        self._kind, conditions, self._name = constraint
        self._first, self._second = conditions[0], conditions[-1]
        first, second = starts[self._first], starts[self._second]
        self._is_broken = {"always": not first, "sometime-before": first}.get(self._kind, False)
        # Whether the goal is met, or for the other kinds, the first condition may become true.
        is_fine = {
            "sometime": first,
            "at-most-once": True,
            "sometime-before": second,
            "sometime-after": second or not first,
        }.get(self._kind)
        self._fine = -1 if is_fine is None else extension.fluent(f"(met {self._name})", is_fine)

    def add(self) -> None:
        extension = self._extension
        if self._is_broken:
            extension.goal += extension.literals(None, f"(initially {self._name})")
            return
        if self._kind == "at end":
            return self._add_goal(self._first)
        cone = Cone(extension.task, self._starts)
        touches, axioms = cone.touches(), sum(map(len, cone.bodies.values()))
        is_demand = self._kind in ("sometime", "sometime-after")
        if cone.is_shallow and axioms * len(touches) <= _MOST_REGRESSED:
            for touch, actions in touches.items():
                self._watch(actions, Regression(extension, cone, touch, self._name))
            return self._add_goal((self._fine,) if is_demand else ())
        view = _Lagging(extension, self._starts, self._name)
        actions = [action for own in touches.values() for action in own]
        self._watch(actions, view)
        for condition in self._starts if self._kind == "at-most-once" else ():
            extension.add_effects(actions, view.catching_up(condition))
        self._add_goal(self._met_after(view) if is_demand else self._requirement(view))

    def _add_goal(self, condition: Condition) -> None:
        condition = self._extension.any_of([condition, self._excuse], self._name)
        self._extension.goal += self._extension.literals(condition, self._name)

    def _watch(self, actions: list[int], view: _View) -> None:
        self._extension.require(actions, self._requirement(view), self._name)
        cases = zip(self._changes(view), (self._fine, ~self._fine), strict=True)
        changes = [Change(condition, (made,)) for condition, made in cases if condition is not None]
        self._extension.add_effects(actions, changes)

    def _requirement(self, view: _View) -> Condition:
        first = self._first
        if self._kind == "always" and view.may_raise(first, False):
            return view.after(first)
        if self._kind in ("at-most-once", "sometime-before") and view.may_raise(first):
            return self._extension.any_of([view.after(first, False), (self._fine,)], self._name)
        return ()

    def _changes(self, view: _View) -> tuple[Condition, Condition]:
        """Where the fluent becomes true, and where it becomes false."""
        first, second = self._first, self._second
        if self._kind == "always":
            return None, None
        if self._kind == "at-most-once":
            may_end = view.may_raise(first, False)
            return None, all_of(view.before(first), view.after(first, False)) if may_end else None
        met = view.after(second) if view.may_raise(second) else None
        may_open = view.may_raise(first) or view.may_raise(second, False)
        if self._kind == "sometime-after" and may_open:
            return met, all_of(view.after(first), view.after(second, False))
        return met, None

    def _met_after(self, view: _View) -> Condition:
        met, opened = self._changes(view)
        still = all_of((self._fine,), self._extension.negation(opened, self._name))
        return self._extension.any_of([met, still], self._name)
