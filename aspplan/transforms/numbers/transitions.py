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
    guarded: Ground  # the same, and undefined where a precondition on its variables fails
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
        updates = [each for listed in numbers.updates for each in listed]
        changed = {
            each.variable
            for each in updates
            if each.operation == ASSIGN or initial[each.variable] is not None
        }
        self._constants = {at: value for at, value in enumerate(initial) if at not in changed}
        self.relations = {
            fluent: relation._replace(expression=filled(relation.expression, self._constants))
            for relation, fluent in numbers.relations.items()
        }
        self._reads = {at: variables_in(each.expression) for at, each in self.relations.items()}
        self._flags: dict[Literals, int] = {}
        self.parts: list[tuple[int, str, Ground]] = []  # each variable, operation and amount
        # Each with its actions. These apply only where their requirements are defined.
        self.requirements: defaultdict[Ground, list[int]] = defaultdict(list)
        self.actions: defaultdict[Transition, list[int]] = defaultdict(list)
        never_set = {each.variable: None for each in updates if each.variable not in changed}
        self.warnings = _never_set_warning([numbers.names[each] for each in never_set])
        for listed, actions in numbers.updates.items():
            self._add(task, listed, actions)
        self.variables = self._relevant(variables_in(wanted) - self._constants.keys())
        for transition in [each for each in self.actions if each.variable not in self.variables]:
            del self.actions[transition]
        self.flags = list(self._flags)

    def _add(self, task: Task, updates: Iterable[GroundUpdate], actions: list[int]) -> None:
        by_variable: defaultdict[int, list[GroundUpdate]] = defaultdict(list)
        for update in updates:
            amount = filled(update.amount, self._constants)
            by_variable[update.variable].append(update._replace(amount=amount))
        for variable, own in by_variable.items():
            reads = variables_in(*(each.amount for each in own)) | {variable}
            parts = [
                _RelationalUpdate(self._when(when, reads), kind, amount)
                for when, kind, _, amount in own
            ]
            old = filled(single(variable), self._constants)
            for requirement in self._requirements(old, parts):
                if requirement is None or isinstance(requirement, Sum):
                    self.requirements[requirement] += actions
            if variable not in self._constants:
                self.parts += [(variable, each.operation, each.amount) for each in parts]
                self._guard(
                    task, Transition(variable, _merged(old, parts), None, _trend(parts)), actions
                )

    def _when(self, condition: Literals, reads: set[int]) -> tuple[Relation, ...]:
        """A relation on other variables goes into the flag, or their values would multiply."""
        own = [each for each in condition if each in self._reads and self._reads[each] <= reads]
        relations = [self.relations[each] for each in own]
        if rest := tuple(each for each in condition if each not in own):
            relations.append(Relation(">", single(~self._flags.setdefault(rest, len(self._flags)))))
        return tuple(relations)

    def _requirements(self, old: Ground, parts: list[_RelationalUpdate]) -> Iterator[Ground]:
        """Each update that fires has a value, and the order of several is of no account."""
        for when, operation, amount in parts:
            needed = [combined("/", 1, amount) if operation == "scale-down" else amount]
            needed += [] if operation == ASSIGN else [old]
            yield from (choice(when, risk, 0) for each in needed for risk in self._risks(each))
        for one, other in combinations(parts, 2):
            if _KINDS[one.operation] != _KINDS[other.operation]:
                yield choice(one.when + other.when, None, 0)
            elif one.operation == ASSIGN:
                agree = Relation("=", combined("-", one.amount, other.amount))
                yield choice(
                    one.when + other.when,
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
            relations = (each for each in task.pre[action].tolist() if each in self._reads)
            by_guards[tuple(each for each in relations if self._reads[each] <= reads)].append(
                action
            )
        for guards, own in by_guards.items():
            guarded = choice([self.relations[each] for each in guards], transition.value, None)
            self.actions[transition._replace(guarded=guarded)] += own

    def _relevant(self, wanted: set[int]) -> set[int]:
        """The variables that a condition reads, and those that flow into these."""
        sources: defaultdict[int, set[int]] = defaultdict(set)
        for transition in self.actions:
            sources[transition.variable] |= variables_in(transition.value)
        found = variables_in(*self.requirements).union(wanted, *self._reads.values())
        fresh = found
        while fresh := set[int]().union(*(sources[each] for each in fresh)) - found:
            found |= fresh
        return {variable for variable in found if variable >= 0}


def _never_set_warning(names: list[str]) -> list[str]:
    others = f" and {len(names) - 1} more" if names[1:] else ""
    cause = "the initial state gives no value to {}{}, so no action that would change it applies"
    return [cause.format(name, others) for name in names[:1]]


def _merged(old: Ground, parts: list[_RelationalUpdate]) -> Ground:
    """The new value, where the updates that fire are all of one kind."""
    signs = {"increase": 1, "decrease": -1}
    terms = [(choice(when, by, 0), signs[kind]) for when, kind, by in parts if kind in signs]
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
