"""Recognise rules that look only at a step and earlier ones, and ground them a layer at a time.

A plan that breaks such rules does so in a prefix, however it goes on. A *timed* atom has its step
as the last argument. One that a body requires is an *anchor*: the plan is at least so long. A timed
atom up to an anchor may be read in any way. Later ones may only raise a count.

So `:- occurs(A,T), not holds(F,T-1).` can be grounded by layer, with the anchor `occurs(A,T)`.
With `T+1` in place of `T-1`, the rule looks ahead.
"""

from collections.abc import Iterator, Sequence

from clingo import ast

from aspplan.asp.rules.mentions import (
    HOLDS,
    LAST,
    OCCURS,
    STEP,
    Mention,
    Signature,
    comparisons,
    is_named_variable,
    mentions,
    number_in,
)
from aspplan.asp.rules.parsing import atoms_in, derived_atoms, signature
from aspplan.files.clingo_text import walk

LAYER = "_t"  # the constant that stands for the layer in a rewritten rule
_Operator = ast.ComparisonOperator
_BELOW = (_Operator.LessThan, _Operator.LessEqual, _Operator.Equal)
_ABOVE = (_Operator.GreaterThan, _Operator.GreaterEqual, _Operator.Equal)


def by_layer(rules: Sequence[ast.AST]) -> tuple[list[ast.AST], list[ast.AST]] | None:
    """The rules that no plan affects, and those for each layer; None if some rule looks ahead."""
    timed = depending_on({OCCURS, HOLDS, STEP, LAST}, rules)
    static, layered = [], []
    for rule in rules:
        if not any(signature(atom) in timed for atom in atoms_in(rule)):
            static.append(rule)
        elif (variants := _variants(rule, timed)) is None:
            return None
        else:
            layered += variants
    return static, layered


def depending_on(start: set[Signature], rules: Sequence[ast.AST]) -> set[Signature]:
    """The predicates of `start`, and all that the rules derive from them."""
    found = set(start)
    while True:
        count_before = len(found)
        for rule in rules:
            if any(signature(atom) in found for atom in atoms_in(rule)):
                found.update(map(signature, derived_atoms(rule)))
        if len(found) == count_before:
            return found


def _variants(rule: ast.AST, timed: set[Signature]) -> list[ast.AST] | None:
    """Copies of a rule to ground at each layer; None if the rule looks ahead.

    At each layer they give the instances of the rule whose latest step is that layer.
    """
    reads = [mention for mention in mentions(rule) if mention.signature in timed]
    if any(mention.signature == LAST or not mention.atom.arguments for mention in reads):
        return None
    symbols = (node.symbol for node in walk(rule) if node.ast_type == ast.ASTType.SymbolicAtom)
    if any(
        symbol.ast_type == ast.ASTType.UnaryOperation for symbol in symbols
    ):  # classical negation
        return None
    anchors = [mention.atom for mention in reads if mention.is_positive and mention.within is None]
    if str(rule.head) != "#false":
        return _as_definition(rule, reads, anchors)
    times = [atom.arguments[-1] for atom in anchors]
    unsettled = [
        mention for mention in reads if mention.atom not in anchors and not _is_by(mention, times)
    ]
    if not unsettled and anchors:
        return [_at_layer(rule, atom) for atom in anchors]
    return [rule] if all(map(_only_raises_a_count, unsettled)) else None


def _as_definition(
    rule: ast.AST, reads: list[Mention], anchors: list[ast.AST]
) -> list[ast.AST] | None:
    """The rule for one layer, if it derives one atom for the step of its last anchor."""
    head = rule.head
    if head.ast_type != ast.ASTType.Literal or head.sign != ast.Sign.NoSign:
        return None
    if len(atoms := atoms_in(head)) != 1 or not atoms[0].arguments:
        return None
    time = atoms[0].arguments[-1]
    anchor = next((atom for atom in anchors if atom.arguments[-1] == time), None)
    if anchor is None or not all(_is_by(mention, [time]) for mention in reads):
        return None
    return [_at_layer(rule, anchor)]


def _is_by(mention: Mention, times: Sequence[ast.AST]) -> bool:
    """Whether an atom's step is surely no later than one of the given times."""
    step = mention.atom.arguments[-1]
    if number_in(step) == 0:
        return True
    return any(_is_at_most(bound, time) for bound in _upper_bounds(step, mention) for time in times)


def _upper_bounds(time: ast.AST, mention: Mention) -> Iterator[ast.AST]:
    yield time
    for left, operator, right in comparisons(mention.scope):
        if operator in _BELOW and _is_at_most(time, left):
            yield right
        if operator in _ABOVE and _is_at_most(time, right):
            yield left


def _is_at_most(first: ast.AST, second: ast.AST) -> bool:
    """Whether two terms have the same variable, and the first adds no more to it."""
    left, right = _linear(first), _linear(second)
    return left is not None and right is not None and left[0] == right[0] and left[1] <= right[1]


def _linear(term: ast.AST) -> tuple[str, int] | None:
    """A term as a variable plus a number: `T-1` is ("T", -1), and `3` is ("", 3)."""
    if is_named_variable(term):
        return term.name, 0
    if (number := number_in(term)) is not None:
        return "", number
    if term.ast_type != ast.ASTType.BinaryOperation:
        return None
    sign = {ast.BinaryOperator.Plus: 1, ast.BinaryOperator.Minus: -1}.get(term.operator_type)
    left, right = _linear(term.left), number_in(term.right)
    return (left[0], left[1] + sign * right) if sign and left and right is not None else None


def _only_raises_a_count(mention: Mention) -> bool:
    """Whether the body can only gain by the atom: it is counted, against a lower bound alone."""
    literal = mention.within
    if literal is None or not mention.is_positive or literal.ast_type != ast.ASTType.Literal:
        return False
    aggregate = literal.atom
    if aggregate.ast_type == ast.ASTType.BodyAggregate:
        if aggregate.function not in (ast.AggregateFunction.Count, ast.AggregateFunction.SumPlus):
            return False
    elif aggregate.ast_type != ast.ASTType.Aggregate:
        return False
    left, right = aggregate.left_guard, aggregate.right_guard
    return bool(
        literal.sign == ast.Sign.NoSign
        and (left is None or left.comparison in _BELOW[:2])
        and (right is None or right.comparison in _ABOVE[:2])
    )


def _at_layer(rule: ast.AST, anchor: ast.AST) -> ast.AST:
    """The rule, for the instances in which this anchor is in the layer."""
    place, time = anchor.location, anchor.arguments[-1]
    layer = ast.Function(place, LAYER, [], False)
    if time.ast_type == ast.ASTType.Variable and time.name == "_":
        atom = ast.SymbolicAtom(anchor.update(arguments=[*anchor.arguments[:-1], layer]))
    else:
        atom = ast.Comparison(time, [ast.Guard(_Operator.Equal, layer)])
    return rule.update(body=[*rule.body, ast.Literal(place, ast.Sign.NoSign, atom)])
