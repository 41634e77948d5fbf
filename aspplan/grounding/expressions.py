"""Ground arithmetic over numbered variables, in a form that stays small as values are filled in.

An expression is a number, None where it is undefined, or a `Sum`. Sums are kept multiplied out, so
that two ways to the same partial sum give the same expression.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from aspplan.model.expressions import RELATIONS

Number: TypeAlias = int | Fraction
Value: TypeAlias = Number | None
Term: TypeAlias = "int | Product | Choice"  # an integer is a variable
Ground: TypeAlias = "Value | Sum"


class Sum(NamedTuple):
    """A constant plus weighted terms. A term of weight 0 stays, as it may be undefined."""

    constant: Number
    terms: tuple[tuple[Term, Number], ...]


class Product(NamedTuple):
    """A product or a quotient that is not linear."""

    operator: str
    left: Ground
    right: Ground


class Relation(NamedTuple):
    """The comparison of an expression with 0, or its negation."""

    relation: str
    expression: Ground
    positive: bool = True

    def holds_of(self, value: Value) -> bool:
        return (value is not None and RELATIONS[self.relation](value, 0)) == self.positive


class Choice(NamedTuple):
    """One expression if all relations hold, and else another."""

    relations: tuple[Relation, ...]
    then: Ground
    otherwise: Ground


def plain(number: Number) -> Number:
    """The number as an `int` where possible, since fractions are many times slower."""
    return number.numerator if number.denominator == 1 else number


def single(term: Term) -> Sum:
    """The sum that is just this term."""
    return Sum(0, ((term, 1),))


def weighted_sum(parts: Iterable[tuple[Ground, Number]], constant: Number = 0) -> Ground:
    terms: dict[Term, Number] = {}
    for part, factor in parts:
        if part is None:
            return None
        if isinstance(part, Sum):
            constant += factor * part.constant
            for term, weight in part.terms:
                terms[term] = terms.get(term, 0) + factor * weight
        else:  # with fractions, even adding 0 and multiplying by 1 are slow
            scaled = part if factor == 1 else factor * part
            constant = constant + scaled if constant else scaled
    return Sum(plain(constant), tuple(terms.items())) if terms else plain(constant)


def difference(left: Ground, right: Ground) -> Ground:
    """The difference without the terms that cancel, so right only if both sides are defined."""
    if not isinstance(result := weighted_sum([(left, 1), (right, -1)]), Sum):
        return result
    terms = tuple(weighted for weighted in result.terms if weighted[1])
    return Sum(result.constant, terms) if terms else result.constant


def combined(operator: str, left: Ground, right: Ground) -> Ground:
    """The result of one of the four operators."""
    if left is None or right is None or (operator == "/" and right == 0):
        return None
    if operator in "+-":
        return weighted_sum([(left, 1), (right, 1 if operator == "+" else -1)])
    if not isinstance(right, Sum):
        return weighted_sum([(left, right if operator == "*" else plain(1 / Fraction(right)))])
    if operator == "*" and not isinstance(left, Sum):
        return weighted_sum([(right, left)])
    return single(Product(operator, left, right))


def choice(relations: Iterable[Relation], then: Ground, otherwise: Ground) -> Ground:
    """The expression that is `then` if all relations hold, with the decided ones folded in."""
    undecided = []
    for relation in relations:
        if isinstance(relation.expression, Sum):
            undecided.append(relation)
        elif not relation.holds_of(relation.expression):
            return otherwise
    return single(Choice(tuple(undecided), then, otherwise)) if undecided else then


def filled(expression: Ground, values: Mapping[int, Ground]) -> Ground:
    """The expression with these values or expressions for their variables."""
    if not isinstance(expression, Sum):
        return expression
    parts: list[tuple[Ground, Number]] = []
    for term, weight in expression.terms:
        if isinstance(term, int):
            part = values[term] if term in values else single(term)
        elif isinstance(term, Product):
            part = combined(term.operator, filled(term.left, values), filled(term.right, values))
        else:
            relations = [
                Relation(relation, filled(side, values), positive)
                for relation, side, positive in term.relations
            ]
            part = choice(relations, filled(term.then, values), filled(term.otherwise, values))
        parts.append((part, weight))
    return weighted_sum(parts, expression.constant)


def variables_in(*expressions: Ground) -> set[int]:
    found, waiting = set(), list(expressions)
    while waiting:
        if isinstance(part := waiting.pop(), Sum):
            for term, _ in part.terms:
                if isinstance(term, int):
                    found.add(term)
                elif isinstance(term, Product):
                    waiting += term.left, term.right
                else:
                    waiting += (
                        term.then,
                        term.otherwise,
                        *(test.expression for test in term.relations),
                    )
    return found


def root_of(expression: Ground) -> Number | None:
    """The value at which an expression is 0, if it is linear in just one variable."""
    if not isinstance(expression, Sum) or len(expression.terms) > 1:
        return None
    term, weight = expression.terms[0]
    is_linear = isinstance(term, int) and weight
    return plain(Fraction(-expression.constant) / weight) if is_linear else None
