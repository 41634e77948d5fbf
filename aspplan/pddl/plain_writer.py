"""Write formulas and effects in a small part of PDDL, for programs that misread the rest.

Negation stands only before atoms, and every effect is flat. What the other program's types cannot
say is said by a *guard*: `(exists (?t - truck) (free ?t))` may be written as
`(exists (?v1 - thing) (and (t0 ?v1) (p2 ?v1)))`, where the guard `t0` is true of just the trucks.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from aspplan.model.formulas import Comparison, Formula, Junction, Literal, Variable, atom_text

# The word to write for each variable that is in sight.
Scope = Mapping[str, str]


class VariableWords(NamedTuple):
    """How one variable is written."""

    name: str
    type: str
    guard: str | None  # the predicate that narrows the type, if that is too wide


class Declaration(NamedTuple):
    """Some variables as a typed list, with their guards and the scope that includes them."""

    typed_list: str
    guards: list[str]
    scope: Scope


class PlainWriter(ABC):
    """Writes the structure of formulas and effects. A subclass chooses all the names."""

    # What stands for an empty `and` and an empty `or`, which not every program reads.
    true: str
    false: str

    @abstractmethod
    def predicate_word(self, name: str) -> str: ...

    @abstractmethod
    def object_word(self, name: str) -> str: ...

    @abstractmethod
    def variable_words(self, variable: Variable) -> VariableWords: ...

    @abstractmethod
    def comparison(self, comparison: Comparison, scope: Scope) -> str: ...

    def declare(self, variables: Iterable[Variable], outer: Scope) -> Declaration:
        scope, typed, guards = dict(outer), [], []
        for variable in variables:
            word, type_word, guard = self.variable_words(variable)
            scope[variable.name] = word
            typed.append(f"{word} - {type_word}")
            if guard:
                guards.append(f"({guard} {word})")
        return Declaration(" ".join(typed), guards, scope)

    def terms(self, terms: Iterable[str], scope: Scope) -> list[str]:
        return [scope.get(term) or self.object_word(term) for term in terms]

    def junction(self, conjunctive: bool, parts: Sequence[str]) -> str:
        if not parts:
            return self.true if conjunctive else self.false
        return atom_text("and" if conjunctive else "or", parts)

    def formula(self, formula: Formula, scope: Scope) -> str:
        if isinstance(formula, Comparison):
            return self.comparison(formula, scope)
        if isinstance(formula, Literal):
            terms = self.terms(formula.arguments, scope)
            atom = atom_text(self.predicate_word(formula.predicate), terms)
            return atom if formula.positive else f"(not {atom})"
        if isinstance(formula, Junction):
            parts = [self.formula(part, scope) for part in formula.parts]
            return self.junction(formula.conjunctive, parts)
        typed_list, guards, inner = self.declare([formula.variable], scope)
        body = self.formula(formula.body, inner)
        if formula.conjunctive:
            options = [*(f"(not {guard})" for guard in guards), body]
            return f"(forall ({typed_list}) {self.junction(False, options)})"
        return f"(exists ({typed_list}) {self.junction(True, [*guards, body])})"

    def guarded(self, declared: Declaration, condition: Formula) -> str:
        """A condition, together with the guards of the variables that were declared for it."""
        return self.junction(True, [*declared.guards, self.formula(condition, declared.scope)])

    def effect(self, declared: Declaration, condition: Formula, change: str) -> str:
        """A change inside its `when`, and inside a `forall` if any variables are declared."""
        text = f"(when {self.guarded(declared, condition)} {change})"
        return f"(forall ({declared.typed_list}) {text})" if declared.typed_list else text

    def action(
        self, name: str, parameters: Declaration, precondition: str, effects: list[str]
    ) -> str:
        return (
            f"(:action {name} :parameters ({parameters.typed_list})\n"
            f":precondition {precondition}\n:effect {atom_text('and', effects)})"
        )
