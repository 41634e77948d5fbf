"""Follow the trajectory constraints and the preferences of a lifted task along some states."""

from collections.abc import Iterable
from typing import NamedTuple

from aspplan.model.constraints import Constraint
from aspplan.model.expressions import Binding
from aspplan.model.lifted import LiftedTask
from aspplan.model.matching import AtomSet
from aspplan.model.objects import Objects
from aspplan.validation.lifted_state import LiftedState
from aspplan.validation.outcomes import values_text, violations
from aspplan.validation.verdict import Verdict


class _Seen(NamedTuple):
    """What one constraint must know of the states so far."""

    has_held: bool = False  # its first condition
    held_last: bool = False
    second_seen: bool = False  # for `sometime-after`, whether the second is still owed
    is_broken: bool = False


Memory = tuple[_Seen, ...]

_MOST_CHARACTERS = 300


class Breach(NamedTuple):
    """A constraint that a state breaks, and the values that it compares there."""

    constraint: str
    values: str

    def cause(self, state: str = "the state after it") -> str:
        return f"{state} breaks the constraint {self.constraint}{self.values}"

    def of_initial_state(self) -> Verdict:
        """The verdict on every plan, if it is the initial state that breaks the constraint."""
        return Verdict(False, self.cause("the initial state"), condition=self.constraint)


class Trajectory:
    """The constraints and preferences of a task, with an instance for each binding.

    What they must know of earlier states is a `Memory`. The caller keeps that, so that one
    trajectory can follow several readings of a plan.
    """

    def __init__(self, task: LiftedTask, with_preferences: bool = True) -> None:
        objects, constraints = task.objects, task.constraints
        preferences = task.preferences if with_preferences else ()
        static = AtomSet(objects, task.static_facts if preferences else ())
        self._constraints = _instances(constraints, objects, {})
        self._hard = len(self._constraints)  # so many come first; the others are only preferred
        self._at_end = [
            preference for preference in preferences if preference.violation is not None
        ]
        self._spans = list[tuple[str, slice]]()  # the constraints of each other preference
        for preference in (
            preference for preference in preferences if preference.violation is None
        ):
            guards = [guard for guard in preference.guards if guard.predicate not in task.changing]
            for binding in static.bindings(preference.variables, guards, {}):
                first = len(self._constraints)
                self._constraints += _instances(preference.constraints, objects, binding)
                self._spans.append((preference.name, slice(first, len(self._constraints))))
        self.start: Memory = (_Seen(),) * len(self._constraints)

    def seen(self, memory: Memory, state: LiftedState) -> Memory | Breach:
        """The memory after one more state, or else the constraint that the state breaks."""
        after = []
        for position, ((constraint, binding), before) in enumerate(
            zip(self._constraints, memory, strict=True)
        ):
            after.append(before if before.is_broken else _next(before, constraint, binding, state))
            if after[-1].is_broken and position < self._hard:
                values = values_text(state, constraint.conditions[0], binding)
                return Breach(constraint.text(binding)[:_MOST_CHARACTERS], values)
        return tuple(after)

    def unmet(self, memory: Memory) -> str | None:
        """The first constraint that a plan which ends here leaves open."""
        for (constraint, binding), seen in zip(
            self._constraints, memory[: self._hard], strict=False
        ):
            if _fails(constraint, seen):
                return constraint.text(binding)[:_MOST_CHARACTERS]
        return None

    def violated(self, memory: Memory, last: LiftedState) -> list[str]:
        """The name of a preference for each of its violations by a plan that ends in `last`."""
        fails = [
            _fails(constraint, seen)
            for (constraint, _), seen in zip(self._constraints, memory, strict=True)
        ]
        names = [name for name, span in self._spans if any(fails[span])]
        return names + violations(self._at_end, last, {})


def _instances(
    constraints: Iterable[Constraint], objects: Objects, outer: Binding
) -> list[tuple[Constraint, Binding]]:
    return [
        (constraint, {**outer, **inner})
        for constraint in constraints
        for inner in objects.bindings(constraint.variables)
    ]


def _next(seen: _Seen, constraint: Constraint, binding: Binding, state: LiftedState) -> _Seen:
    first, *rest = (state.holds(condition, binding) for condition in constraint.conditions)
    if constraint.kind == "sometime-after":
        return _Seen(second_seen=(seen.second_seen or first) and not any(rest))
    is_broken = {
        "always": not first,
        "at-most-once": first and seen.has_held and not seen.held_last,
        "sometime-before": first and not seen.second_seen,
    }.get(constraint.kind, False)
    return _Seen(seen.has_held or first, first, seen.second_seen or any(rest), is_broken)


def _fails(constraint: Constraint, seen: _Seen) -> bool:
    is_open = {
        "sometime": not seen.has_held,
        "at end": not seen.held_last,
        "sometime-after": seen.second_seen,
    }
    return seen.is_broken or is_open.get(constraint.kind, False)
