"""The trajectory constraints and the preferences of PDDL3."""

from dataclasses import dataclass
from functools import cached_property

from aspplan.model.expressions import Binding
from aspplan.model.formulas import (
    Formula,
    Literal,
    Variable,
    atom_text,
    formula_text,
    necessary_atoms,
    negated,
)

# The constraints that hold if their condition always does. The others hold if it never does.
DEMANDS = ("always", "sometime", "at end")


@dataclass(frozen=True)
class Constraint:
    """A trajectory constraint such as `always`, for each binding of the variables."""

    kind: str
    variables: tuple[Variable, ...]
    conditions: tuple[Formula, ...]

    def text(self, binding: Binding) -> str:
        return atom_text(
            self.kind, [formula_text(condition, binding) for condition in self.conditions]
        )


@dataclass(frozen=True)
class Preference:
    """Constraints that a plan should keep. Each binding under which one fails is a violation.

    A preference in a goal has the one constraint `at end`. So has one in a precondition, where it
    speaks of the state before each use of the action.
    """

    name: str
    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    is_in_goal: bool = True  # or in a precondition; false under `:constraints`

    @property
    def conditions(self) -> list[Formula]:
        return [condition for constraint in self.constraints for condition in constraint.conditions]

    @cached_property
    def guards(self) -> list[Literal]:
        """Atoms that are true at some time, under each binding that violates the preference."""
        if len(self.constraints) != 1 or self.constraints[0].variables:
            return []
        is_demand = self.constraints[0].kind in DEMANDS
        return necessary_atoms(negated(self.conditions[0]) if is_demand else self.conditions[0])

    @cached_property
    def violation(self) -> Formula | None:
        """The condition that violates the preference; None if it speaks of more than one state."""
        is_plain = [(constraint.kind, constraint.variables) for constraint in self.constraints] == [
            ("at end", ())
        ]
        return negated(self.conditions[0]) if is_plain else None
