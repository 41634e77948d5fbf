"""Replace the leaves of lifted formulas and expressions, and fold the constants that result."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from aspplan.model.expressions import Arithmetic, Expression, FunctionTerm
from aspplan.model.formulas import (
    TRUE,
    Comparison,
    Formula,
    Junction,
    Literal,
    Quantified,
    Variable,
    join,
    map_leaves,
)
from aspplan.model.lifted import Schema

FALSE = Junction(False, ())


def is_constant(formula: Formula, truth: bool) -> bool:
    """Whether a formula is plainly this truth value: an empty `and`, or an empty `or`."""
    return isinstance(formula, Junction) and not formula.parts and formula.conjunctive == truth


def _folded(conjunctive: bool, parts: Sequence[Formula]) -> Formula:
    if any(is_constant(part, not conjunctive) for part in parts):
        return FALSE if conjunctive else TRUE
    if is_constant(joined := join(conjunctive, parts), conjunctive):
        return TRUE if conjunctive else FALSE
    return joined


def _folded_quantifier(conjunctive: bool, variable: Variable, body: Formula) -> Formula:
    """A `forall` of false and an `exists` of true stay, since the type may have no objects."""
    return body if is_constant(body, conjunctive) else Quantified(conjunctive, variable, body)


def all_of(*parts: Formula) -> Formula:
    return _folded(True, parts)


def any_of(*parts: Formula) -> Formula:
    return _folded(False, parts)


class Rewriting:
    """Replaces the literals, comparisons and function terms in formulas, and folds constants.

    >>> from aspplan.model.formulas import formula_text
    >>> day, lit = Literal("day", ()), Literal("lit", ())
    >>> at_night = Rewriting(literal=lambda literal: FALSE if literal == day else literal)
    >>> formula_text(at_night.formula(any_of(day, lit)), {})
    '(lit)'
    """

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
        return map_leaves(formula, self._leaf, _folded, _folded_quantifier)

    def _leaf(self, leaf: Literal | Comparison) -> Formula:
        if isinstance(leaf, Literal):
            return self._literal(leaf)
        left, right = self.expression(leaf.left), self.expression(leaf.right)
        return self._comparison(Comparison(leaf.relation, left, right, leaf.positive))

    def schema(self, schema: Schema) -> Schema:
        """The schema with all that it reads rewritten, and nothing that it changes."""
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
