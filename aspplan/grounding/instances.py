"""Ground the actions of one schema after another, a whole table of bindings at a time.

A part of a schema, such as one precondition, mentions few of its parameters. So each part is ground
once for each distinct choice of those, and numpy hands the result to all instances that share it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from aspplan.arrays.rows import Ints, Rows, distinct_rows, ints
from aspplan.grounding.conditions import GroundConditions
from aspplan.grounding.numbers import GroundUpdate
from aspplan.model.expressions import ASSIGN, Atom, Binding, FunctionTerm, functions_in, terms_of
from aspplan.model.formulas import (
    TRUE,
    Comparison,
    Formula,
    atom_text,
    join,
    necessary_atoms,
    negated,
    parts_of,
)
from aspplan.model.lifted import Effect, LiftedTask, Schema, Update

Part = TypeVar("Part")

_FEW_INSTANCES = 20  # below this, sharing costs more numpy calls than it saves


class SharedRows:
    """A table with a row for each action, built from lists of values that many actions share."""

    def __init__(self) -> None:
        self._lists: list[Sequence[int]] = []
        self._actions = [ints([])]
        self._choices = [ints([])]

    def add(self, actions: Ints, lists: Sequence[Sequence[int]], choices: Ints) -> None:
        """Give each action the values of the list that it has chosen."""
        self._actions.append(actions)
        self._choices.append(choices + len(self._lists))
        self._lists += lists

    def entries(self) -> tuple[Ints, Ints]:
        """The action and the value of each entry."""
        rows = Rows.from_lists(self._lists).take(np.concatenate(self._choices))
        return np.concatenate(self._actions)[rows.row_of], rows.values


class _NumericEffects(NamedTuple):
    """The updates of one ground action, with the preconditions and changes that they bring."""

    updates: list[GroundUpdate]
    pre: list[int]
    changes: list[int]


class Instances:
    """The ground actions so far.

    An entry of `changes` stands for a literal that the action makes true under some condition:
    it is a position in `conditional_literals`, whose conditions are positions in `conditions`.
    """

    def __init__(self, lifted: LiftedTask, ground: GroundConditions) -> None:
        self._lifted = lifted
        self._ground = ground
        self._objects = np.array(lifted.objects.names, dtype=object)
        self.names: list[str] = []
        self.pre = SharedRows()
        self.changes = SharedRows()
        self.conditions: dict[tuple[int, ...], int] = {(): 0}
        self.conditional_literals: dict[tuple[int, int], int] = {}
        self.amounts: dict[Fraction, int] = {}  # the distinct costs, numbered
        self.costs = [ints([])]  # by schema, the number of each action's cost
        self.without_cost: list[str] = []
        self.started_at_zero: dict[Atom, None] = {}  # the counters that lack an initial value

    def add(self, schema: Schema, bindings: Ints) -> None:
        """Add the instances of a schema whose static preconditions hold, and that have a cost."""
        preconditions: list[tuple[list[tuple[int, ...]], Ints]] = []
        parts = parts_of(schema.precondition)
        for group, columns in _grouped(schema, bindings, parts, lambda part: part.free):
            formula, (cases, choices) = join(True, group), self._cases(schema, bindings, columns)
            found = [self._ground.condition(formula, case) for case in cases]
            preconditions.append(([condition or () for condition in found], choices))
            if None in found:
                kept = np.array([condition is not None for condition in found])[choices]
                bindings = bindings[kept]
                preconditions = [(lists, chosen[kept]) for lists, chosen in preconditions]
        costs = self._costs(schema, bindings)
        if not (kept := costs >= 0).all():
            self.without_cost += self._names(schema, bindings[~kept])
            bindings, costs = bindings[kept], costs[kept]
            preconditions = [(lists, chosen[kept]) for lists, chosen in preconditions]
        actions = np.arange(len(self.names), len(self.names) + len(bindings))
        self.names += self._names(schema, bindings)
        self.costs.append(costs)
        for lists, choices in preconditions:
            self.pre.add(actions, lists, choices)
        effects = [Effect((), TRUE, [literal]) for literal in schema.literals] + schema.effects
        for together, columns in _grouped(schema, bindings, effects, _variables_of):
            cases, choices = self._cases(schema, bindings, columns)
            self.changes.add(actions, [self._changes(together, case) for case in cases], choices)
        if schema.updates:
            ((_, columns),) = _grouped(schema, bindings, [schema.updates], _terms_of_updates)
            cases, choices = self._cases(schema, bindings, columns)
            numeric = [self._updates(schema, case) for case in cases]
            updates = [tuple(result.updates) for result in numeric]
            self._ground.numbers.add_updates(actions, updates, choices)
            self.pre.add(actions, [result.pre for result in numeric], choices)
            self.changes.add(actions, [result.changes for result in numeric], choices)

    def _cases(
        self, schema: Schema, bindings: Ints, columns: list[int]
    ) -> tuple[list[Binding], Ints]:
        """The distinct bindings of some parameters, and which of them each instance has."""
        if len(columns) == len(schema.parameters):
            table, choices = bindings, np.arange(len(bindings))
        else:
            examples, choices = distinct_rows(bindings[:, columns])
            table = bindings[examples][:, columns]
        names = [schema.parameters[column].name for column in columns]
        rows = self._objects[table].tolist()
        return [dict(zip(names, row, strict=True)) for row in rows], choices

    def _names(self, schema: Schema, bindings: Ints) -> list[str]:
        if len(bindings) < _FEW_INSTANCES or not schema.parameters:
            return [atom_text(schema.name, row) for row in self._objects[bindings].tolist()]
        columns = [self._objects[column].tolist() for column in bindings.T]
        return [f"({schema.name} {words})" for words in map(" ".join, zip(*columns, strict=True))]

    def _costs(self, schema: Schema, bindings: Ints) -> Ints:
        """The number of each instance's cost among the amounts, or -1 where it is undefined."""
        ((_, columns),) = _grouped(schema, bindings, [schema.cost], terms_of)
        cases, choices = self._cases(schema, bindings, columns)
        costs = (self._lifted.evaluate(schema.cost, case) for case in cases)
        numbers = [
            -1 if cost is None else self.amounts.setdefault(cost, len(self.amounts))
            for cost in costs
        ]
        return ints(numbers)[choices]

    def _changes(self, effects: list[Effect], binding: Binding) -> list[int]:
        ground, known, changes = self._ground, self.conditional_literals, []
        for effect in effects:
            for condition, inner in self._firings(effect, binding):
                for literal in effect.literals:
                    fluent = ground.number.get((literal.predicate, literal.bound(inner)))
                    if fluent is not None:
                        change = condition, fluent if literal.positive else ~fluent
                        changes.append(known.setdefault(change, len(known)))
        return changes

    def _updates(self, schema: Schema, binding: Binding) -> _NumericEffects:
        ground, task, found = self._ground, self._lifted, _NumericEffects([], [], [])
        for update in schema.updates:
            guards = necessary_atoms(update.condition)
            for inner in ground.possible.bindings(update.variables, guards, binding):
                if (condition := ground.condition(update.condition, inner)) is not None:
                    variable = ground.numbers.variable(task, update.target, inner)
                    amount = ground.numbers.expression(task, update.amount, inner)
                    found.updates.append(
                        GroundUpdate(condition, update.operation, variable, amount)
                    )
                    self._mind_counters(schema, update, inner, condition, found)
        return found

    def _mind_counters(
        self,
        schema: Schema,
        update: Update,
        binding: Binding,
        condition: tuple[int, ...],
        found: _NumericEffects,
    ) -> None:
        """Add to `found` what an update needs and does if it meets numbers without a value.

        It needs a value for each counter in its amount, and gives one to its target.
        """
        ground, task, target = self._ground, self._lifted, update.target.atom(binding)
        for term in ground.unset_counters(binding, update.amount):
            is_safe = join(False, [negated(update.condition), Comparison("=", term, term)])
            found.pre.extend(ground.condition(is_safe, binding) or ())
        if target[0] not in task.counters or target in task.function_values:
            return
        if update.operation != ASSIGN and not _is_compared(update.target, schema.precondition):
            self.started_at_zero[target] = None
        if target[0] in task.read_functions:
            when, known = self.conditions, self.conditional_literals
            change = when.setdefault(condition, len(when)), ground.has_value(target)
            found.changes.append(known.setdefault(change, len(known)))

    def _firings(self, effect: Effect, binding: Binding) -> Iterator[tuple[int, Binding]]:
        """Each binding under which an effect can fire, with the number of its condition."""
        if effect.condition is TRUE and not effect.variables:
            yield 0, binding
            return
        guards = necessary_atoms(effect.condition)
        for inner in self._ground.possible.bindings(effect.variables, guards, binding):
            if (condition := self._ground.condition(effect.condition, inner)) is not None:
                yield self.conditions.setdefault(condition, len(self.conditions)), inner


def _is_compared(term: FunctionTerm, precondition: Formula) -> bool:
    """Whether a number must have a value for the precondition to hold."""
    tests = (
        part for part in parts_of(precondition) if isinstance(part, Comparison) and part.positive
    )
    return any(term._replace(default=None) in functions_in(test.left, test.right) for test in tests)


def _variables_of(effect: Effect) -> frozenset[str]:
    return effect.condition.free.union(*(literal.free for literal in effect.literals))


def _terms_of_updates(updates: Iterable[Update]) -> Iterator[str]:
    for update in updates:
        yield from update.condition.free
        yield from terms_of(update.target, update.amount)


def _grouped(
    schema: Schema, bindings: Ints, parts: Sequence[Part], terms: Callable[[Part], Iterable[str]]
) -> list[tuple[list[Part], list[int]]]:
    """The parts, grouped by the columns of the parameters that they mention."""
    if len(bindings) < _FEW_INSTANCES:
        return [(list(parts), list(range(len(schema.parameters))))]
    column_of = {parameter.name: column for column, parameter in enumerate(schema.parameters)}
    groups: dict[frozenset[int], list[Part]] = {}
    for part in parts:
        columns = frozenset(column_of[term] for term in terms(part) if term in column_of)
        groups.setdefault(columns, []).append(part)
    return [(group, sorted(columns)) for columns, group in groups.items()]
