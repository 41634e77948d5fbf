"""What the rules can see of a task: which actions and atoms, and which objects they tell apart."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from clingo import ast

from aspplan.asp.rules.mentions import (
    OCCURS,
    WORDS,
    Mention,
    comparisons,
    is_named_variable,
    mentions,
    number_in,
    required_atoms,
    step_terms,
)
from aspplan.asp.rules.parsing import signature
from aspplan.files.clingo_text import walk

Spelling = Callable[[ast.AST], str | None]  # the string that a term stands for

_UNORDERED = (ast.ComparisonOperator.Equal, ast.ComparisonOperator.NotEqual)
_AGGREGATES = (ast.ASTType.BodyAggregate, ast.ASTType.HeadAggregate)
_BY_ORDER = (ast.AggregateFunction.Min, ast.AggregateFunction.Max)


class MentionShape(NamedTuple):
    """The pattern that an action or atom must fit for a rule to see it. Word 0 is the name.

    `fixed` has positions with their words, and `equal` has pairs of positions with the same word.
    This is the shape of `action("move",X,X)`:

    >>> shape = MentionShape(fixed=[(0, "move")], equal=[(1, 2)])
    >>> shape.matches(["move", "a", "a"]), shape.matches(["move", "a", "b"])
    (True, False)
    """

    fixed: list[tuple[int, str]]
    equal: list[tuple[int, int]]

    def matches(self, words: Sequence[str]) -> bool:
        return all(
            position < len(words) and words[position] == word for position, word in self.fixed
        ) and all(
            other < len(words) and words[position] == words[other] for position, other in self.equal
        )


def shape_of(mention: Mention, spelling: Spelling) -> MentionShape:
    """The pattern of the actions or atoms that a mention of `occurs` or `holds` can match."""
    subject, shape = mention.atom.arguments[0], MentionShape([], [])
    terms = [subject]
    if is_named_variable(subject):
        for left, operator, right in comparisons(mention.scope):
            if operator == ast.ComparisonOperator.Equal and subject in (left, right):
                terms += [left, right]
        for atom in required_atoms(mention.scope):
            if signature(atom) in WORDS and atom.arguments[0] == subject:
                position = number_in(atom.arguments[1]) if atom.name == "argument" else 0
                if (
                    position is not None
                    and position >= 0
                    and (word := spelling(atom.arguments[-1])) is not None
                ):
                    shape.fixed.append((position, word))
    for term in terms:
        parts = list(term.arguments) if term.ast_type == ast.ASTType.Function else []
        for position, part in enumerate(parts):
            if (word := spelling(part)) is not None:
                shape.fixed.append((position, word))
            elif is_named_variable(part) and parts.index(part) < position:
                shape.equal.append((parts.index(part), position))
    return shape


def reads_idle_actions(statements: Iterable[ast.AST]) -> bool:
    """Whether some rule asks about an action that need not occur."""
    for mention in (mention for statement in statements for mention in mentions(statement)):
        if mention.signature in WORDS:
            subject = mention.atom.arguments[0]
            occurring = (
                atom for atom in required_atoms(mention.scope) if signature(atom) == OCCURS
            )
            if not (
                is_named_variable(subject) and subject in [atom.arguments[0] for atom in occurring]
            ):
                return True
    return False


def orders_objects(statement: ast.AST) -> bool:
    """Whether a rule may compare names by their order, which tells any two objects apart."""
    steps = step_terms(statement)

    def is_number(term: ast.AST) -> bool:
        is_computed = term.ast_type == ast.ASTType.BinaryOperation
        return is_computed or number_in(term) is not None or term in steps

    for node in walk(statement):
        if node.ast_type in _AGGREGATES and node.function in _BY_ORDER:
            return True
        if node.ast_type == ast.ASTType.Comparison:
            terms = [node.term, *(guard.term for guard in node.guards)]
            for left, guard in zip(terms, node.guards, strict=False):
                if guard.comparison not in _UNORDERED and not any(
                    map(is_number, (left, guard.term))
                ):
                    return True
    return False
