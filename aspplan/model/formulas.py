"""Conditions in negation normal form, with every quantifier pushed as far in as it goes.

Code that recurses over them uses plain calls and list comprehensions. Recursion through a generator
or a builtin runs on the C stack, whose limit Python 3.12 does not let us raise.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from aspplan.model.expressions import (
    RELATIONS,
    Atom,
    Binding,
    Expression,
    Values,
    expression_text,
    terms_of,
    value_of,
)
from aspplan.model.generated_names import written_name
from aspplan.support.numbers import as_pddl

EQUALITY = "="


class Variable(NamedTuple):
    """A typed variable. `name` is unique in its action, so a reused name has a tag."""

    name: str
    types: tuple[str, ...]  # an object of any one of them fits


class Literal(NamedTuple):
    """An atom or its negation. Arguments that start with `?` are variables."""

    predicate: str
    arguments: tuple[str, ...]
    positive: bool = True

    @property
    def free(self) -> frozenset[str]:
        return frozenset(term for term in self.arguments if term[0] == "?")

    def bound(self, binding: Binding) -> tuple[str, ...]:
        return tuple([binding.get(term, term) for term in self.arguments])


@dataclass(eq=False, slots=True)
class Comparison:
    """A comparison of two expressions, such as `<=`, or its negation.

    No relation holds if a side has no value, so its negation then does.
    """

    relation: str
    left: Expression
    right: Expression
    positive: bool = True
    free: frozenset[str] = field(init=False)

    def __post_init__(self) -> None:
        self.free = frozenset(term for term in terms_of(self.left, self.right) if term[0] == "?")

    def holds(self, binding: Binding, values: Values) -> bool:
        left, right = (value_of(side, binding, values) for side in (self.left, self.right))
        is_true = left is not None and right is not None and RELATIONS[self.relation](left, right)
        return bool(is_true) == self.positive


@dataclass(eq=False, slots=True)
class Junction:
    """An `and` or an `or`."""

    conjunctive: bool
    parts: tuple["Formula", ...]
    free: frozenset[str] = field(init=False)

    def __post_init__(self) -> None:
        self.free = frozenset[str]().union(*[part.free for part in self.parts])


@dataclass(eq=False, slots=True)
class Quantified:
    """A `forall` or an `exists` over one variable."""

    conjunctive: bool  # `forall` rather than `exists`
    variable: Variable
    body: "Formula"
    free: frozenset[str] = field(init=False)
    # Atoms that are true of each witness of `exists`, or counterexample of `forall`.
    guards: list[Literal] = field(init=False)

    def __post_init__(self) -> None:
        self.free = self.body.free - {self.variable.name}
        self.guards = necessary_atoms(self.body, not self.conjunctive)


Formula = Literal | Comparison | Junction | Quantified

TRUE = Junction(True, ())


def parts_of(formula: Formula, conjunctive: bool = True) -> tuple[Formula, ...]:
    """The conjuncts of a formula, or its disjuncts. Any other formula is its own only part."""
    if isinstance(formula, Junction) and formula.conjunctive == conjunctive:
        return formula.parts
    return (formula,)


def join(conjunctive: bool, parts: Iterable[Formula]) -> Formula:
    """The conjunction or disjunction of some formulas, with nested ones of its kind flattened."""
    flat = [piece for part in parts for piece in parts_of(part, conjunctive)]
    return flat[0] if len(flat) == 1 else Junction(conjunctive, tuple(flat))


def map_leaves(
    formula: Formula,
    leaf: Callable[[Literal | Comparison], Formula],
    junction: Callable[[bool, tuple[Formula, ...]], Formula] = Junction,
    quantified: Callable[[bool, Variable, Formula], Formula] = Quantified,
) -> Formula:
    """A formula with `leaf` applied to its literals and comparisons.

    The other two functions put the results together again. By default, the shape stays as it is.

    >>> either = Junction(False, (Literal("p", ()), Literal("q", ())))
    >>> formula_text(map_leaves(either, negated), {})
    '(or (not (p)) (not (q)))'
    """
    if isinstance(formula, Junction):
        parts = [map_leaves(part, leaf, junction, quantified) for part in formula.parts]
        return junction(formula.conjunctive, tuple(parts))
    if isinstance(formula, Quantified):
        body = map_leaves(formula.body, leaf, junction, quantified)
        return quantified(formula.conjunctive, formula.variable, body)
    return leaf(formula)


def negated(formula: Formula) -> Formula:
    """The negation of a formula, pushed in to its literals and comparisons."""
    if isinstance(formula, Literal):
        return formula._replace(positive=not formula.positive)
    if isinstance(formula, Comparison):
        return Comparison(formula.relation, formula.left, formula.right, not formula.positive)
    return map_leaves(
        formula,
        negated,
        lambda conjunctive, parts: Junction(not conjunctive, parts),
        lambda conjunctive, variable, body: Quantified(not conjunctive, variable, body),
    )


def quantify(conjunctive: bool, variables: Iterable[Variable], body: Formula) -> Formula:
    """Bind variables one by one, each over just the parts that mention it.

    This is bucket elimination: expanding the result costs time exponential in the most variables
    that one part leaves free, not in the number of variables.
    """
    waiting = list(variables)
    while waiting:
        parts = parts_of(body, not conjunctive)
        neighbours: dict[str, set[str]] = {variable.name: set() for variable in waiting}
        for part in parts:
            for name in part.free & neighbours.keys():
                neighbours[name] |= part.free
        variable = min(reversed(waiting), key=lambda candidate: len(neighbours[candidate.name]))
        waiting.remove(variable)
        body = _push_in(conjunctive, variable, body)
    return body


def _push_in(conjunctive: bool, variable: Variable, body: Formula) -> Formula:
    if isinstance(body, Junction) and body.conjunctive == conjunctive and body.parts:
        return join(conjunctive, [_push_in(conjunctive, variable, part) for part in body.parts])
    parts = parts_of(body, not conjunctive)
    inside = [part for part in parts if variable.name in part.free]
    outside = [part for part in parts if variable.name not in part.free]
    # The quantifier stays even over no part, since its type may have no objects.
    bound = Quantified(conjunctive, variable, join(not conjunctive, inside))
    return join(not conjunctive, [*outside, bound])


def necessary_atoms(formula: Formula, value: bool = True) -> list[Literal]:
    """Atoms that are true, for some binding of inner variables, if the formula has this value.

    Matching takes them as *guards*: it tries only the objects for which they are true.

    >>> road, closed = Literal("road", ("?x",)), Literal("closed", ("?x",), positive=False)
    >>> necessary_atoms(join(True, [road, closed])) == [road]
    True
    """
    if isinstance(formula, Literal):
        return [formula] if formula.positive == value else []
    if isinstance(formula, Junction) and formula.conjunctive == value:
        return [atom for part in formula.parts for atom in necessary_atoms(part, value)]
    if isinstance(formula, Quantified) and formula.conjunctive != value:
        return formula.guards
    return []


def leaves_of(formula: Formula) -> Iterator[Literal | Comparison]:
    waiting = [formula]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Literal | Comparison):
            yield part
        else:
            waiting.extend(part.parts if isinstance(part, Junction) else [part.body])


def literals_in(formula: Formula) -> Iterator[Literal]:
    return (leaf for leaf in leaves_of(formula) if isinstance(leaf, Literal))


def comparisons_in(formula: Formula) -> Iterator[Comparison]:
    return (leaf for leaf in leaves_of(formula) if isinstance(leaf, Comparison))


def atom_text(name: str, arguments: Iterable[str]) -> str:
    return f"({' '.join((name, *arguments))})"


def value_text(atom: Atom, value: Fraction) -> str:
    return f"(= {atom_text(*atom)} {as_pddl(value)})"


def formula_text(formula: Formula, binding: Binding) -> str:
    """A formula as PDDL, with the bound variables filled in."""
    if isinstance(formula, Literal):
        terms = map(written_name, formula.bound(binding))
        atom = atom_text(formula.predicate, terms)
        return atom if formula.positive else f"(not {atom})"
    if isinstance(formula, Comparison):
        sides = [expression_text(side, binding) for side in (formula.left, formula.right)]
        atom = atom_text(formula.relation, sides)
        return atom if formula.positive else f"(not {atom})"
    if isinstance(formula, Junction):
        parts = [formula_text(part, binding) for part in formula.parts]
        return atom_text("and" if formula.conjunctive else "or", parts)
    name, types = formula.variable
    declaration = f"({written_name(name)} - {type_text(types)})"
    keyword = "forall" if formula.conjunctive else "exists"
    return atom_text(keyword, [declaration, formula_text(formula.body, binding)])


def type_text(types: tuple[str, ...]) -> str:
    return types[0] if len(types) == 1 else atom_text("either", types)
