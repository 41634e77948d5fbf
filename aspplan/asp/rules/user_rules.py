"""Read the user's own rules, and keep their names apart from those of the encoding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import clingo
from clingo import ast

from aspplan.asp.rules.layering import LAYER, by_layer, depending_on
from aspplan.asp.rules.mentions import HOLDS, LAST, OCCURS, STEP, WORDS, mentions, number_in
from aspplan.asp.rules.name_check import NameChecker
from aspplan.asp.rules.observation import MentionShape, orders_objects, reads_idle_actions, shape_of
from aspplan.asp.rules.overflow import SUM_TOO_LARGE, IntegerChecks, is_sum
from aspplan.asp.rules.parsing import atoms_in, derived_atoms, parse_rules, signature
from aspplan.errors import Error
from aspplan.files.clingo_text import error_at, walk
from aspplan.files.source import Source
from aspplan.model.lifted import LiftedTask
from aspplan.solving.user_program import LEVEL_SHIFT

PREFIX = "user_"


class Sight(NamedTuple):
    """One place where a rule reads `occurs` or `holds`, with the pattern that it can match."""

    is_action: bool
    shape: MentionShape
    warning: str  # to give if nothing matches the shape


@dataclass(frozen=True)
class UserRules:
    """The user's rules as text, with `PREFIX` before each predicate and constant."""

    constants: str
    bans: str  # rules for `banned(A)`: A may never occur
    rules: str  # all hard rules but the bans
    layered: str | None  # `rules` in the parts `base` and `check`; None if some rule looks ahead
    preferences: str
    sights: list[Sight]
    reads_idle_actions: bool
    needs_length: bool  # whether grounding may end only once the plan's length is a fact
    named: frozenset[str] | None  # the names that the rules spell; None if they order names
    overflow: Error | None  # points at the first sum, if there is one


def read_rules(sources: Sequence[Source], task: LiftedTask, for_export: bool = False) -> UserRules:
    """Parse, check and rename the rules of all files together.

    Unless they are `for_export`, they must be grounded by `ground_with_checks`.
    """
    parsed = [(source, statement) for source in sources for statement in parse_rules(source)]
    names = NameChecker(task)
    for visit in (names.declare, names.check):
        for source, statement in parsed:
            visit(source, statement)
    rename = _ConstantPrefixer(set(names.constants)).visit
    kinds = (ast.ASTType.Rule, ast.ASTType.Minimize)
    placed = [(source, statement) for source, statement in parsed if statement.ast_type in kinds]
    weak = [
        _after_objective(rename(statement))
        for _, statement in placed
        if statement.ast_type == kinds[1]
    ]
    hard = [rename(statement) for _, statement in placed if statement.ast_type == kinds[0]]
    rules = [rule for rule in hard if not _as_ban(rule)]
    parts = by_layer(rules)
    nodes = [(source, node) for source, statement in parsed for node in walk(statement)]
    spelt = frozenset(filter(None, (names.spelling(node) for _, node in nodes)))
    sums = (error_at(source, node, SUM_TOO_LARGE) for source, node in nodes if is_sum(node))
    checked = IntegerChecks([] if for_export else parsed)

    def text(statements: Sequence[ast.AST]) -> str:
        return "".join(f"{_Prefixer().visit(checked(statement))}\n" for statement in statements)

    return UserRules(
        constants="".join(
            f"#const {PREFIX}{name} = {checked(rename(value))}.\n"
            for name, value in names.constants.items()
        ),
        bans="".join(f"{ban}\n" for rule in hard for ban in _as_ban(checked(rule))),
        rules=text(rules),
        layered=parts and f"{text(parts[0])}#program check({LAYER}).\n{text(parts[1])}",
        preferences=text(weak),
        sights=[sight for source, rule in placed for sight in _sights(source, rule, names)],
        reads_idle_actions=reads_idle_actions([*hard, *weak]),
        needs_length=_derives_until_the_end(rules),
        named=None if any(map(orders_objects, [*rules, *weak])) else spelt,
        overflow=next(sums, None),
    )


def _after_objective(weak: ast.AST) -> ast.AST:
    """A weak constraint on a level below any of the encoding's."""
    shift = ast.SymbolicTerm(weak.location, clingo.Number(LEVEL_SHIFT))
    priority = ast.BinaryOperation(weak.location, ast.BinaryOperator.Minus, weak.priority, shift)
    return weak.update(priority=priority)


def _sights(source: Source, statement: ast.AST, names: NameChecker) -> Iterator[Sight]:
    for mention in mentions(statement):
        if mention.signature in (OCCURS, HOLDS):
            shape, is_action = shape_of(mention, names.spelling), mention.signature == OCCURS
            cause = f"no {'action that can apply' if is_action else 'atom that can hold'} fits it"
            if is_action and number_in(mention.atom.arguments[1]) == 0:
                shape, cause = MentionShape([(0, "")], []), "steps count from 1"
            warning = error_at(source, mention.atom, f"{mention.atom} can never match: {cause}")
            yield Sight(is_action, shape, str(warning))


def _derives_until_the_end(rules: Sequence[ast.AST]) -> bool:
    """Whether some rule may derive atoms from the plan not ending, as a recursion on steps does."""
    by_length = depending_on({STEP, LAST}, rules)
    return any(
        mention.signature in by_length and not (mention.is_positive and mention.within is None)
        for rule in filter(derived_atoms, rules)
        for mention in mentions(rule)
    )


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
    literals = [literal for literal in rule.body if literal.ast_type == ast.ASTType.Literal]
    if str(rule.head) != "#false" or len(literals) < len(rule.body):
        return []
    timed = [literal for literal in literals if not _is_timeless(literal)]
    if (
        len(timed) != 1
        or not str(timed[0]).startswith("occurs(")
        or timed[0].atom.ast_type != ast.ASTType.SymbolicAtom
        or len(timed[0].atom.symbol.arguments) != 2
    ):
        return []
    action, time = timed[0].atom.symbol.arguments
    variables = [node.name for node in walk(rule) if node.ast_type == ast.ASTType.Variable]
    if time.ast_type != ast.ASTType.Variable or (
        time.name != "_" and variables.count(time.name) > 1
    ):
        return []
    banned = "Banned" + "'" * len(str(rule))  # longer than any variable of the rule
    rest = "".join(f"; {_Prefixer().visit(literal)}" for literal in literals if literal != timed[0])
    return [f"banned({banned}) :- {PREFIX}action({banned}); {banned} = {action}{rest}."]


def _is_timeless(literal: ast.AST) -> bool:
    if literal.atom.ast_type != ast.ASTType.SymbolicAtom:
        return bool(literal.atom.ast_type == ast.ASTType.Comparison)
    return signature(atoms_in(literal)[0]) in WORDS
