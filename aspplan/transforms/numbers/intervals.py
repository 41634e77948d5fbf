"""Interval arithmetic: what an expression can come to, given the bounds of each variable."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from aspplan.grounding.expressions import (
    Ground,
    Number,
    Product,
    Relation,
    Sum,
    Term,
    root_of,
    variables_in,
)

Bound = Number | float  # exact, or infinite


class Interval(NamedTuple):
    """All numbers from `low` to `high`."""

    low: Bound
    high: Bound


# By variable; None for one that has no value. A variable that is left out is a flag, 0 or 1.
Box = Mapping[int, Interval | None]

_ANY = Interval(-math.inf, math.inf)
_FLAG = Interval(0, 1)
_OPPOSITES = {"<": ">=", "<=": ">", ">=": "<", ">": "<=", "=": "!="}


def hull(intervals: Iterable[Interval | None]) -> Interval | None:
    """The smallest interval that holds all the given ones.

    >>> hull([Interval(0, 1), None, Interval(4, 5)])
    Interval(low=0, high=5)
    """
    known = [interval for interval in intervals if interval]
    return Interval(min(low for low, _ in known), max(high for _, high in known)) if known else None


def values_of(expression: Ground, box: Box) -> Interval | None:
    """An interval with every value that the expression may have; None if it surely has none."""
    if not isinstance(expression, Sum):
        return None if expression is None else Interval(expression, expression)
    low: Bound = expression.constant
    high = low
    for term, weight in expression.terms:
        if (part := _values_of_term(term, box)) is None:
            return None
        ends = _times(weight, part.low), _times(weight, part.high)
        low, high = _plus(low, min(ends)), _plus(high, max(ends))
    return Interval(low, high)


def may_hold(relation: Relation, box: Box, may_lack_value: set[int]) -> bool:
    """Whether some values in the box may satisfy a relation.

    A negated relation holds wherever its expression is undefined.
    """
    name, expression, positive = relation
    if (values := values_of(expression, box)) is None:
        return not positive
    is_linear = not isinstance(expression, Sum) or all(
        isinstance(term, int) for term, _ in expression.terms
    )
    if not (positive or (is_linear and may_lack_value.isdisjoint(variables_in(expression)))):
        return True
    low, high = values
    return {
        "<": low < 0,
        "<=": low <= 0,
        "=": low <= 0 <= high,
        "!=": not low == 0 == high,
        ">=": high >= 0,
        ">": high > 0,
    }[name if positive else _OPPOSITES[name]]


def _values_of_term(term: Term, box: Box) -> Interval | None:
    if isinstance(term, int):
        return box.get(term, _FLAG)
    if isinstance(term, Product):
        left, right = values_of(term.left, box), values_of(term.right, box)
        if left is None or right is None:
            return None
        if term.operator == "/":
            if right.low <= 0 <= right.high:
                return _ANY
            right = Interval(_inverse(right.high), _inverse(right.low))
        corners = [_times(left_end, right_end) for left_end in left for right_end in right]
        return Interval(min(corners), max(corners))
    then = None
    if all(may_hold(relation, box, set()) for relation in term.relations if relation.positive):
        then = values_of(term.then, _narrowed(box, term.relations, variables_in(term.then)))
    return hull((then, values_of(term.otherwise, box)))


def _narrowed(box: Box, relations: Iterable[Relation], variables: set[int]) -> Box:
    """The box of these variables, cut by each relation that is linear in just one of them."""
    narrow = {variable: box.get(variable, _FLAG) for variable in variables}
    for name, expression, positive in relations:
        if (root := root_of(expression)) is None or not isinstance(expression, Sum):
            continue
        ((variable, weight),), name = expression.terms, name if positive else _OPPOSITES[name]
        if isinstance(variable, int) and name != "!=" and (interval := narrow.get(variable)):
            is_floor = (name[0] == ">") == (weight > 0)
            low = max(interval.low, root) if is_floor or name == "=" else interval.low
            high = min(interval.high, root) if not is_floor or name == "=" else interval.high
            narrow[variable] = Interval(low, high) if low <= high else None
    return narrow


# Python would turn a huge exact number into a float before it meets an infinity, and fail.
def _plus(left: Bound, right: Bound) -> Bound:
    if isinstance(left, float):
        return left
    return right if isinstance(right, float) else left + right


def _times(left: Bound, right: Bound) -> Bound:
    if not (isinstance(left, float) or isinstance(right, float)):
        return left * right
    if left == 0 or right == 0:
        return 0
    return math.inf if (left > 0) == (right > 0) else -math.inf


def _inverse(bound: Bound) -> Bound:
    return 0 if isinstance(bound, float) else 1 / Fraction(bound)
