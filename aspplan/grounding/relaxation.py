"""Relax a task to positive rules whose least model holds all that can ever be true."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from aspplan.model.formulas import (
    EQUALITY,
    Comparison,
    Formula,
    Junction,
    Literal,
    Variable,
    parts_of,
)
from aspplan.model.generated_names import auxiliary_name
from aspplan.model.lifted import DerivedRule, LiftedTask, Schema

# Grounding a rule is quadratic in its length. Leaving atoms out of a body only relaxes it more.
_MAX_BODY = 100
_MAX_GROUND_ATOMS = 16
_MAX_HEADS = 32
# A part of a condition counts as true if judging it means listing more bindings than this.
_MAX_UNGUARDED_BINDINGS = 20_000


@dataclass(frozen=True)
class Rule:
    """A positive rule over atoms and inequalities.

    If it has an `origin`, its instances are those of that schema or derived rule.
    """

    variables: tuple[Variable, ...]
    body: list[Literal]
    heads: list[Literal]
    origin: Schema | DerivedRule | None
    owner: str  # the action or derived predicate that it comes from, as messages name it


def relax(task: LiftedTask) -> list[Rule]:
    relaxation = _Relaxation(task)
    for schema in task.schemas:
        relaxation.owner = schema.title
        relaxation.add_schema(schema)
    for stratum in task.strata:
        for rule in stratum:
            relaxation.owner = rule.title
            body = relaxation.body(rule.body, rule.parameters)
            relaxation.add(rule.parameters, body, [rule.head], rule)
    return relaxation.rules


class _Relaxation:
    """Collects the rules of the relaxed task."""

    def __init__(self, task: LiftedTask) -> None:
        self._task = task
        self._auxiliaries = 0
        self.rules: list[Rule] = []
        self.owner = ""

    def add(
        self,
        variables: tuple[Variable, ...],
        body: list[Literal],
        heads: list[Literal],
        origin: Schema | DerivedRule | None = None,
    ) -> None:
        lifted = [atom for atom in body if atom.free][:_MAX_BODY]
        body = lifted + [atom for atom in body if not atom.free][:_MAX_GROUND_ATOMS]
        least = 1 if origin else 0  # the instances of an action count even if it adds nothing
        for start in range(0, max(len(heads), least), _MAX_HEADS):
            chunk = heads[start : start + _MAX_HEADS]
            self.rules.append(Rule(variables, body, chunk, None if start else origin, self.owner))

    def add_schema(self, schema: Schema) -> None:
        """One rule for the action, and one for each conditional effect that adds something."""
        heads = _added(schema.literals)
        for effect in schema.effects:
            if added := _added(effect.literals):
                condition = self.body(effect.condition, schema.parameters + effect.variables)
                used = frozenset[str]().union(*(atom.free for atom in condition + added))
                passed = _among(schema.parameters, used)
                heads.append(self._auxiliary(passed))
                self.add(passed + _among(effect.variables, used), [heads[-1], *condition], added)
        body = self.body(schema.precondition, schema.parameters)
        self.add(schema.parameters, body, heads, schema)

    def body(self, formula: Formula, variables: tuple[Variable, ...]) -> list[Literal]:
        """Atoms that hold wherever the formula can. A disjunction gets an auxiliary atom."""
        body = []
        for part in parts_of(formula):
            if isinstance(part, Literal):
                if part.positive or part.predicate == EQUALITY:
                    body.append(part)
            elif not (isinstance(part, Comparison) or part.conjunctive):
                free = _among(variables, part.free)
                scope = free if isinstance(part, Junction) else (*free, part.variable)
                options = part.parts if isinstance(part, Junction) else parts_of(part.body, False)
                bodies = [self.body(option, scope) for option in options]
                if all(atoms and self._is_affordable(scope, atoms) for atoms in bodies):
                    body.append(self._auxiliary(free))
                    for atoms in bodies:
                        self.add(scope, atoms, [body[-1]])
        return body

    def _is_affordable(self, variables: tuple[Variable, ...], body: list[Literal]) -> bool:
        guarded = {term for atom in body if atom.predicate != EQUALITY for term in atom.free}
        sizes = (
            len(self._task.objects.of(types)) for name, types in variables if name not in guarded
        )
        return math.prod(sizes) <= _MAX_UNGUARDED_BINDINGS

    def _auxiliary(self, variables: Iterable[Variable]) -> Literal:
        self._auxiliaries += 1
        arguments = tuple(variable.name for variable in variables)
        return Literal(auxiliary_name(self._auxiliaries), arguments)


def _added(literals: list[Literal]) -> list[Literal]:
    return [literal for literal in literals if literal.positive]


def _among(variables: tuple[Variable, ...], names: frozenset[str]) -> tuple[Variable, ...]:
    return tuple(variable for variable in variables if variable.name in names)
