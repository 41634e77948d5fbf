"""Parse the user's rules with clingo, and find one's way in their syntax trees."""

from clingo import ast

from aspplan.errors import UnsupportedError
from aspplan.files.clingo_text import (
    check_safety,
    error_at,
    refuse_unsafe_text,
    statements_of,
    walk,
)
from aspplan.files.source import Source

_IGNORED = (
    ast.ASTType.Comment,
    ast.ASTType.ShowSignature,
    ast.ASTType.ShowTerm,
    ast.ASTType.Program,
)
_SUPPORTED = (ast.ASTType.Rule, ast.ASTType.Minimize, ast.ASTType.Definition, ast.ASTType.Defined)


def parse_rules(source: Source) -> list[ast.AST]:
    """The rules, weak constraints and definitions of a file, without pools."""
    refuse_unsafe_text(source, "constraints")
    check_safety(source)
    statements = [
        part
        for statement in statements_of(source)
        if statement.ast_type not in _IGNORED
        for part in statement.unpool()
    ]
    for statement in statements:
        if statement.ast_type not in _SUPPORTED:
            cause = (
                "constraints are rules, weak constraints and #const; directives are not supported"
            )
            raise error_at(source, statement, cause, UnsupportedError)
    return statements


def atoms_in(node: ast.AST, skip: str = "") -> list[ast.AST]:
    symbols = [
        part.symbol for part in walk(node, skip) if part.ast_type == ast.ASTType.SymbolicAtom
    ]
    return [
        symbol.argument if symbol.ast_type == ast.ASTType.UnaryOperation else symbol
        for symbol in symbols
    ]


def derived_atoms(statement: ast.AST) -> list[ast.AST]:
    return (
        atoms_in(statement.head, skip="condition") if statement.ast_type == ast.ASTType.Rule else []
    )


def signature(atom: ast.AST) -> tuple[str, int]:
    return atom.name, len(atom.arguments)
