"""Translate the conditions and numeric expressions of unified-planning."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count
from typing import Any

from aspplan.errors import UnsupportedError
from aspplan.model.expressions import (
    Arithmetic,
    Expression,
    FunctionTerm,
)
from aspplan.model.formulas import (
    EQUALITY,
    Comparison,
    Formula,
    Junction,
    Literal,
    Variable,
    join,
    quantify,
)
from aspplan.model.generated_names import tagged_name
from aspplan.pddl.names import word_for

_OPERATORS = {"PLUS": "+", "MINUS": "-", "TIMES": "*", "DIV": "/"}
_RELATIONS = {"LT": "<", "LE": "<=", "EQUALS": "="}
_DEEPEST_KEPT = 20  # levels of arithmetic
# The unique name of each parameter and variable in sight.
Scope = dict[Any, str]


class Expressions:
    """Writes expressions with the task's names for the problem's fluents and objects."""

    def __init__(self, fluent_names: dict[Any, str], object_names: dict[Any, str]) -> None:
        self._fluent_names = fluent_names
        self._object_names = object_names
        self._numbers = count()

    def bind(self, items: Iterable[Any], outer: Scope) -> tuple[tuple[Variable, ...], Scope]:
        variables = {
            item: Variable(
                tagged_name(f"?{word_for(item.name)}", next(self._numbers)), (type_name(item.type),)
            )
            for item in items
        }
        scope = outer | {item: variable.name for item, variable in variables.items()}
        return tuple(variables.values()), scope

    def condition(self, node: Any, scope: Scope, positive: bool = True) -> Formula:
        """The formula of an expression, or of its negation, in negation normal form."""
        match kind := node.node_type.name:
            case "BOOL_CONSTANT":
                return Junction(node.is_true() == positive, ())
            case "FLUENT_EXP":
                return self.atom(node, scope, positive)
            case "NOT":
                return self.condition(node.arg(0), scope, not positive)
            case "AND" | "OR":
                parts = [self.condition(part, scope, positive) for part in _chained(node)]
                return join((kind == "AND") == positive, parts)
            case "IMPLIES":
                premise = self.condition(node.arg(0), scope, not positive)
                return join(not positive, [premise, self.condition(node.arg(1), scope, positive)])
            case "IFF":  # either side is true or false, and the other follows
                left, right = node.args
                cases = [
                    [
                        self.condition(left, scope, truth),
                        self.condition(right, scope, truth == positive),
                    ]
                    for truth in (True, False)
                ]
                return join(False, [join(True, case) for case in cases])
            case "EXISTS" | "FORALL":
                variables, inner = self.bind(node.variables(), scope)
                body = self.condition(node.arg(0), inner, positive)
                return quantify((kind == "FORALL") == positive, variables, body)
            case "EQUALS" if node.arg(0).type.is_user_type():
                return Literal(EQUALITY, self._terms(node, scope), positive)
            case "LT" | "LE" | "EQUALS":
                left, right = (self.number(side, scope) for side in node.args)
                return Comparison(_RELATIONS[kind], left, right, positive)
        raise UnsupportedError(f"the condition {node} is not supported")

    def atom(self, node: Any, scope: Scope, positive: bool = True) -> Literal:
        if node.fluent() not in self._fluent_names:
            raise UnsupportedError(f"the fluent of {node} was never added to the problem")
        return Literal(self._fluent_names[node.fluent()], self._terms(node, scope), positive)

    def _terms(self, node: Any, scope: Scope) -> tuple[str, ...]:
        terms = []
        for term in node.args:
            if term.is_object_exp() and term.object() in self._object_names:
                terms.append(self._object_names[term.object()])
            elif term.is_parameter_exp() and term.parameter() in scope:
                terms.append(scope[term.parameter()])
            elif term.is_variable_exp() and term.variable() in scope:
                terms.append(scope[term.variable()])
            else:
                raise UnsupportedError(f"{term} in {node} is no object of the problem, nor bound")
        return tuple(terms)

    def number(self, node: Any, scope: Scope) -> Expression:
        if node.is_constant():
            return Fraction(node.constant_value())
        if node.is_fluent_exp():
            return FunctionTerm(*self.atom(node, scope)[:2])
        if node.node_type.name not in _OPERATORS:
            raise UnsupportedError(f"the expression {node} is not supported")
        if node.is_times() and _is_deep(node):
            return Arithmetic("*", tuple([self.number(part, scope) for part in _chained(node)]))
        if not ((node.is_plus() or node.is_minus()) and _is_deep(node)):
            operands = tuple([self.number(part, scope) for part in node.args])
            return Arithmetic(_OPERATORS[node.node_type.name], operands)
        terms: list[Expression] = []  # a loop such as `sum` nests as deep as it has terms
        waiting = [(node, True)]
        while waiting:
            part, is_added = waiting.pop()
            if part.is_plus() or part.is_minus():
                later_are_added = is_added if part.is_plus() else not is_added
                signs = [is_added] + [later_are_added] * (len(part.args) - 1)
                waiting += reversed(list(zip(part.args, signs, strict=True)))
            else:
                term = self.number(part, scope)
                terms.append(term if is_added else Arithmetic("-", (Fraction(0), term)))
        return Arithmetic("+", tuple(terms))


def _is_deep(node: Any) -> bool:
    """Whether an expression nests so deep that it must be flattened.

    Others keep their form, as the library tells assignments apart by it.
    """
    level = [node]
    for _ in range(_DEEPEST_KEPT):
        level = list({part for parent in level for part in parent.args})
    return bool(level)


def _chained(node: Any) -> Iterator[Any]:
    """The parts of an `and`, an `or` or a product, through all nested ones of its kind."""
    waiting = [node]
    while waiting:
        if (part := waiting.pop()).node_type == node.node_type:
            waiting += reversed(part.args)
        else:
            yield part


def type_name(kind: Any) -> str:
    """The task's name for a type. No type is named "object", which would take in everything."""
    return f"type-{kind.name}"
