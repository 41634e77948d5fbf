"""Arithmetic as the task writes it, evaluated exactly."""

import operator
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from aspplan.model.generated_names import written_name
from aspplan.support.numbers import as_pddl

Atom = tuple[str, tuple[str, ...]]
Binding = Mapping[str, str]
Values = Mapping[Atom, Fraction]

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}
ASSIGN = "assign"
# The operator by which each other update joins the old value with its amount.
UPDATES = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}
ADDITIVE = frozenset(("increase", "decrease"))  # the updates that commute


class FunctionTerm(NamedTuple):
    """A function with its arguments. An argument that starts with `?` is a variable."""

    function: str
    arguments: tuple[str, ...]
    default: Fraction | None = None  # its value where it is given none

    def atom(self, binding: Binding) -> Atom:
        return self.function, tuple([binding.get(term, term) for term in self.arguments])


class Arithmetic(NamedTuple):
    """A sum, difference, product or quotient, whose operands count from left to right."""

    operator: str
    operands: tuple["Expression", ...]


Expression = Fraction | FunctionTerm | Arithmetic


def functions_in(*expressions: Expression) -> Iterator[FunctionTerm]:
    waiting = list(expressions)
    while waiting:
        if isinstance(part := waiting.pop(), FunctionTerm):
            yield part
        elif isinstance(part, Arithmetic):
            waiting += part.operands


def terms_of(*expressions: Expression) -> list[str]:
    """The variables and objects in some expressions."""
    return [term for function in functions_in(*expressions) for term in function.arguments]


def value_of(expression: Expression, binding: Binding, values: Values) -> Fraction | None:
    """The value of an expression; None if it reads a function without one, or divides by zero."""
    if isinstance(expression, Fraction):
        return expression
    if isinstance(expression, FunctionTerm):
        return values.get(expression.atom(binding), expression.default)
    operands = [value_of(operand, binding, values) for operand in expression.operands]
    defined = [value for value in operands if value is not None]
    if len(defined) < len(operands) or (expression.operator == "/" and 0 in defined[1:]):
        return None
    return Fraction(reduce(OPERATORS[expression.operator], defined))


def expression_text(expression: Expression, binding: Binding) -> str:
    """An expression as PDDL, with the bound variables filled in."""
    if isinstance(expression, Fraction):
        return as_pddl(expression)
    if isinstance(expression, FunctionTerm):
        name, terms = expression.atom(binding)
        if name[0] == "?":  # the duration of an action
            return name
        words = [written_name(term) for term in terms]
    else:
        name = expression.operator
        words = [expression_text(operand, binding) for operand in expression.operands]
    return f"({' '.join([name, *words])})"
