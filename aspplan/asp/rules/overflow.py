"""Notice arithmetic in the user's rules that outgrows clingo's 32 bits, where it would wrap round.

`A * B` becomes the call `@checked("*", A, B, ...)`, and a weight of `S = #sum {...}` a call of
`@weight`. Such rules are grounded by `ground_with_checks`.
"""

import operator
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from clingo import Control, Number, String, Symbol, SymbolType, ast

from aspplan.asp.rules.mentions import number_in, step_terms
from aspplan.errors import InputError
from aspplan.files.clingo_text import MAX_INTEGER, check_safety, walk
from aspplan.files.source import Source

SUM_TOO_LARGE = (
    f"the weights of a #sum in these rules add up to more than {MAX_INTEGER}, which clingo cannot "
    "hold; divide them by a common factor"
)
_SIGNS = {
    ast.BinaryOperator.Plus: "+",
    ast.BinaryOperator.Minus: "-",
    ast.BinaryOperator.Multiplication: "*",
    ast.BinaryOperator.Power: "**",
}
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "**": operator.pow}
_SMALL = 10_000  # sums of such numbers and of steps go without the check, which is slow


def is_sum(node: ast.AST) -> bool:
    is_aggregate = node.ast_type in (ast.ASTType.BodyAggregate, ast.ASTType.HeadAggregate)
    sums = (ast.AggregateFunction.Sum, ast.AggregateFunction.SumPlus)
    return is_aggregate and node.function in sums


def ground_with_checks(
    control: Control, parts: Sequence[tuple[str, Sequence[Symbol]]] = (("base", ()),)
) -> None:
    """Ground these parts. Raises `InputError` at the first number that would wrap round."""
    try:
        control.ground(parts, _Checks())
    except InputError as wrapped:
        raise wrapped.args[0] from None  # clingo wraps what a function raises in its own type


class _Checks:
    """The functions that clingo calls as it grounds, to check the user's arithmetic.

    The last three arguments of each are the file, line and column to blame.
    """

    def __init__(self) -> None:
        self._counted: set[tuple[Symbol, ...]] = set()
        self._totals = Counter[tuple[Symbol, ...]]()

    def checked(self, sign: Symbol, left: Symbol, right: Symbol, *place: Symbol) -> list[Symbol]:
        if left.type != SymbolType.Number or right.type != SymbolType.Number:
            return []  # undefined, as for clingo
        first, second = left.number, right.number
        if sign.string == "**" and second < 0:
            return [Number(0)] if first else []
        if sign.string == "**" and second > 32:
            second = 32 + second % 2  # overflows just as surely, and is quick to compute
        if abs(value := _OPERATIONS[sign.string](first, second)) > MAX_INTEGER:
            cause = f"{left} {sign.string} {right} is beyond clingo's integers, which end at"
            raise _error(f"{cause} {MAX_INTEGER}", *place)
        return [Number(value)]

    def weight(self, weight: Symbol, element: Symbol, instance: Symbol, *place: Symbol) -> Symbol:
        """Give a weight back, and raise once the weights of its sum add up to too much.

        `instance` tells apart the ground sums of one rule.
        """
        total = instance, *place
        if weight.type == SymbolType.Number and (weight, element, *total) not in self._counted:
            self._counted.add((weight, element, *total))
            self._totals[total] += abs(weight.number)
            if self._totals[total] > MAX_INTEGER:
                raise _error(SUM_TOO_LARGE, *place)
        return weight


def _error(cause: str, file: Symbol, line: Symbol, column: Symbol) -> InputError:
    return InputError(cause, file.string, line.number, column.number)


class IntegerChecks:
    """Rewrites statements of the user's rules so that their arithmetic is checked for overflow.

    It takes the statements that were parsed, or statements made from those.
    """

    def __init__(self, parsed: Iterable[tuple[Source, ast.AST]]) -> None:
        self._files = {
            node.location: source.name
            for source, statement in parsed
            for node in walk(statement)
            if node.ast_type == ast.ASTType.BinaryOperation or is_sum(node)
        }

    def __call__(self, statement: ast.AST) -> ast.AST:
        inserter = _Inserter(self._files, statement)
        checked = inserter.visit(statement)
        if checked is statement or _is_safe(checked):
            return checked
        # An equation such as `2 * X = Y` is to be solved for X. Only such terms go unchecked.
        spared = set(inserter.linear)
        for location in inserter.linear:
            if _is_safe(_Inserter(self._files, statement, spared - {location}).visit(statement)):
                spared.discard(location)
        return _Inserter(self._files, statement, spared).visit(statement)


def _is_safe(statement: ast.AST) -> bool:
    try:
        check_safety(Source("", str(statement)))
    except InputError:
        return False
    return True


class _Inserter(ast.Transformer):
    """Replaces the arithmetic of one statement by calls that check it for overflow."""

    def __init__(
        self,
        files: dict[ast.Location, str],
        statement: ast.AST,
        spared: Collection[ast.Location] = (),
    ) -> None:
        self._files, self._spared = files, spared
        self.linear: list[ast.Location] = []  # the checked terms with one constant side
        self._steps = step_terms(statement) if "body" in statement.child_keys else []
        self._global = _variables(statement, skip="elements")

    def visit_BinaryOperation(self, node: ast.AST) -> ast.AST:
        if self._is_small(node):
            return node
        node = node.update(**self.visit_children(node))
        sign = _SIGNS.get(node.operator_type)
        is_pattern = any(str(part) == "_" for part in walk(node))
        if (
            not sign
            or is_pattern
            or node.location not in self._files
            or node.location in self._spared
        ):
            return node
        if sign != "**" and bool(_variables(node.left)) != bool(_variables(node.right)):
            self.linear.append(node.location)
        symbol = ast.SymbolicTerm(node.location, String(sign))
        return self._call("checked", node.location, symbol, node.left, node.right)

    def visit_BodyAggregate(self, node: ast.AST) -> ast.AST:
        """Check the weights of a sum that is assigned, as in `S = #sum {...}`.

        Where a sum is only compared, the solver itself notices that it grows too large.
        """
        node = node.update(**self.visit_children(node))
        guards = (guard.comparison for guard in (node.left_guard, node.right_guard) if guard)
        if node.location not in self._files or ast.ComparisonOperator.Equal not in guards:
            return node
        location = node.location
        used = {name for element in node.elements for name in _variables(element)}
        instance = _tuple(
            location, [ast.Variable(location, name) for name in sorted(used & self._global)]
        )
        elements = []
        for element in filter(lambda element: element.terms, node.elements):
            weight, *rest = element.terms
            checked = self._call("weight", location, weight, _tuple(location, rest), instance)
            elements.append(element.update(terms=[checked, *rest]))
        return node.update(elements=elements)

    def _is_small(self, term: ast.AST) -> bool:
        if term.ast_type == ast.ASTType.BinaryOperation:
            is_additive = _SIGNS.get(term.operator_type) in ("+", "-")
            return is_additive and self._is_small(term.left) and self._is_small(term.right)
        number = number_in(term)
        return term in self._steps if number is None else abs(number) <= _SMALL

    def _call(self, name: str, location: ast.Location, *arguments: ast.AST) -> ast.AST:
        place = (
            String(self._files[location]),
            Number(location.begin.line),
            Number(location.begin.column),
        )
        return ast.Function(
            location,
            name,
            [*arguments, *(ast.SymbolicTerm(location, symbol) for symbol in place)],
            True,
        )


def _tuple(location: ast.Location, terms: list[ast.AST]) -> ast.AST:
    return ast.Function(location, "", terms, False)


def _variables(node: ast.AST, skip: str = "") -> set[str]:
    return {part.name for part in walk(node, skip) if part.ast_type == ast.ASTType.Variable} - {"_"}
