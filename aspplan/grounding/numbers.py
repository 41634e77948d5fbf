"""The numbers of a ground task that may change, with all that reads and updates them."""

from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

from aspplan.arrays.rows import Ints
from aspplan.grounding.expressions import Ground, Relation, Value, combined, plain, single
from aspplan.model.expressions import Atom, Binding, Expression, FunctionTerm
from aspplan.model.formulas import Comparison, atom_text
from aspplan.model.lifted import IS_VIOLATED, LiftedTask


class GroundUpdate(NamedTuple):
    """A numeric effect under a conjunction of literals."""

    condition: tuple[int, ...]
    operation: str
    variable: int
    amount: Ground


class GroundNumbers:
    """The numeric variables of a ground task, with the comparisons and updates of them.

    Each comparison has a derived fluent, which has no axioms yet.
    """

    def __init__(self, may_assign_twice: bool) -> None:
        self.may_assign_twice = may_assign_twice
        self.names: list[str] = []
        self.initial: list[Value] = []
        self.relations: dict[Relation, int] = {}
        self.updates: dict[tuple[GroundUpdate, ...], list[int]] = {}  # with the actions of each
        self._variables: dict[Atom, int] = {}

    def __bool__(self) -> bool:
        return bool(self.names)

    def variable(self, task: LiftedTask, term: FunctionTerm, binding: Binding) -> int:
        if (atom := term.atom(binding)) not in self._variables:
            self._variables[atom] = len(self.names)
            self.names.append(atom_text(*atom))
            value = task.evaluate(term, binding)
            # A counter is stored as 0; `GroundConditions.has_value` tells whether it is set.
            unset = 0 if term.function in task.counters else None
            self.initial.append(unset if value is None else plain(value))
        return self._variables[atom]

    def expression(self, task: LiftedTask, expression: Expression, binding: Binding) -> Ground:
        """An expression under a binding, with the functions that never change folded in."""
        if isinstance(expression, Fraction):
            return plain(expression)
        if not isinstance(expression, FunctionTerm):
            operands = [self.expression(task, operand, binding) for operand in expression.operands]
            return reduce(partial(combined, expression.operator), operands)
        if expression.function in task.changing_functions or expression.function == IS_VIOLATED:
            return single(self.variable(task, expression, binding))
        value = task.evaluate(expression, binding)
        return None if value is None else plain(value)

    def relation(self, task: LiftedTask, comparison: Comparison, binding: Binding) -> Relation:
        sides = (comparison.left, comparison.right)
        left, right = [self.expression(task, side, binding) for side in sides]
        return Relation(comparison.relation, combined("-", left, right), comparison.positive)

    def add_updates(
        self, actions: Ints, lists: list[tuple[GroundUpdate, ...]], choices: Ints
    ) -> None:
        """Give each action the list of updates at its position in `choices`."""
        owners = [self.updates.setdefault(updates, []) for updates in lists]
        for action, chosen in zip(actions.tolist(), choices.tolist(), strict=True):
            owners[chosen].append(action)
