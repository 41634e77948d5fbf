"""Compile trajectory constraints into preconditions, effects and goals of a ground task.

Only an action that can change a constraint's conditions takes part. It checks the state that it
leads to, by regression, and updates a fluent with what the constraint must know of the past.
"""

from collections.abc import Iterator, Mapping
from typing import Protocol

from aspplan.analysis.execution import Executor
from aspplan.grounding.conditions import Condition
from aspplan.grounding.metric import GroundConstraint, GroundPreference
from aspplan.model.forms import room_for_nesting
from aspplan.task import Task
from aspplan.transforms.extension import Change, Extension, Literals, all_of
from aspplan.transforms.regression import Cone, Regression

_MOST_REGRESSED = 100_000  # axioms times distinct actions, for one constraint
_MOST_CHARACTERS = 200  # of a constraint in the name of a fluent


class _View(Protocol):
    """The values of a constraint's conditions around one change of state."""

    def may_raise(self, condition: Condition, value: bool = True) -> bool: ...

    def before(self, condition: Condition, value: bool = True) -> Condition: ...

    def after(self, condition: Condition, value: bool = True) -> Condition: ...


class _Lagging:
    """A view of a constraint's conditions that is one action late, where regression is too costly.

    Each action judges the change that the action before it made. A fluent holds the value that a
    condition had before that change, and the goal judges the last change.
    """

    def __init__(self, extension: Extension, starts: Mapping[Condition, bool], name: str) -> None:
        self._extension, self._name = extension, name
        self._earlier = {
            condition: extension.fluent(f"(earlier {number} {name})", is_true)
            for number, (condition, is_true) in enumerate(starts.items())
        }

    def may_raise(self, condition: Condition, value: bool = True) -> bool:
        return True

    def before(self, condition: Condition, value: bool = True) -> Condition:
        return (self._earlier[condition] if value else ~self._earlier[condition],)

    def after(self, condition: Condition, value: bool = True) -> Condition:
        return condition if value else self._extension.negation(condition, self._name)

    def catching_up(self, condition: Condition) -> list[Change]:
        cases = (
            (self.after(condition, value), self.before(condition, value)) for value in (True, False)
        )
        return [Change(when, then) for when, then in cases if when is not None and then]


@room_for_nesting()
def with_constraints(task: Task, constraints: list[GroundConstraint], excuse: Condition) -> Task:
    """The task whose plans are those that keep the constraints. `excuse` may stand for any goal."""
    extension, start = Extension(task), Executor(task).initial
    for monitor in _monitors(extension, start, constraints, is_hard=True):
        if monitor.is_broken:
            extension.goal += extension.literals(None, f"(initially {monitor.name})")
        else:
            condition = extension.any_of([monitor.watch(), excuse], monitor.name)
            extension.goal += extension.literals(condition, monitor.name)
    return extension.built()


@room_for_nesting()
def watched(extension: Extension, preferences: list[GroundPreference]) -> list[Condition]:
    """For each preference, the condition that holds at the end of just the plans that keep it."""
    start, conditions = Executor(extension.task).initial, []
    for preference in preferences:
        monitors = _monitors(extension, start, preference.constraints, is_hard=False)
        conditions.append(
            all_of(*(None if monitor.is_broken else monitor.watch() for monitor in monitors))
        )
    return conditions


def _monitors(
    extension: Extension, start: int, constraints: list[GroundConstraint], is_hard: bool
) -> Iterator["_ConstraintAutomaton"]:
    def holds(condition: Condition) -> bool:
        return condition is not None and all(
            (start >> max(literal, ~literal) & 1) == (literal >= 0) for literal in condition
        )

    for kind, conditions, text in constraints:
        wholes = [conditions]
        if kind == "always" and conditions[0]:
            wholes = [((literal,),) for literal in conditions[0]]
        for whole in wholes:
            constraint = GroundConstraint(kind, whole, text[:_MOST_CHARACTERS])
            yield _ConstraintAutomaton(
                extension, constraint, {condition: holds(condition) for condition in whole}, is_hard
            )


class _ConstraintAutomaton:
    """Tracks one trajectory constraint along a plan, by adding conditions and effects to actions.

    `(sometime p)`, for example, gets a fluent that is set when `p` becomes true, and that the goal
    needs. An action that would break a hard constraint does not apply. Breaking a preference
    deletes a fluent. `starts` has the value of each condition in the initial state.
    """

    def __init__(
        self,
        extension: Extension,
        constraint: GroundConstraint,
        starts: dict[Condition, bool],
        is_hard: bool,
    ) -> None:
        self._extension, self._starts, self._is_hard = extension, starts, is_hard
        self._kept: Literals = ()
        self._kind, conditions, self.name = constraint
        self._first, self._second = conditions[0], conditions[-1]
        first, second = starts[self._first], starts[self._second]
        self.is_broken = {"always": not first, "sometime-before": first}.get(self._kind, False)
        # Whether the goal is met, or for the other kinds, the first condition may become true.
        is_fine = {
            "sometime": first,
            "at-most-once": True,
            "sometime-before": second,
            "sometime-after": second or not first,
        }.get(self._kind)
        self._fine = -1 if is_fine is None else extension.fluent(f"(met {self.name})", is_fine)

    def watch(self) -> Condition:
        """Add what the actions must do, and give what must hold at the end."""
        extension = self._extension
        if self._kind == "at end":
            return self._first
        cone = Cone(extension.task, self._starts)
        touches, axioms = cone.touches(), sum(map(len, cone.bodies.values()))
        is_demand = self._kind in ("sometime", "sometime-after")
        if cone.is_shallow and axioms * len(touches) <= _MOST_REGRESSED:
            for touch, actions in touches.items():
                self._watch(actions, Regression(extension, cone, touch, self.name))
            return (self._fine,) if is_demand else self._kept
        view = _Lagging(extension, self._starts, self.name)
        actions = [action for alike in touches.values() for action in alike]
        self._watch(actions, view)
        for condition in self._starts if self._kind == "at-most-once" else ():
            extension.add_effects(actions, view.catching_up(condition))
        return self._met_after(view) if is_demand else all_of(self._requirement(view), self._kept)

    def _watch(self, actions: list[int], view: _View) -> None:
        extension, requirement = self._extension, self._requirement(view)
        if self._is_hard:
            extension.require(actions, requirement, self.name)
        elif requirement != ():
            self._kept = self._kept or (extension.fluent(f"(kept {self.name})", True),)
            failures = [()] if requirement is None else [(~literal,) for literal in requirement]
            extension.add_effects(
                actions, [Change(failure, (~self._kept[0],)) for failure in failures]
            )
        cases = zip(self._changes(view), (self._fine, ~self._fine), strict=True)
        changes = [Change(condition, (made,)) for condition, made in cases if condition is not None]
        self._extension.add_effects(actions, changes)

    def _requirement(self, view: _View) -> Condition:
        first = self._first
        if self._kind == "always" and view.may_raise(first, False):
            return view.after(first)
        if self._kind in ("at-most-once", "sometime-before") and view.may_raise(first):
            return self._extension.any_of([view.after(first, False), (self._fine,)], self.name)
        return ()

    def _changes(self, view: _View) -> tuple[Condition, Condition]:
        """The conditions under which the constraint's fluent `met` becomes true, and false."""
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
        still = all_of((self._fine,), self._extension.negation(opened, self.name))
        return self._extension.any_of([met, still], self.name)
