"""A user's own encoding: check its form, and rewrite it for a single call to the solver."""

import re

from clingo import ast

from aspplan.asp import programs
from aspplan.asp.rules.parsing import atoms_in, derived_atoms
from aspplan.errors import did_you_mean
from aspplan.files.clingo_text import (
    check_safety,
    error_at,
    refuse_unsafe_text,
    statements_of,
    walk,
)
from aspplan.files.source import Source

_DOCUMENTED = ("task", "fluent_mutex", "adl", "adl_mutex")  # the files that declare the facts
_PARAMETERS = {"base": 0, "step": 1, "check": 1}
_DOMAINS = {"step": "export_step", "check": "export_layer"}  # as in export_own.lp


def check_encoding(source: Source) -> list[str]:
    """Raise `InputError` unless the controller can drive this program. Gives any warnings."""
    refuse_unsafe_text(source, "an encoding", has_parts=True)
    check_safety(source)
    statements = statements_of(source)
    parts = [statement for statement in statements if statement.ast_type == ast.ASTType.Program]
    for part in parts:
        if _PARAMETERS.get(part.name) != len(part.parameters):
            raise error_at(source, part, "the parts of an encoding are base, step(t) and check(t)")
    parameters = {parameter.name for part in parts for parameter in part.parameters}
    for statement in statements:
        if statement.ast_type == ast.ASTType.Definition and statement.name in parameters:
            cause = f"'{statement.name}' is the parameter of a part, and cannot be a constant too"
            raise error_at(source, statement, cause)
    needs = {
        "the part '#program step(t).'": any(part.name == "step" for part in parts),
        "'#external query(t).' in the part check(t)": any(map(_declares_query, statements)),
        "the predicate happens/2": any(
            _is_happens(node) for statement in statements for node in walk(statement)
        ),
    }
    for need, is_met in needs.items():
        if not is_met:
            raise source.error(f"an encoding must have {need}", 0)
    return _unknown_predicates(
        source, [part for statement in statements for part in statement.unpool()]
    )


def _unknown_predicates(source: Source, statements: list[ast.AST]) -> list[str]:
    """A warning for each predicate that is read, but that no rule or fact can give.

    clingo's own remark would come at every layer, and for facts that just this task lacks.
    """
    known = set(re.findall(r"#defined (\w+/\d+)", programs.rules(_DOCUMENTED)))
    known |= {"cost/2", "costScale/1"}
    for statement in statements:
        if statement.ast_type == ast.ASTType.Defined:
            known.add(f"{statement.name}/{statement.arity}")
        is_external = statement.ast_type == ast.ASTType.External
        known.update(
            map(
                _signature, atoms_in(statement, "body") if is_external else derived_atoms(statement)
            )
        )
    warnings: dict[str, str] = {}
    for atom in (atom for statement in statements for atom in atoms_in(statement)):
        if (name := _signature(atom)) not in known:
            cause = f"no rule or fact gives {name}{did_you_mean(name, known)}"
            warnings.setdefault(name, str(error_at(source, atom, cause)).partition("\n")[0])
    return list(warnings.values())


def _signature(atom: ast.AST) -> str:
    return f"{atom.name}/{len(atom.arguments)}"


def _declares_query(statement: ast.AST) -> bool:
    return statement.ast_type == ast.ASTType.External and str(statement.atom).startswith("query(")


def _is_happens(node: ast.AST) -> bool:
    return node.ast_type == ast.ASTType.Function and node.name == "happens"


def single_shot(source: Source) -> str:
    """The rules with a variable for the parameter of each part, which ranges over the layers."""
    statements = statements_of(source)
    nodes = (node for statement in statements for node in walk(statement))
    taken = {node.name for node in nodes if node.ast_type == ast.ASTType.Variable}
    variable, part, lines = "Now", statements[0], []
    while variable in taken:
        variable += "'"
    for statement in statements:
        if statement.ast_type == ast.ASTType.Program:
            part = statement
        elif part.parameters and "body" in statement.child_keys and not _declares_query(statement):
            rule = _Substitution(part.parameters[0].name, variable).visit(statement)
            domain = statements_of(Source("", f":- {_DOMAINS[part.name]}({variable})."))[-1]
            lines.append(str(rule.update(body=[*rule.body, *domain.body])))
        elif statement.ast_type != ast.ASTType.Comment and not _declares_query(statement):
            lines.append(str(statement))
    return "\n".join(lines) + "\n"


class _Substitution(ast.Transformer):
    """Puts a variable in the place of a constant."""

    def __init__(self, constant: str, variable: str) -> None:
        self._constant, self._variable = constant, variable

    def visit_SymbolicTerm(self, term: ast.AST) -> ast.AST:
        return ast.Variable(term.location, self._variable) if str(term) == self._constant else term
