"""Parse the user's rules with clingo, and find one's way in their syntax trees."""

from collections.abc import Iterator

import clingo
from clingo import ast

from aspplan.errors import Error, InputError, UnsupportedError
from aspplan.files.clingo_text import clingo_error, error_in_line, refuse_unsafe_text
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
    statements: list[ast.AST] = []
    messages: list[str] = []
    try:
        ast.parse_string(
            source.text, statements.append, logger=lambda _, text: messages.append(text)
        )
        trial = clingo.Control(["--warn=none"], logger=lambda _, text: messages.append(text))
        trial.add(source.text)
        trial.ground([])  # checks that variables are safe
    except RuntimeError:
        raise clingo_error(source, messages) from None
    statements = [
        part for each in statements if each.ast_type not in _IGNORED for part in each.unpool()
    ]
    for statement in statements:
        if statement.ast_type not in _SUPPORTED:
            cause = (
                "constraints are rules, weak constraints and #const; directives are not supported"
            )
            raise error_at(source, statement, cause, UnsupportedError)
    return statements


def error_at(source: Source, node: ast.AST, cause: str, kind: type[Error] = InputError) -> Error:
    return error_in_line(source, node.location.begin.line, node.location.begin.column, cause, kind)


def walk(node: ast.AST, skip: str = "") -> Iterator[ast.AST]:
    yield node
    for key in node.child_keys:
        child = None if key == skip else getattr(node, key)
        for each in [child] if isinstance(child, ast.AST) else child or ():
            yield from walk(each, skip)


def atoms_in(node: ast.AST, skip: str = "") -> list[ast.AST]:
    symbols = [
        each.symbol for each in walk(node, skip) if each.ast_type == ast.ASTType.SymbolicAtom
    ]
    return [
        each.argument if each.ast_type == ast.ASTType.UnaryOperation else each for each in symbols
    ]


def derived_atoms(statement: ast.AST) -> list[ast.AST]:
    return (
        atoms_in(statement.head, skip="condition") if statement.ast_type == ast.ASTType.Rule else []
    )


def signature(atom: ast.AST) -> tuple[str, int]:
    return atom.name, len(atom.arguments)
