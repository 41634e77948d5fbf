"""Merge the numeric effects of each action into one new value for each variable that it changes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from aspplan.grounding.expressions import (
    Ground,
    Product,
    Relation,
    Sum,
    choice,
    combined,
    filled,
    single,
    variables_in,
    weighted_sum,
)
from aspplan.grounding.numbers import GroundNumbers, GroundUpdate
from aspplan.model.expressions import ASSIGN, UPDATES
from aspplan.task import Task
from aspplan.transforms.extension import Literals

_KINDS = {ASSIGN: ASSIGN, "increase": "+", "decrease": "+", "scale-up": "*", "scale-down": "*"}


class Transition(NamedTuple):
    """The new value of a variable. It is undefined wherever the variable just stays as it is."""

    variable: int
    value: Ground
    guarded: Ground  # `value`, but undefined where a precondition on its variables fails
    trend: int  # 1 if it never falls, -1 if it never rises, else 0


class _RelationalUpdate(NamedTuple):
    """An update whose condition has become relations."""

    when: tuple[Relation, ...]
    operation: str
    amount: Ground


class NumberTransitions:
    """What the actions do to the variables that matter, with those that never change filled in.

    A condition on other things becomes a *flag*: the variable `~k`, which is 1 just where the
    literals `flags[k]` hold.
    """

    def __init__(self, task: Task, numbers: GroundNumbers, wanted: Ground = None) -> None:
        """The variables in `wanted` matter even if no condition reads them."""
        self._initial = initial = numbers.initial
        self._may_assign_twice = numbers.may_assign_twice
        updates = [update for listed in numbers.updates for update in listed]
        changed = {
            update.variable
            for update in updates
            if update.operation == ASSIGN or initial[update.variable] is not None
        }
        self._constants = {
            variable: value for variable, value in enumerate(initial) if variable not in changed
        }
        self.relations = {
            fluent: relation._replace(expression=filled(relation.expression, self._constants))
            for relation, fluent in numbers.relations.items()
        }
        self._reads = {
            fluent: variables_in(relation.expression) for fluent, relation in self.relations.items()
        }
        self._flags: dict[Literals, int] = {}
        self.parts: list[tuple[int, str, Ground]] = []  # each variable, operation and amount
        # Each with its actions. These apply only where their requirements are defined.
        self.requirements: defaultdict[Ground, list[int]] = defaultdict(list)
        self.actions: defaultdict[Transition, list[int]] = defaultdict(list)
        never_set = {update.variable: None for update in updates if update.variable not in changed}
        self.warnings = _never_set_warning([numbers.names[variable] for variable in never_set])
        for listed, actions in numbers.updates.items():
            self._add(task, listed, actions)
        self.variables = self._relevant(variables_in(wanted) - self._constants.keys())
        for transition in [
            transition for transition in self.actions if transition.variable not in self.variables
        ]:
            del self.actions[transition]
        self.flags = list(self._flags)

    def _add(self, task: Task, updates: Iterable[GroundUpdate], actions: list[int]) -> None:
        by_variable: defaultdict[int, list[GroundUpdate]] = defaultdict(list)
        for update in updates:
            amount = filled(update.amount, self._constants)
            by_variable[update.variable].append(update._replace(amount=amount))
        for variable, variable_updates in by_variable.items():
            reads = variables_in(*(update.amount for update in variable_updates)) | {variable}
            parts = [
                _RelationalUpdate(self._when(when, reads), kind, amount)
                for when, kind, _, amount in variable_updates
            ]
            old = filled(single(variable), self._constants)
            for requirement in self._requirements(old, parts):
                if requirement is None or isinstance(requirement, Sum):
                    self.requirements[requirement] += actions
            if variable not in self._constants:
                self.parts += [(variable, part.operation, part.amount) for part in parts]
                self._guard(
                    task, Transition(variable, _merged(old, parts), None, _trend(parts)), actions
                )

    def _when(self, condition: Literals, reads: set[int]) -> tuple[Relation, ...]:
        """An update's condition as relations on the variables in `reads`, and a flag for the rest.

        A relation on other variables goes into the flag, or their values would multiply.
        """
        compared = [
            literal
            for literal in condition
            if literal in self._reads and self._reads[literal] <= reads
        ]
        relations = [self.relations[literal] for literal in compared]
        if rest := tuple(literal for literal in condition if literal not in compared):
            relations.append(Relation(">", single(~self._flags.setdefault(rest, len(self._flags)))))
        return tuple(relations)

    def _requirements(self, old: Ground, parts: list[_RelationalUpdate]) -> Iterator[Ground]:
        """Expressions that must be defined for an action with these updates to apply.

        Each update that fires must have a value, and the order of several must not matter.
        """
        for when, operation, amount in parts:
            needed = [combined("/", 1, amount) if operation == "scale-down" else amount]
            needed += [] if operation == ASSIGN else [old]
            yield from (choice(when, risk, 0) for value in needed for risk in self._risks(value))
        for first, second in combinations(parts, 2):
            if _KINDS[first.operation] != _KINDS[second.operation]:
                yield choice(first.when + second.when, None, 0)
            elif first.operation == ASSIGN:
                agree = Relation("=", combined("-", first.amount, second.amount))
                yield choice(
                    first.when + second.when,
                    choice([agree], 0, None) if self._may_assign_twice else None,
                    0,
                )

    def _risks(self, amount: Ground) -> Iterator[Ground]:
        """The small parts of an amount that may be undefined."""
        if amount is None:
            yield None
        for term, _ in amount.terms if isinstance(amount, Sum) else ():
            if isinstance(term, int) and self._initial[term] is None:
                yield single(term)
            elif isinstance(term, Product):
                yield from (*self._risks(term.left), *self._risks(term.right))
                if term.operator == "/":
                    yield choice([Relation("=", term.right)], None, 0)

    def _guard(self, task: Task, transition: Transition, actions: list[int]) -> None:
        """File a transition under the preconditions that read no more variables than it does."""
        reads = variables_in(transition.value) or {transition.variable}
        by_guards: defaultdict[Literals, list[int]] = defaultdict(list)
        for action in actions:
            relations = (literal for literal in task.pre[action].tolist() if literal in self._reads)
            by_guards[
                tuple(literal for literal in relations if self._reads[literal] <= reads)
            ].append(action)
        for guards, guarded_actions in by_guards.items():
            guarded = choice([self.relations[guard] for guard in guards], transition.value, None)
            self.actions[transition._replace(guarded=guarded)] += guarded_actions

    def _relevant(self, wanted: set[int]) -> set[int]:
        """The variables that a condition reads, and those that flow into these."""
        sources: defaultdict[int, set[int]] = defaultdict(set)
        for transition in self.actions:
            sources[transition.variable] |= variables_in(transition.value)
        found = variables_in(*self.requirements).union(wanted, *self._reads.values())
        fresh = found
        while fresh := set[int]().union(*(sources[variable] for variable in fresh)) - found:
            found |= fresh
        return {variable for variable in found if variable >= 0}


def _never_set_warning(names: list[str]) -> list[str]:
    if not names:
        return []
    subject = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
    return [
        f"the initial state gives no value to {subject}, so no action that would change it applies"
    ]


def _merged(old: Ground, parts: list[_RelationalUpdate]) -> Ground:
    """The new value, where the updates that fire are all of one kind."""
    signs = {"increase": 1, "decrease": -1}
    terms = [
        (choice(when, amount, 0), signs[kind]) for when, kind, amount in parts if kind in signs
    ]
    value = weighted_sum([(old, 1), *terms])
    for when, operation, amount in parts:
        if _KINDS[operation] == "*":
            value = combined(UPDATES[operation], value, choice(when, amount, 1))
    for when, operation, amount in parts:
        if operation == ASSIGN:
            value = choice(when, amount, value)
    return value


def _trend(parts: list[_RelationalUpdate]) -> int:
    signs = set()
    for _, operation, amount in parts:
        if _KINDS[operation] != "+" or amount is None or isinstance(amount, Sum):
            return 0
        signs.add(1 if (amount >= 0) == (operation == "increase") else -1)
    return signs.pop() if len(signs) == 1 else 0
