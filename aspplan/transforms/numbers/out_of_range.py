"""In the over-approximation, the fluents of a variable that has left its range.

Its exact value is then forgotten. All that is kept is whether it lies below the range, above it,
or anywhere, and it passes every comparison that some such value would pass. With the range 0 to
10, a counter that has risen past 10 passes `> 15` and `= 20`, but not `< 5`.
"""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from aspplan.grounding.expressions import (
    Ground,
    Number,
    Relation,
    Sum,
    filled,
    root_of,
    variables_in,
)
from aspplan.grounding.grounder import Grounding
from aspplan.grounding.numbers import GroundNumbers
from aspplan.model.expressions import ASSIGN
from aspplan.support.numbers import common_step
from aspplan.task import fluents_of
from aspplan.transforms.extension import Change, Extension, Literals
from aspplan.transforms.numbers.transitions import NumberTransitions, Transition
from aspplan.transforms.numbers.value_fluents import ValueFluents

# Where a variable lies that has left its range: below it, anywhere, or above it.
_SIDES = {-1: "below-range", 0: "unknown", 1: "above-range"}


class OutOfRange:
    """The fluents that say that a variable lies below its range, above it, or anywhere.

    A variable gets them only once some action can take it out of its range.
    """

    def __init__(
        self,
        extension: Extension,
        numbers: GroundNumbers,
        exact: ValueFluents,
        transitions: NumberTransitions,
    ) -> None:
        self._extension, self._numbers, self._exact = extension, numbers, exact
        self._strides = _strides(numbers, transitions)
        self._sides: defaultdict[int, dict[int, int]] = defaultdict(dict)

    def fluent(self, variable: int, value: Number) -> int:
        """The fluent for a value that has none of its own."""
        if not (sides := self._sides[variable]):
            for side, word in _SIDES.items():
                sides[side] = self._extension.fluent(f"({word} {self._numbers.names[variable]})")
        low, high = self._exact.bounds(variable)
        if value > high:
            return sides[1]
        return sides[-1] if value < low else sides[0]

    def changes(self, transition: Transition) -> list[Change]:
        """What a transition does while its variable is out of range."""
        variable, value, _, trend = transition
        sides, fluents, changes = self._sides[variable], self._exact.of[variable], []
        for side, fluent in sides.items():
            if variable in variables_in(value):
                if side not in (0, trend):  # it may move back towards its range
                    changes.append(Change((fluent,), (sides[0], ~fluent)))
            elif isinstance(value, Sum):  # an add of the same action wins
                changes.append(Change((fluent,), (~fluent,)))
            elif value is not None:
                made = fluents[value] if value in fluents else self.fluent(variable, value)
                changes.append(Change((fluent,), (made, ~fluent)))
        return changes

    def options(self, expression: Ground, relation: Relation | None) -> list[Literals]:
        """Where a variable of the expression is out of range, and its relation might hold."""
        options = list[Literals]()
        root = relation and root_of(relation.expression)
        is_equation = relation and (relation.relation, relation.positive) == ("=", True)
        for variable in sorted(variables_in(expression)):
            if is_equation and root is not None and self._skips(variable, root):
                continue
            for side, fluent in self._sides[variable].items():
                edge = self._exact.bounds(variable)[side > 0]
                is_decided = side and root is not None and side * (root - edge) <= 0
                if not is_decided or filled(expression, {variable: edge + side}) is not None:
                    options.append((fluent,))
        return options

    def _skips(self, variable: int, value: Number) -> bool:
        stride = self._strides.get(variable)
        return bool(stride and (value - (self._numbers.initial[variable] or 0)) % stride)


def _strides(numbers: GroundNumbers, transitions: NumberTransitions) -> dict[int, Fraction]:
    """The step of each variable that moves only in multiples of one, such as 2 for +2 and -4."""
    moves, uneven = defaultdict[int, list[Number]](list), set()
    for variable, operation, amount in transitions.parts:
        if isinstance(amount, Sum) or operation.startswith("scale"):
            uneven.add(variable)
        elif amount is not None:
            start = numbers.initial[variable] or 0
            moves[variable].append(amount - start if operation == ASSIGN else amount)
    return {
        variable: common_step(amounts)
        for variable, amounts in moves.items()
        if variable not in uneven
    }


def may_leave_range(grounding: Grounding, transitions: NumberTransitions) -> set[int]:
    """The variables that may safely pass comparisons too often, since that only allows more plans.

    That rules out a variable whose comparison is negated, triggers an effect or stands in a
    trajectory constraint, and one whose value flows into another variable.
    """
    task = grounding.task
    literals = np.concatenate((task.pre.values, task.goal))
    found = {*fluents_of(task.pre.values[task.is_effect[task.pre.row_of]]).tolist()}
    found.update((~literals[literals < 0]).tolist())
    conditions = [
        condition for _, parts, _ in grounding.constraints for condition in parts if condition
    ]
    found.update(
        max(literal, ~literal) for part in conditions + transitions.flags for literal in part
    )
    fresh = found
    while fresh:
        axioms = task.made_by.take(np.fromiter(fresh, np.int64)).values
        bodies = task.pre.take(axioms[task.is_axiom[axioms]]).values
        fresh = {*fluents_of(bodies).tolist()} - found
        found |= fresh
    relations = (relation for fluent, relation in transitions.relations.items() if fluent in found)
    sources = (
        variables_in(transition.value) - {transition.variable} for transition in transitions.actions
    )
    compared = variables_in(*(relation.expression for relation in relations))
    return transitions.variables.difference(compared, *sources)
