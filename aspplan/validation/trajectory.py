"""Follow the trajectory constraints of a lifted task along a sequence of states."""

from collections.abc import Iterable
from typing import NamedTuple

from aspplan.model.lifted import Constraint, Objects
from aspplan.validation.lifted_state import LiftedState
from aspplan.validation.outcomes import values_text

# For each constraint: whether its first condition has held, whether it held last, and whether its
# second has held (for `sometime-after`, whether that is still owed).
Memory = tuple[tuple[bool, bool, bool], ...]

_MOST_CHARACTERS = 300


class Breach(NamedTuple):
    """A constraint that a state breaks, and the values that it compares there."""

    constraint: str
    values: str


class Trajectory:
    """The constraints of a task, one for each binding. The caller keeps their memory."""

    def __init__(self, constraints: Iterable[Constraint], objects: Objects) -> None:
        self._constraints = [
            (each, binding) for each in constraints for binding in objects.bindings(each.variables)
        ]
        self.start: Memory = ((False, False, False),) * len(self._constraints)

    def seen(self, memory: Memory, state: LiftedState) -> Memory | Breach:
        """The memory after one more state, or else the constraint that the state breaks."""
        after = []
        for (constraint, binding), (has_held, held_last, second_seen) in zip(
            self._constraints, memory, strict=True
        ):
            first, *rest = (state.holds(each, binding) for each in constraint.conditions)
            is_broken = {
                "always": not first,
                "at-most-once": first and has_held and not held_last,
                "sometime-before": first and not second_seen,
            }
            if is_broken.get(constraint.kind):
                values = values_text(state, constraint.conditions[0], binding)
                return Breach(constraint.text(binding)[:_MOST_CHARACTERS], values)
            if constraint.kind == "sometime-after":
                after.append((False, False, (second_seen or first) and not any(rest)))
            else:
                after.append((has_held or first, first, second_seen or any(rest)))
        return tuple(after)

    def unmet(self, memory: Memory) -> str | None:
        """The first constraint that a plan which ends here leaves open."""
        for (constraint, binding), (has_held, held_last, is_owed) in zip(
            self._constraints, memory, strict=True
        ):
            is_open = {"sometime": not has_held, "at end": not held_last, "sometime-after": is_owed}
            if is_open.get(constraint.kind):
                return constraint.text(binding)[:_MOST_CHARACTERS]
        return None
