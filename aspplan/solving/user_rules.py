"""Check the user's own rules, and keep their predicates apart from those of the encoding."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import clingo
from clingo import ast

from aspplan.errors import Error, InputError, UnsupportedError, did_you_mean
from aspplan.pddl.lifted import LiftedTask
from aspplan.source import Source

PREFIX = "user_"
VOCABULARY = {
    ("occurs", 2),
    ("holds", 2),
    ("step", 1),
    ("last", 1),
    ("action", 1),
    ("name", 2),
    ("argument", 3),
}
_KIND_OF_FIRST_ARGUMENT = {"holds": "fluent"} | dict.fromkeys(
    ("occurs", "action", "name", "argument"), "action"
)
_IGNORED = (
    ast.ASTType.Comment,
    ast.ASTType.ShowSignature,
    ast.ASTType.ShowTerm,
    ast.ASTType.Program,
)
_STRING_OR_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|%\*.*?\*%|%[^\n]*', re.DOTALL)
_FORBIDDEN = re.compile(r"[^\t\n -~]|#\s*(?:script|include|external|program(?!\s+base\s*\.))|@")
_CLINGO_MESSAGE = re.compile(r"<\w+>:(\d+):(\d+)[-:\d]*: (?:error|note): ([^\n]*)")


@dataclass
class UserRules:
    statements: list[str] = field(default_factory=list)
    constants: list[str] = field(default_factory=list)
    bans: list[str] = field(default_factory=list)  # rules for `banned(A)`: A may never occur
    uses_holds: bool = False


def read_rules(sources: Sequence[Source], task: LiftedTask) -> UserRules:
    parsed = [(source, statement) for source in sources for statement in _parse(source)]
    defined = set(VOCABULARY)
    for source, statement in parsed:
        if statement.ast_type == ast.ASTType.Defined:
            defined.add((statement.name, statement.arity))
        for atom in _derived_atoms(statement):
            if _signature(atom) in VOCABULARY:
                raise _error(
                    source, atom, f"{atom.name} is given by the planner; rules cannot derive it"
                )
            defined.add(_signature(atom))
    rules = UserRules()
    constants = _ConstantPrefixer(
        {each.name for _, each in parsed if each.ast_type == ast.ASTType.Definition}
    )
    for source, statement in parsed:
        for atom in _atoms(statement):
            _check_atom(source, atom, defined, task)
            rules.uses_holds |= atom.name == "holds"
        statement = constants.visit(statement)
        if statement.ast_type == ast.ASTType.Definition:
            rules.constants.append(str(statement.update(name=PREFIX + statement.name)))
        elif statement.ast_type == ast.ASTType.Rule:
            rules.statements.append(str(_Prefixer().visit(statement)))
            rules.bans += _as_ban(statement)
    return rules


def _parse(source: Source) -> list[ast.AST]:
    code = _STRING_OR_COMMENT.sub(lambda match: " " * len(match[0]), source.text)
    if found := _FORBIDDEN.search(code):
        raise source.error(f"{found[0]!a} cannot be used in constraints", found.start())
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
        remarks = _CLINGO_MESSAGE.findall("\n".join(messages)) or [("1", "1", "malformed rules")]
        line, column, _ = remarks[0]
        cause = "; ".join(text.removesuffix(" in:") for _, _, text in remarks[:2])
        raise _error_at(source, int(line), int(column), cause) from None
    statements = [
        part for each in statements if each.ast_type not in _IGNORED for part in each.unpool()
    ]
    for statement in statements:
        if statement.ast_type not in (
            ast.ASTType.Rule,
            ast.ASTType.Definition,
            ast.ASTType.Defined,
        ):
            cause = (
                "constraints are rules and #const; optimisation and directives are not supported"
            )
            raise _error(source, statement, cause, UnsupportedError)
    return statements


def _error(source: Source, node: ast.AST, cause: str, kind: type[Error] = InputError) -> Error:
    return _error_at(source, node.location.begin.line, node.location.begin.column, cause, kind)


def _error_at(
    source: Source, line: int, column: int, cause: str, kind: type[Error] = InputError
) -> Error:
    start = sum(len(text) + 1 for text in source.text.split("\n")[: line - 1])
    return source.error(cause, min(start + column - 1, len(source.text.rstrip())), kind)


def _walk(node: ast.AST, skip: str = "") -> Iterator[ast.AST]:
    yield node
    for key in node.child_keys:
        child = None if key == skip else getattr(node, key)
        for each in [child] if isinstance(child, ast.AST) else child or ():
            yield from _walk(each, skip)


def _atoms(node: ast.AST, skip: str = "") -> list[ast.AST]:
    symbols = [
        each.symbol for each in _walk(node, skip) if each.ast_type == ast.ASTType.SymbolicAtom
    ]
    return [
        each.argument if each.ast_type == ast.ASTType.UnaryOperation else each for each in symbols
    ]


def _derived_atoms(statement: ast.AST) -> list[ast.AST]:
    return (
        _atoms(statement.head, skip="condition") if statement.ast_type == ast.ASTType.Rule else []
    )


def _signature(atom: ast.AST) -> tuple[str, int]:
    return atom.name, len(atom.arguments)


def _check_atom(
    source: Source, atom: ast.AST, defined: set[tuple[str, int]], task: LiftedTask
) -> None:
    """A misspelt name would make a rule do nothing, so it is an error."""
    if _signature(atom) not in defined:
        name = "{}/{}".format(*_signature(atom))
        hint = did_you_mean(name, [f"{each}/{arity}" for each, arity in sorted(defined)])
        raise _error(source, atom, f"nothing derives {name}{hint}")
    if _signature(atom) not in VOCABULARY or atom.name not in _KIND_OF_FIRST_ARGUMENT:
        return
    kind, term = _KIND_OF_FIRST_ARGUMENT[atom.name], atom.arguments[0]
    arities = (
        task.predicates
        if kind == "fluent"
        else {name: len(schema.parameters) for name, schema in task.schemas.items()}
    )
    if atom.name in ("name", "argument"):
        _check_name(
            source, atom.arguments[-1], arities if atom.name == "name" else task.objects.names
        )
    if term.ast_type == ast.ASTType.Variable:
        return
    if term.ast_type != ast.ASTType.Function or term.name != kind or not term.arguments:
        raise _error(source, term, f'expected a variable or {kind}("name", "argument", ...)')
    name = _check_name(source, term.arguments[0], arities)
    if name and arities[name] != len(term.arguments) - 1:
        raise _error(source, term, f"'{name}' takes {arities[name]} arguments")
    for argument in list(term.arguments)[1:]:
        _check_name(source, argument, task.objects.names)


def _check_name(source: Source, term: ast.AST, known: Sequence[str] | dict[str, int]) -> str:
    if term.ast_type == ast.ASTType.Variable:
        return ""
    if term.ast_type != ast.ASTType.SymbolicTerm or term.symbol.type != clingo.SymbolType.String:
        raise _error(source, term, f'names stand in quotes, as in "{term}"')
    name: str = term.symbol.string
    if name not in known:
        raise _error(source, term, f"the task has no '{name}'{did_you_mean(name.lower(), known)}")
    return name


class _ConstantPrefixer(ast.Transformer):
    """A `#const` holds for the whole program, and would replace the encoding's own `t`."""

    def __init__(self, names: set[str]) -> None:
        self._names = names

    def visit_SymbolicTerm(self, term: ast.AST) -> ast.AST:
        if str(term) not in self._names:
            return term
        return term.update(symbol=clingo.Function(PREFIX + str(term)))


class _Prefixer(ast.Transformer):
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
    variables = [each.name for each in _walk(rule) if each.ast_type == ast.ASTType.Variable]
    if time.ast_type != ast.ASTType.Variable or (
        time.name != "_" and variables.count(time.name) > 1
    ):
        return []
    banned = "Banned" + "'" * len(str(rule))  # longer than any variable of the rule
    rest = "".join(f"; {each}" for each in literals if each != timed[0])
    return [f"banned({banned}) :- action({banned}); {banned} = {action}{rest}."]


def _is_timeless(literal: ast.AST) -> bool:
    if literal.atom.ast_type != ast.ASTType.SymbolicAtom:
        return bool(literal.atom.ast_type == ast.ASTType.Comparison)
    return _signature(_atoms(literal)[0]) in {("action", 1), ("name", 2), ("argument", 3)}
