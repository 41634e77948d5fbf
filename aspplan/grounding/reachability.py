"""Find the reachable atoms and action bindings of the relaxed task, by grounding it with clingo.

The program has generated names, so no name of the user's can upset clingo. Rules that differ only
in their constants become one rule with a table of rows, as clingo grounds that much faster.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aspplan.arrays.rows import Ints
from aspplan.grounding.fact_tables import fact_tables
from aspplan.grounding.relaxation import Rule
from aspplan.model.expressions import Atom
from aspplan.model.formulas import EQUALITY, Literal
from aspplan.model.generated_names import auxiliary_name, is_auxiliary, label_of
from aspplan.model.lifted import DerivedRule, LiftedTask, Schema

# Atoms without arguments become arguments of this predicate, so that their rules can merge too.
_FLAG = auxiliary_name("flag")


@dataclass(frozen=True)
class Reachable:
    """What the relaxed task reaches: atoms, and the bindings of each schema and rule."""

    atoms: list[Atom]  # those of predicates that actions add or rules derive
    # Sorted rows of shape (instances, parameters), of positions in the task's list of objects.
    bindings: list[tuple[Schema | DerivedRule, Ints]]
    warnings: tuple[str, ...] = ()


class _RuleShape(NamedTuple):
    """A rule with numbers for terms: first its variables, then its constants."""

    types: tuple[tuple[str, ...], ...]
    constant_count: int
    body: tuple[tuple[str, tuple[int, ...], bool], ...]
    heads: tuple[tuple[str, tuple[int, ...], bool], ...]


def find_reachable(task: LiftedTask, rules: list[Rule]) -> Reachable:
    """Ground the reachability program of the relaxed rules, and read its model back."""
    canonical = _Canonical(task, rules)
    heads = dict.fromkeys(_flagged(head)[0] for rule in rules for head in rule.heads)
    predicates = [name for name in heads if name == _FLAG or not is_auxiliary(name)]
    shapes = [
        (f"a{number}", 1 + len(shape.types) + shape.constant_count, len(shape.types))
        for number, (shape, members) in enumerate(canonical.shapes.items())
        if any(rules[member[0]].origin for member in members)
    ]
    signatures = [canonical.predicates[name] for name in predicates]
    signatures += [(name, arity) for name, arity, _ in shapes]
    tables = fact_tables(f"{canonical.rules}\n{canonical.facts()}", signatures)
    names = list(canonical.constants)
    atoms: list[Atom] = []
    for predicate, table in zip(predicates, tables, strict=False):
        rows = (tuple([names[number] for number in row]) for row in table.tolist())
        if predicate == _FLAG:
            flags = (label_of(constant) for (constant,) in rows)
            atoms += [(flag, ()) for flag in flags if not is_auxiliary(flag)]
        else:
            atoms += [(predicate, row) for row in rows]
    bindings: dict[int, Ints] = {}
    for (_, _, variables), table in zip(shapes, tables[len(predicates) :], strict=True):
        # The first column is the number of the rule.
        starts = np.flatnonzero(np.diff(table[:, 0], prepend=-1, append=-1)).tolist()
        for start, end in pairwise(starts):
            bindings[int(table[start, 0])] = table[start:end, 1 : 1 + variables]
    found = ((rules[number].origin, bindings[number]) for number in sorted(bindings))
    return Reachable(atoms, [(origin, rows) for origin, rows in found if origin])


def _flagged(literal: Literal) -> Atom:
    """The atom of a literal. One without arguments becomes an argument of `_FLAG`."""
    name, arguments, _ = literal
    return (name, arguments) if arguments else (_FLAG, (auxiliary_name(name),))


class _Canonical:
    """The reachability program, with one rule for each shape, and with numbers for constants."""

    def __init__(self, task: LiftedTask, rules: list[Rule]) -> None:
        self._task = task
        self.constants = {name: number for number, name in enumerate(task.objects.names)}
        self.predicates: dict[str, tuple[str, int]] = {}
        self._types: dict[tuple[str, ...], str] = {}
        self.shapes: dict[_RuleShape, list[list[int]]] = {}
        for number, rule in enumerate(rules):
            self._add(number, rule)
        self.rules = "".join(self._rules(number, shape) for number, shape in enumerate(self.shapes))

    def _add(self, number: int, rule: Rule) -> None:
        """File a rule under its shape, as a row of its number and its constants."""
        slots = {variable.name: slot for slot, variable in enumerate(rule.variables)}

        def numbered(literal: Literal) -> tuple[str, tuple[int, ...], bool]:
            name, terms = _flagged(literal)
            return (
                name,
                tuple(slots.setdefault(term, len(slots)) for term in terms),
                literal.positive,
            )

        body, heads = tuple(map(numbered, rule.body)), tuple(map(numbered, rule.heads))
        constants = list(slots)[len(rule.variables) :]
        row = [self.constants.setdefault(name, len(self.constants)) for name in constants]
        types = tuple(variable.types for variable in rule.variables)
        self.shapes.setdefault(_RuleShape(types, len(row), body, heads), []).append([number, *row])

    def _atom(self, predicate: str, slots: Sequence[int], positive: bool = True) -> str:
        if predicate == EQUALITY:
            return f"V{slots[0]} {'=' if positive else '!='} V{slots[1]}"
        name, _ = self.predicates.setdefault(predicate, (f"p{len(self.predicates)}", len(slots)))
        return _applied(name, slots)

    def _rules(self, number: int, shape: _RuleShape) -> str:
        """The rules for one shape: one that finds its instances, and one for each head."""
        rule_slot = len(shape.types) + shape.constant_count
        body = [self._atom(_table(number), [rule_slot, *range(len(shape.types), rule_slot)])]
        body += [self._atom(*literal) for literal in shape.body]
        for slot, types in enumerate(shape.types):
            predicate = self._types.setdefault(types, auxiliary_name(f"type{types}"))
            body.append(self._atom(predicate, [slot]))
        instance = _applied(f"a{number}", [rule_slot, *range(rule_slot)])
        heads = (f"{self._atom(*literal)} :- {instance}.\n" for literal in shape.heads)
        return f"{instance} :- {', '.join(body)}.\n{''.join(heads)}"

    def facts(self) -> str:
        return "\n".join(
            f"{self.predicates[predicate][0]}({','.join(map(str, row))})."
            for predicate, row in self._fact_rows()
        )

    def _fact_rows(self) -> Iterator[tuple[str, list[int]]]:
        number_of = self.constants
        for number, members in enumerate(self.shapes.values()):
            yield from ((_table(number), row) for row in members)
        for types, predicate in self._types.items():
            yield from ((predicate, [number_of[name]]) for name in self._task.objects.of(types))
        for atom in self._task.initial:
            predicate, arguments = _flagged(Literal(*atom))
            if predicate in self.predicates and arguments[0] in number_of:
                yield predicate, [number_of[name] for name in arguments]


def _table(shape: int) -> str:
    """The predicate that lists the rules of one shape, each with its constants."""
    return auxiliary_name(f"table{shape}")


def _applied(name: str, slots: Iterable[int]) -> str:
    return f"{name}({','.join(f'V{slot}' for slot in slots)})"
