"""Round a number of which more is always better, or always worse, to a value that has a fluent.

What applies at a worse value applies at the real one. So plans stay valid if it is rounded to the
worse side, and bounds hold if it is rounded to the better side.
"""

import math
from collections import defaultdict
from fractions import Fraction

from aspplan.grounding.expressions import Ground, Number, Sum, plain, single, variables_in
from aspplan.transforms.numbers.transitions import NumberTransitions

_SIGNS = {">": 1, ">=": 1, "<": -1, "<=": -1, "=": 0}


def better_sides(transitions: NumberTransitions, candidates: set[int]) -> dict[int, int]:
    """1 for each variable of which more is always better, and -1 where less is.

    Only the `candidates` are considered: see `may_leave_range` for what they must satisfy.
    """
    sides = defaultdict[int, set[int]](set)
    for relation, expression, positive in transitions.relations.values():
        for variable in variables_in(expression) & candidates:
            sign = _SIGNS[relation] * (1 if positive else -1)
            sides[variable].add(sign * _slope(expression, variable))
    unfit = variables_in(*transitions.requirements)
    for variable, value, _, _ in transitions.actions:
        if variable in variables_in(value) and _slope(value, variable) != 1:
            unfit.add(variable)
    one_sided = {variable: min(signs) for variable, signs in sides.items() if signs in ({1}, {-1})}
    return {variable: side for variable, side in one_sided.items() if variable not in unfit}


def _slope(expression: Ground, variable: int) -> int:
    """1 if an expression rises with a variable, -1 if it falls, and 0 if it is not linear in it."""
    assert isinstance(expression, Sum)
    others = (single(term) for term, _ in expression.terms if term != variable)
    if variable in variables_in(*others):
        return 0
    weight = dict(expression.terms)[variable]
    return (weight > 0) - (weight < 0)


def grid(low: Number, high: Number, most: int) -> list[Number]:
    """At most so many round numbers, evenly spaced between two others.

    >>> grid(-3, 112, 8)
    [0, 20, 40, 60, 80, 100]
    """
    least_step, step = Fraction(high - low) / max(1, most - 1), Fraction(1)
    while step > least_step > 0:
        step /= 10
    while 10 * step < least_step:
        step *= 10
    step *= next(factor for factor in (1, 2, 5, 10) if factor * step >= least_step)
    return [
        plain(step * multiple)
        for multiple in range(math.ceil(low / step), math.floor(high / step) + 1)
    ]
