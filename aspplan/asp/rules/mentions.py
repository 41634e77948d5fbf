"""Where a rule mentions each atom, and what must be true for that mention to matter."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import clingo
from clingo import ast

from aspplan.asp.rules.parsing import atoms_in, signature

Signature = tuple[str, int]

OCCURS, HOLDS, STEP, LAST = ("occurs", 2), ("holds", 2), ("step", 1), ("last", 1)
WORDS = {("action", 1), ("name", 2), ("argument", 3)}  # the vocabulary that no plan changes


class Mention(NamedTuple):
    """An atom that a rule reads."""

    atom: ast.AST
    is_positive: bool
    scope: Sequence[ast.AST]  # the literals of the body, and of the condition beside it
    within: ast.AST | None  # the literal or head whose condition or element it is part of

    @property
    def signature(self) -> Signature:
        return signature(self.atom)


def mentions(statement: ast.AST) -> Iterator[Mention]:
    """The atoms that a rule or a weak constraint reads."""
    body = [literal for literal in statement.body if literal.ast_type == ast.ASTType.Literal]
    for literal in statement.body:
        if _is_atom(literal):
            yield _mention(literal, body, None)
        for literals, condition in _elements(literal):
            for inner in filter(_is_atom, [*literals, *condition]):
                yield _mention(inner, [*body, *condition], literal)
    if statement.ast_type == ast.ASTType.Rule:
        head = statement.head
        for literals, condition in [([head], []), *_elements(head)]:
            negated = [
                literal
                for literal in literals
                if _is_atom(literal) and literal.sign != ast.Sign.NoSign
            ]
            for inner in filter(_is_atom, [*negated, *condition]):
                yield _mention(inner, [*body, *condition], head)


def _mention(literal: ast.AST, scope: Sequence[ast.AST], within: ast.AST | None) -> Mention:
    return Mention(atoms_in(literal)[0], literal.sign == ast.Sign.NoSign, scope, within)


def _is_atom(literal: ast.AST) -> bool:
    is_literal = literal.ast_type == ast.ASTType.Literal
    return is_literal and literal.atom.ast_type == ast.ASTType.SymbolicAtom


def _elements(node: ast.AST) -> Iterator[tuple[list[ast.AST], list[ast.AST]]]:
    """Each element of an aggregate or the like: its own literal, if any, and its condition."""
    if node.ast_type == ast.ASTType.ConditionalLiteral:
        yield [node.literal], list(node.condition)
    elif node.ast_type == ast.ASTType.BodyAggregateElement:
        yield [], list(node.condition)
    elif node.ast_type == ast.ASTType.HeadAggregateElement:
        yield from _elements(node.condition)
    else:
        holder = node.atom if node.ast_type == ast.ASTType.Literal else node
        for element in holder.elements if "elements" in holder.child_keys else ():
            yield from _elements(element)


def required_atoms(scope: Sequence[ast.AST]) -> list[ast.AST]:
    """The atoms that these literals need to be true."""
    positive = (
        literal for literal in scope if _is_atom(literal) and literal.sign == ast.Sign.NoSign
    )
    return [
        literal.atom.symbol
        for literal in positive
        if literal.atom.symbol.ast_type == ast.ASTType.Function
    ]


def comparisons(scope: Sequence[ast.AST]) -> Iterator[tuple[ast.AST, int, ast.AST]]:
    """The comparisons that these literals need to be true, each as left, operator and right."""
    for literal in scope:
        if literal.atom.ast_type == ast.ASTType.Comparison and literal.sign == ast.Sign.NoSign:
            left = literal.atom.term
            for guard in literal.atom.guards:
                yield left, guard.comparison, guard.term
                left = guard.term


def number_in(term: ast.AST) -> int | None:
    is_symbol = term.ast_type == ast.ASTType.SymbolicTerm
    return (
        term.symbol.number if is_symbol and term.symbol.type == clingo.SymbolType.Number else None
    )


def is_named_variable(term: ast.AST) -> bool:
    return bool(term.ast_type == ast.ASTType.Variable and term.name != "_")


def step_terms(statement: ast.AST) -> list[ast.AST]:
    """The terms that the body of a rule requires to be steps."""
    body = [literal for literal in statement.body if literal.ast_type == ast.ASTType.Literal]
    timed = (
        atom for atom in required_atoms(body) if signature(atom) in (OCCURS, HOLDS, STEP, LAST)
    )
    return [atom.arguments[-1] for atom in timed]
