"""The task as written, after checking: schemas with variables, under the user's own names."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple

from aspplan.pddl.formulas import Binding, Formula, Literal, Variable
from aspplan.pddl.syntax import Form

Atom = tuple[str, tuple[str, ...]]
Types = tuple[str, ...]  # an object of any one of them fits

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Arithmetic(NamedTuple):
    """One of `OPERATORS`, applied to its operands from left to right."""

    operator: str
    operands: tuple["Cost", ...]


# A literal stands for the value of a static function.
Cost = Fraction | Literal | Arithmetic


def terms_of(cost: Cost) -> list[str]:
    """The variables and objects in a cost."""
    if isinstance(cost, Arithmetic):
        return [term for operand in cost.operands for term in terms_of(operand)]
    return list(cost.arguments) if isinstance(cost, Literal) else []


@dataclass(frozen=True)
class Effect:
    """A conditional effect: the literals become true for each binding that meets the condition."""

    variables: tuple[Variable, ...]
    condition: Formula
    literals: list[Literal]


@dataclass(frozen=True)
class Schema:
    """An action with parameters."""

    name: str
    parameters: tuple[Variable, ...]
    precondition: Formula
    literals: list[Literal]  # the effects outside any `when` or `forall`
    effects: list[Effect]
    cost: Cost
    form: Form | None  # for errors that only grounding finds

    @property
    def title(self) -> str:
        return f"action '{self.name}'"


@dataclass(frozen=True)
class DerivedRule:
    """A rule of a derived predicate."""

    head: Literal
    parameters: tuple[Variable, ...]
    body: Formula

    @property
    def title(self) -> str:
        return f"derived predicate '{self.head.predicate}'"


class Objects:
    """The objects of a task by type, in the order of their declaration."""

    def __init__(self, declared: Mapping[str, set[str]], subtypes: Mapping[str, set[str]]) -> None:
        self.names = list(declared)
        self.declared = declared  # the types that each object was given
        self.subtypes = subtypes  # the direct ones of each type
        self._direct: dict[str, list[int]] = {}
        for position, types in enumerate(declared.values()):
            for name in types:
                self._direct.setdefault(name, []).append(position)
        self._members: dict[tuple[str, ...], dict[str, None]] = {}

    def beneath(self, types: tuple[str, ...]) -> set[str]:
        """These types and all their subtypes."""
        seen, waiting = set(types), list(types)
        while waiting:
            fresh = self.subtypes.get(waiting.pop(), set()) - seen
            seen |= fresh
            waiting += fresh
        return seen

    def can_overlap(self, first: tuple[str, ...], second: tuple[str, ...]) -> bool:
        """Whether some object, of this problem or another, can be of both types."""
        ones, others = self.beneath(first), self.beneath(second)
        if "object" in ones | others or ones & others:
            return True
        return not self.of(first).keys().isdisjoint(self.of(second))

    def of(self, types: tuple[str, ...]) -> dict[str, None]:
        """The objects of any of these types, as an ordered set."""
        if types not in self._members:
            seen = self.beneath(types)
            positions = sorted(at for name in seen for at in self._direct.get(name, ()))
            members = self.names if "object" in seen else [self.names[at] for at in positions]
            self._members[types] = dict.fromkeys(members)
        return self._members[types]


@dataclass(frozen=True)
class LiftedTask:
    """A checked domain and problem, before grounding."""

    name: str
    objects: Objects
    signatures: dict[str, list[Types]]  # of the predicates
    schemas: list[Schema]
    strata: list[list[DerivedRule]]  # each negates derived predicates of earlier ones only
    initial: list[Atom]
    function_values: dict[Atom, Fraction]
    goal: Formula
    has_metric: bool
    warnings: list[str]

    @cached_property
    def predicates(self) -> dict[str, int]:
        """The arity of each predicate."""
        return {name: len(types) for name, types in self.signatures.items()}

    @cached_property
    def derived(self) -> frozenset[str]:
        return frozenset(rule.head.predicate for stratum in self.strata for rule in stratum)

    @cached_property
    def changing(self) -> frozenset[str]:
        """The predicates that some effect or rule sets. The others are static."""
        lists = [schema.literals for schema in self.schemas]
        lists += [effect.literals for schema in self.schemas for effect in schema.effects]
        return self.derived.union(literal.predicate for each in lists for literal in each)

    @cached_property
    def static_facts(self) -> list[Atom]:
        return [atom for atom in self.initial if atom[0] not in self.changing]

    @cached_property
    def schemas_named(self) -> dict[str, list[Schema]]:
        """The schemas of each name. Several may share one."""
        found: dict[str, list[Schema]] = {}
        for schema in self.schemas:
            found.setdefault(schema.name, []).append(schema)
        return found

    @property
    def shares_names(self) -> bool:
        return len(self.schemas_named) < len(self.schemas)

    def evaluate(self, cost: Cost, binding: Binding) -> Fraction | None:
        """The value of a cost expression; None if it is undefined."""
        if isinstance(cost, Fraction):
            return cost
        if isinstance(cost, Literal):
            return self.function_values.get((cost.predicate, cost.bound(binding)))
        values = [self.evaluate(operand, binding) for operand in cost.operands]
        defined = [value for value in values if value is not None]
        if len(defined) < len(values) or (cost.operator == "/" and 0 in defined[1:]):
            return None
        return Fraction(reduce(OPERATORS[cost.operator], defined))
