"""Read the user's own rules, and keep their names apart from those of the encoding."""

from collections.abc import Sequence
from dataclasses import dataclass

import clingo
from clingo import ast

from aspplan.asp.rules.name_check import NameChecker
from aspplan.asp.rules.parsing import atoms_in, error_at, parse_rules, signature, walk
from aspplan.errors import Error
from aspplan.files.clingo_text import MAX_INTEGER
from aspplan.files.source import Source
from aspplan.pddl.lifted import LiftedTask

PREFIX = "user_"
_OVERFLOW = (
    f"the weights of a #sum in these rules add up to more than {MAX_INTEGER}, which clingo cannot "
    "hold; divide them by a common factor"
)


@dataclass(frozen=True)
class UserRules:
    """The user's rules as text, with `PREFIX` before each predicate and constant."""

    statements: list[str]
    constants: list[str]
    bans: list[str]  # rules for `banned(A)`: A may never occur
    uses_holds: bool
    overflow: Error | None  # points at the first sum, if there is one


def read_rules(sources: Sequence[Source], task: LiftedTask) -> UserRules:
    """Parse, check and rename the rules of all files together."""
    parsed = [(source, statement) for source in sources for statement in parse_rules(source)]
    names = NameChecker(task)
    for visit in (names.declare, names.check):
        for source, statement in parsed:
            visit(source, statement)
    rename = _ConstantPrefixer(set(names.constants)).visit
    rules = [rename(each) for _, each in parsed if each.ast_type == ast.ASTType.Rule]
    sums = (
        error_at(source, node, _OVERFLOW)
        for source, statement in parsed
        for node in walk(statement)
        if _is_sum(node)
    )
    return UserRules(
        overflow=next(sums, None),
        statements=[str(_Prefixer().visit(rule)) for rule in rules],
        constants=[
            f"#const {PREFIX}{name} = {rename(value)}." for name, value in names.constants.items()
        ],
        bans=[ban for rule in rules for ban in _as_ban(rule)],
        uses_holds=any(
            signature(atom) == ("holds", 2) for rule in rules for atom in atoms_in(rule)
        ),
    )


def _is_sum(node: ast.AST) -> bool:
    is_aggregate = node.ast_type in (ast.ASTType.BodyAggregate, ast.ASTType.HeadAggregate)
    sums = (ast.AggregateFunction.Sum, ast.AggregateFunction.SumPlus)
    return is_aggregate and node.function in sums


class _ConstantPrefixer(ast.Transformer):
    """Renames the user's constants: a `#const` would otherwise replace the encoding's own `t`."""

    def __init__(self, names: set[str]) -> None:
        self._names = names

    def visit_SymbolicTerm(self, term: ast.AST) -> ast.AST:
        if str(term) not in self._names:
            return term
        return term.update(symbol=clingo.Function(PREFIX + str(term)))


class _Prefixer(ast.Transformer):
    """Renames the user's predicates."""

    def visit_SymbolicAtom(self, atom: ast.AST) -> ast.AST:
        symbol = atom.symbol
        if symbol.ast_type == ast.ASTType.UnaryOperation:
            inner = symbol.argument.update(name=PREFIX + symbol.argument.name)
            return atom.update(symbol=symbol.update(argument=inner))
        return atom.update(symbol=symbol.update(name=PREFIX + symbol.name))


def _as_ban(rule: ast.AST) -> list[str]:
    """Recognise a constraint that forbids actions by their names alone, at whatever step."""
    literals = [each for each in rule.body if each.ast_type == ast.ASTType.Literal]
    if str(rule.head) != "#false" or len(literals) < len(rule.body):
        return []
    timed = [each for each in literals if not _is_timeless(each)]
    if (
        len(timed) != 1
        or not str(timed[0]).startswith("occurs(")
        or timed[0].atom.ast_type != ast.ASTType.SymbolicAtom
        or len(timed[0].atom.symbol.arguments) != 2
    ):
        return []
    action, time = timed[0].atom.symbol.arguments
    variables = [each.name for each in walk(rule) if each.ast_type == ast.ASTType.Variable]
    if time.ast_type != ast.ASTType.Variable or (
        time.name != "_" and variables.count(time.name) > 1
    ):
        return []
    banned = "Banned" + "'" * len(str(rule))  # longer than any variable of the rule
    rest = "".join(f"; {_Prefixer().visit(each)}" for each in literals if each != timed[0])
    return [f"banned({banned}) :- {PREFIX}action({banned}); {banned} = {action}{rest}."]


def _is_timeless(literal: ast.AST) -> bool:
    if literal.atom.ast_type != ast.ASTType.SymbolicAtom:
        return bool(literal.atom.ast_type == ast.ASTType.Comparison)
    return signature(atoms_in(literal)[0]) in {("action", 1), ("name", 2), ("argument", 3)}
