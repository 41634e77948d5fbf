"""Evaluate many expressions in many states at once, or one of them in one state.

An expression is stored as a *form*: a weighted sum of *columns*. A column is a variable, a constant
or a *node*, which is a product, a quotient or a choice of two other forms. An undefined value
is NaN.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, Rows, ints
from aspplan.grounding.expressions import Ground, Number, Product, Sum, Term, variables_in
from aspplan.search.numeric.units import Units, unit_of, unit_of_term
from aspplan.search.spaces.circuit import Gates
from aspplan.support.work import Meter
from aspplan.task import fluents_of

Floats = NDArray[np.float64]
Form = tuple[tuple[int, float], ...]  # columns with their weights

_EXACT_BELOW = 2.0**52  # a sum of two such whole numbers is still exact
_CHOICE = "?"


class _Operation(NamedTuple):
    """An operator on two forms. A choice takes the left one where its literal holds."""

    operator: str
    left: int
    right: int
    literal: int = 0


class _NestingLevel(NamedTuple):
    """The nodes that are nested to one depth, and then the forms that read them."""

    nodes: list[tuple[str, Ints]]  # for each operator, rows of column, left, right and literal
    forms: Ints
    columns: Ints  # of all their terms
    weights: Floats
    sums: Gates


def as_float(number: Number) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


class FormTable:
    """Numbered forms (weighted sums), to evaluate in a whole batch of states or in one state.

    All forms must be added before the first batch is evaluated.
    """

    def __init__(self, units: Units, switches: dict[int, int], meter: Meter) -> None:
        self._units, self._switches, self._meter = units, switches, meter
        self._one, self._undefined = len(units), len(units) + 1
        # For each term, its column and what 1 stands for there.
        self._columns: dict[Term, tuple[int, Fraction]] = {
            variable: (column, Fraction(1) if unit is None else unit)
            for column, (variable, unit) in enumerate(units.items())
        }
        self._nodes: dict[int, _Operation] = {}  # by column
        self._numbers: dict[Form, int] = {}
        self._known: dict[tuple[Ground, Fraction], int] = {}
        self.forms: list[Form] = []
        self._depths: list[int] = []  # by form
        self.is_exact = None not in units.values()  # whether no value so far was rounded

    def form(self, expression: Ground, scale: Fraction) -> int:
        """The number of the form whose value is the expression's, divided by the scale."""
        if (expression, scale) in self._known:
            return self._known[expression, scale]
        terms, constant = list[tuple[int, float]](), expression
        if isinstance(expression, Sum):
            constant = expression.constant
            for term, weight in expression.terms:
                column, term_scale = self._columns.get(term) or self._add_node(term)
                terms.append((column, as_float(weight * term_scale / scale)))
        if constant is None:
            terms.append((self._undefined, 1))
        elif (constant or not terms) and not isinstance(constant, Sum):
            terms.append((self._one, as_float(constant / scale)))
        if (form := tuple(sorted(terms))) not in self._numbers:
            self._numbers[form] = len(self.forms)
            self.forms.append(form)
            self._depths.append(max(self._depth(column) for column, _ in form))
        self._known[expression, scale] = self._numbers[form]
        return self._numbers[form]

    def _add_node(self, term: Term) -> tuple[int, Fraction]:
        assert not isinstance(term, int)
        unit = unit_of_term(term, self._units)
        if isinstance(term, Product):
            sides = term.left, term.right
            left, right = (unit_of(side, self._units) or Fraction(1) for side in sides)
            node = _Operation(
                term.operator, self.form(term.left, left), self.form(term.right, right)
            )
            scale = left * right if term.operator == "*" else left / right
        else:
            scale = unit or Fraction(1)
            literal = self._switches[~min(variables_in(term.relations[0].expression))]
            then, otherwise = self.form(term.then, scale), self.form(term.otherwise, scale)
            node = _Operation(_CHOICE, then, otherwise, literal)
        self.is_exact &= unit is not None
        column = self._undefined + 1 + len(self._nodes)
        self._nodes[column] = node
        self._columns[term] = column, scale if unit is None else unit
        return self._columns[term]

    def _depth(self, column: int) -> int:
        node = self._nodes.get(column)
        return 1 + max(self._depths[node.left], self._depths[node.right]) if node else 0

    @cached_property
    def _levels(self) -> list[_NestingLevel]:
        levels, depths = [], ints(self._depths)
        for depth in range(max(self._depths, default=-1) + 1):
            nodes = dict[str, list[tuple[int, ...]]]()
            for column, node in self._nodes.items():
                if self._depth(column) == depth:
                    nodes.setdefault(node.operator, []).append((column, *node[1:]))
            level_forms = [self.forms[number] for number in np.flatnonzero(depths == depth)]
            columns = Rows.from_lists([[column for column, _ in form] for form in level_forms])
            weights = np.array([[weight] for form in level_forms for _, weight in form])
            terms = len(weights)
            sums = Gates(
                Rows(len(level_forms), columns.row_of, np.arange(terms)), terms + 1, padding=terms
            )
            tables = [(operator, ints(rows).T) for operator, rows in nodes.items()]
            forms = np.flatnonzero(depths == depth)
            levels.append(_NestingLevel(tables, forms, columns.values, weights, sums))
        return levels

    @cached_property
    def _largest_exact(self) -> float:
        """The largest value of a column with which no partial sum is rounded."""
        sizes = (sum(abs(weight) for _, weight in form) for form in self.forms)
        return _EXACT_BELOW / max([1, *sizes])

    def evaluate(self, numbers: Floats, rows: Bits) -> Floats:
        """All forms, in the shape (forms, states). `numbers` has the shape (variables, states)."""
        count = numbers.shape[1]
        columns = np.empty((self._undefined + 1 + len(self._nodes), count))
        columns[: self._one], columns[self._one], columns[self._undefined] = numbers, 1, np.nan
        values = np.empty((len(self.forms), count))
        for level in self._levels:
            for operator, (column, left, right, literal) in level.nodes:
                columns[column] = _combined(operator, values[left], values[right], literal, rows)
            terms, size = np.empty((level.sums.end, count)), len(level.columns)
            np.multiply(columns.take(level.columns, axis=0), level.weights, out=terms[:size])
            terms[size] = 0
            level.sums.evaluate(np.add, terms)
            values[level.forms] = terms.take(level.sums.outputs, axis=0)
            self._meter.add(10 + 10 * len(level.nodes), words=4 * terms.size)
        if self.is_exact and count:
            self.is_exact = np.fmax.reduce(np.abs(columns), axis=None) < self._largest_exact
        self._meter.add(8, words=3 * columns.size)
        return values

    def value(self, form: int, numbers: list[float], bits: int) -> float:
        """One form in one state."""
        total, variables = 0.0, self._one
        for column, weight in self.forms[form]:
            if column < variables:
                total += weight * numbers[column]
            else:
                total += weight * self._column_value(column, numbers, bits)
        return total

    def _column_value(self, column: int, numbers: list[float], bits: int) -> float:
        if column not in self._nodes:
            return 1.0 if column == self._one else math.nan
        operator, left, right, literal = self._nodes[column]
        if operator == _CHOICE:
            holds = (bits >> max(literal, ~literal) & 1) == (literal >= 0)
            return self.value(left if holds else right, numbers, bits)
        first, second = self.value(left, numbers, bits), self.value(right, numbers, bits)
        if operator == "*":
            return first * second
        return first / second if second else math.nan


def _combined(operator: str, left: Floats, right: Floats, literals: Ints, rows: Bits) -> Floats:
    if operator == "*":
        return left * right
    if operator == "/":
        return left / np.where(right == 0, np.nan, right)
    is_true = bitsets.contains(rows, np.arange(len(rows)), fluents_of(literals)[:, None])
    return np.where(is_true == (literals >= 0)[:, None], left, right)
