"""Check the names in the user's rules. A misspelt one would make a rule do nothing, silently."""

from collections.abc import Collection

import clingo
from clingo import ast

from aspplan.asp.rules.parsing import atoms_in, derived_atoms, signature
from aspplan.errors import did_you_mean
from aspplan.files.clingo_text import error_at, walk
from aspplan.files.source import Source
from aspplan.model.lifted import LiftedTask

# Each predicate that the planner gives, with the kind of term that its first argument is.
_VOCABULARY = {
    ("occurs", 2): "action",
    ("holds", 2): "fluent",
    ("step", 1): None,
    ("last", 1): None,
    ("action", 1): "action",
    ("name", 2): "action",
    ("argument", 3): "action",
}


class NameChecker:
    """Checks rules against the vocabulary and the task's names.

    Call `declare` on all statements first, and then `check` on all of them.
    """

    def __init__(self, task: LiftedTask) -> None:
        actions = {
            name: [len(schema.parameters) for schema in schemas]
            for name, schemas in task.schemas_named.items()
        }
        fluents = {name: [arity] for name, arity in task.predicates.items()}
        self._arities = {"action": actions, "fluent": fluents}
        self._numbers = task.functions.keys() - fluents.keys()
        self._objects = task.objects.of(("object",))
        self._defined = set(_VOCABULARY)
        self.constants: dict[str, ast.AST] = {}

    def declare(self, source: Source, statement: ast.AST) -> None:
        """Note the predicates and constants that a statement defines."""
        if statement.ast_type == ast.ASTType.Defined:
            self._defined.add((statement.name, statement.arity))
        elif statement.ast_type == ast.ASTType.Definition:
            earlier = self.constants.setdefault(statement.name, statement.value)
            if not statement.is_default:
                self.constants[statement.name] = statement.value
            elif earlier != statement.value:
                raise error_at(source, statement, f"'{statement.name}' has another value already")
        for atom in derived_atoms(statement):
            if signature(atom) in _VOCABULARY:
                cause = f"{atom.name} is given by the planner; rules cannot derive it"
                raise error_at(source, atom, cause)
            self._defined.add(signature(atom))

    def check(self, source: Source, statement: ast.AST) -> None:
        """Refuse a statement that uses an unknown predicate, action, fluent or object."""
        atoms = atoms_in(statement)
        for atom in atoms:
            self._check_atom(source, atom)
        places = [atom.location for atom in atoms]
        for node in walk(statement):
            if node.ast_type == ast.ASTType.Comparison:
                known = [*self._objects, *self._arities["action"], *self._arities["fluent"]]
                for term in (node.term, *(guard.term for guard in node.guards)):
                    if self.spelling(term) is not None:
                        self._check_name(source, term, known)
            elif _is_named_term(node) and node.location not in places:
                self._check_term(source, node)

    def _check_atom(self, source: Source, atom: ast.AST) -> None:
        if signature(atom) not in self._defined:
            name = "{}/{}".format(*signature(atom))
            hint = did_you_mean(
                name, [f"{predicate}/{arity}" for predicate, arity in sorted(self._defined)]
            )
            raise error_at(source, atom, f"nothing derives {name}{hint}")
        if not (kind := _VOCABULARY.get(signature(atom))):
            return
        if atom.name in ("name", "argument"):
            known = self._arities["action"] if atom.name == "name" else self._objects
            self._check_name(source, atom.arguments[-1], known)
        term = self.constants.get(str(atom.arguments[0]), atom.arguments[0])
        if term.ast_type != ast.ASTType.Variable and not (
            _is_named_term(term) and term.name == kind
        ):
            cause = f'expected a variable or {kind}("name", "argument", ...)'
            raise error_at(source, atom.arguments[0], cause)

    def _check_term(self, source: Source, term: ast.AST) -> None:
        first, *arguments = term.arguments
        arities = self._arities[term.name]
        if term.name == "fluent" and self.spelling(first) in self._numbers:
            raise error_at(source, first, f"{first} is a number, and rules cannot read numbers")
        name = self._check_name(source, first, arities)
        if name and len(arguments) not in arities[name]:
            raise error_at(source, term, f"'{name}' takes {arities[name][0]} arguments")
        for argument in arguments:
            self._check_name(source, argument, self._objects)

    def _check_name(self, source: Source, term: ast.AST, known: Collection[str]) -> str | None:
        """The known name that a term spells, or None for a variable."""
        if term.ast_type == ast.ASTType.Variable:
            return None
        if (name := self.spelling(term)) is None:
            raise error_at(source, term, f'names stand in quotes, as in "{term}"')
        if name not in known:
            raise error_at(
                source, term, f"the task has no '{name}'{did_you_mean(name.lower(), known)}"
            )
        return name

    def spelling(self, term: ast.AST) -> str | None:
        """The string that a term stands for, if it is one."""
        term = self.constants.get(str(term), term)
        is_symbol = term.ast_type == ast.ASTType.SymbolicTerm
        return (
            term.symbol.string
            if is_symbol and term.symbol.type == clingo.SymbolType.String
            else None
        )


def _is_named_term(node: ast.AST) -> bool:
    is_function = node.ast_type == ast.ASTType.Function
    return is_function and node.name in ("action", "fluent") and len(node.arguments) > 0
