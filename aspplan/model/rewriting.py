"""Replace the leaves of lifted formulas and expressions, and fold the constants that result."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from aspplan.model.expressions import Arithmetic, Expression, FunctionTerm
from aspplan.model.formulas import (
    TRUE,
    Comparison,
    Formula,
    Junction,
    Literal,
    Quantified,
    join,
)
from aspplan.model.lifted import Schema

FALSE = Junction(False, ())


def is_constant(formula: Formula, truth: bool) -> bool:
    return isinstance(formula, Junction) and not formula.parts and formula.conjunctive == truth


def _folded(conjunctive: bool, parts: Iterable[Formula]) -> Formula:
    joined = join(conjunctive, listed := list(parts))
    if any(is_constant(part, not conjunctive) for part in listed):
        return FALSE if conjunctive else TRUE
    return (TRUE if conjunctive else FALSE) if is_constant(joined, conjunctive) else joined


def all_of(*parts: Formula) -> Formula:
    return _folded(True, parts)


def any_of(*parts: Formula) -> Formula:
    return _folded(False, parts)


class Rewriting:
    """Puts formulas in place of literals and comparisons, and expressions in that of functions."""

    def __init__(
        self,
        literal: Callable[[Literal], Formula] = lambda literal: literal,
        term: Callable[[FunctionTerm], Expression] = lambda term: term,
        comparison: Callable[[Comparison], Formula] = lambda comparison: comparison,
    ) -> None:
        self._literal, self._term, self._comparison = literal, term, comparison

    def expression(self, expression: Expression) -> Expression:
        if isinstance(expression, Arithmetic):
            operands = tuple([self.expression(operand) for operand in expression.operands])
            return Arithmetic(expression.operator, operands)
        return self._term(expression) if isinstance(expression, FunctionTerm) else expression

    def formula(self, formula: Formula) -> Formula:
        if isinstance(formula, Literal):
            return self._literal(formula)
        if isinstance(formula, Comparison):
            left, right = self.expression(formula.left), self.expression(formula.right)
            return self._comparison(Comparison(formula.relation, left, right, formula.positive))
        if isinstance(formula, Junction):
            return _folded(formula.conjunctive, [self.formula(part) for part in formula.parts])
        if is_constant(body := self.formula(formula.body), formula.conjunctive):
            return body
        return Quantified(formula.conjunctive, formula.variable, body)

    def schema(self, schema: Schema) -> Schema:
        """It rewrites all that the schema reads, and nothing that it changes."""
        updates = [
            replace(
                update,
                condition=self.formula(update.condition),
                amount=self.expression(update.amount),
            )
            for update in schema.updates
        ]
        preferences = []
        for preference in schema.preferences:
            wanted = tuple([self.formula(part) for part in preference.conditions])
            constraints = (replace(preference.constraints[0], conditions=wanted),)
            preferences.append(replace(preference, constraints=constraints))
        return replace(
            schema,
            precondition=self.formula(schema.precondition),
            effects=[
                replace(effect, condition=self.formula(effect.condition))
                for effect in schema.effects
            ],
            updates=tuple(updates),
            preferences=tuple(preferences),
        )
