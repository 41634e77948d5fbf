"""When unified-planning's validator applies an action, where that is not as in PDDL.

The validator first fills in the parameters, and simplifies each condition with the fluents that
never change. What is left of a condition fails as a whole if any part of it reads a number without
a value. It also refuses two unconditional assignments to one number, unless they are written alike.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations

from aspplan.model.expressions import ASSIGN, Arithmetic, Expression, FunctionTerm, functions_in
from aspplan.model.formulas import (
    EQUALITY,
    TRUE,
    Comparison,
    Formula,
    Junction,
    Literal,
    Quantified,
    join,
    leaves_of,
    negated,
    parts_of,
)
from aspplan.model.generated_names import written_name
from aspplan.model.lifted import Update
from aspplan.model.rewriting import FALSE, all_of


class Applicability:
    """Builds the further conditions that the library's validator puts on an action or a goal.

    `static` names the fluents that never change; for a goal there are none. `on_doubt` is called
    where a condition may be stricter than the validator, so that a plan may be lost.
    """

    def __init__(
        self, static: Collection[str], parameters: Collection[str], on_doubt: Callable[[], None]
    ) -> None:
        self._static, self._parameters, self._on_doubt = static, frozenset(parameters), on_doubt

    def defined(self, formula: Formula) -> Formula:
        """The condition under which the simplified formula reads no number without a value."""
        if isinstance(formula, Literal):
            return TRUE
        if isinstance(formula, Comparison):
            sides = formula.left, formula.right
            is_trivial = formula.relation == "=" and _alike(*sides) is not FALSE
            if self._static and (is_trivial or any(map(_has_product, sides))):
                self._on_doubt()  # equal sides, or a factor of 0, are simplified without a value
            return _has_value(formula)
        if isinstance(formula, Quantified):
            if not parts_of(body := self.defined(formula.body)):
                return TRUE
            self._on_doubt()  # it stops at the first object that decides
            return Quantified(True, formula.variable, body)
        every = join(True, [self.defined(part) for part in formula.parts])
        if not parts_of(every):
            return TRUE
        if not formula.conjunctive and _may_be_a_tautology(formula):
            self._on_doubt()
        return join(False, [every, self._simplifies_to(not formula.conjunctive, formula)])

    def assignments_agree(self, updates: Sequence[Update]) -> Iterator[Formula]:
        """For each two assignments to one function, the condition that they do not clash.

        They clash if both are unconditional, set the same number, and are written differently.
        """
        for first, other in combinations(
            [update for update in updates if update.operation == ASSIGN], 2
        ):
            if first.target.function == other.target.function:
                quantified = {name for name, _ in first.variables + other.variables}
                clash = [
                    _alike(first.target, other.target, quantified),
                    negated(_alike(first.amount, other.amount, quantified)),
                ]
                clash += [self._simplifies_to(True, update.condition) for update in (first, other)]
                yield negated(join(True, clash))

    def _simplifies_to(self, value: bool, formula: Formula) -> Formula:
        """The condition under which the static fluents alone give a formula this value."""
        if isinstance(formula, Junction):
            parts = [self._simplifies_to(value, part) for part in formula.parts]
            return join(value == formula.conjunctive, parts)
        if isinstance(formula, Quantified) or not formula.free <= self._parameters:
            return FALSE
        wanted = formula if value else negated(formula)
        if isinstance(formula, Literal):
            return wanted if formula.predicate in self._static else FALSE
        read = functions_in(formula.left, formula.right)
        is_static = self._static and all(term.function in self._static for term in read)
        return join(True, [_has_value(formula), wanted]) if is_static else FALSE


def _may_be_a_tautology(disjunction: Junction) -> bool:
    """Whether a disjunction has a quantifier, or some name both plain and negated."""
    signs = {
        (leaf.predicate if isinstance(leaf, Literal) else _functions_of(leaf), leaf.positive)
        for leaf in leaves_of(disjunction)
    }
    has_quantifier = any(isinstance(part, Quantified) for part in disjunction.parts)
    return has_quantifier or any((name, not sign) in signs for name, sign in signs)


def _functions_of(comparison: Comparison) -> tuple[str, ...]:
    return tuple(term.function for term in functions_in(comparison.left, comparison.right))


def _has_value(comparison: Comparison) -> Formula:
    """The condition that both sides have a value: only then does their difference equal itself."""
    both = Arithmetic("-", (comparison.left, comparison.right))
    return Comparison("=", both, both)


def _has_product(expression: Expression) -> bool:
    if not isinstance(expression, Arithmetic):
        return False
    factors = [
        operand for operand in expression.operands if operand == 0 or any(functions_in(operand))
    ]
    is_product = expression.operator == "*" and len(factors) > 1
    return is_product or any(map(_has_product, expression.operands))


def _alike(first: Expression, other: Expression, quantified: Collection[str] = ()) -> Formula:
    """The condition under which two expressions read alike, with just the parameters filled in."""
    if isinstance(first, FunctionTerm) and isinstance(other, FunctionTerm):
        pairs = zip(first.arguments, other.arguments, strict=False)
        same = [_same_term(*pair, quantified) for pair in pairs]
        return all_of(*same) if first.function == other.function else FALSE
    if isinstance(first, Arithmetic) and isinstance(other, Arithmetic):
        if (first.operator, len(first.operands)) != (other.operator, len(other.operands)):
            return FALSE
        operands = zip(first.operands, other.operands, strict=True)
        return all_of(*[_alike(*pair, quantified) for pair in operands])
    return TRUE if first == other else FALSE


def _same_term(first: str, other: str, quantified: Collection[str]) -> Formula:
    if first not in quantified and other not in quantified:
        return Literal(EQUALITY, (first, other))
    is_one_variable = written_name(first) == written_name(other)
    return TRUE if is_one_variable and first in quantified and other in quantified else FALSE
