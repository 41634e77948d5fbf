"""How a ground action of the task as written uses each part of the state."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum, auto
from functools import cache, cached_property
from typing import NamedTuple

from aspplan.model.constraints import Constraint
from aspplan.model.expressions import ADDITIVE, Atom, Binding
from aspplan.model.formulas import TRUE, Formula, Junction, Quantified, negated, parts_of
from aspplan.model.generated_names import auxiliary_name
from aspplan.model.lifted import DurativeSchema, LiftedTask, Schema
from aspplan.model.reads import Place, Reads, TooMuchToRead, signs_beneath
from aspplan.support.ground_names import words_of

# Bindings to visit under quantifiers and rules: at first, and more for each new action.
_FIRST_BUDGET, _BUDGET_PER_ACTION = 20_000, 100


class Use(IntEnum):
    """How an action uses a place.

    To increase or decrease a number is to add to it; to set it is to add and delete.
    """

    NEEDS_TRUE = auto()
    NEEDS_FALSE = auto()
    ADDS = auto()
    DELETES = auto()
    KEEPS_TRUE = auto()  # adds what is known to be true already
    KEEPS_FALSE = auto()


_READS, _SETS = (Use.NEEDS_TRUE, Use.NEEDS_FALSE), (Use.ADDS, Use.DELETES)
_EVERYTHING = Place(
    (auxiliary_name("everything"), ())
)  # all actions read it, so one that sets it runs alone


class Footprint(NamedTuple):
    """All the uses of one action, and the atoms that it surely leaves true or false."""

    uses: frozenset[tuple[Place, Use]]
    results: dict[Atom, bool]


TOO_LARGE = Footprint(frozenset((_EVERYTHING, use) for use in _SETS), {})


def uses_of_effects(reads: Reads, schema: Schema, binding: Binding) -> Iterator[tuple[Place, Use]]:
    """Each place that the effects and preferences of a ground action read or write, with its use.

    What they read must keep its value either way, and so is needed both true and false.
    """
    yield from _with_uses(reads.of_effects(schema, binding), _READS)
    for preference in schema.preferences:
        for firing in reads.firings(preference.variables, TRUE, binding):
            yield from _with_uses(reads.of(preference.conditions, firing), _READS)
    for effect, literal in schema.each_effect():
        for firing in reads.firings(effect.variables, effect.condition, binding):
            place = Place((literal.predicate, literal.bound(firing)))
            yield place, Use.ADDS if literal.positive else Use.DELETES
    for update in schema.updates:
        is_additive = update.operation in ADDITIVE
        for firing in reads.firings(update.variables, update.condition, binding):
            place = Place(update.target.atom(firing), is_number=True)
            yield from _with_uses({place}, (Use.ADDS,) if is_additive else _SETS)


class Footprints:
    """The footprints of a task's actions. One too large to list conflicts with every other."""

    def __init__(self, task: LiftedTask) -> None:
        self._task = task
        self._reads = Reads(task, as_written=False)
        self._reads.budget = _FIRST_BUDGET
        self._signs = cache(lambda formula: signs_beneath(task, [formula]))
        self._named = defaultdict[str, list[Schema | DurativeSchema]](list)
        for schema in task.schemas:
            self._named[schema.name].append(schema)
        for action in task.temporal.durative if task.temporal else ():
            self._named[action.start.name].append(action)
        self._known: dict[str, Footprint] = {}

    def of(self, action: str) -> Footprint:
        if action not in self._known:
            self._known[action] = TOO_LARGE
            self._reads.budget = max(0, self._reads.budget) + _BUDGET_PER_ACTION
            with suppress(TooMuchToRead):
                self._known[action] = self._footprint(*words_of(action))
        return self._known[action]

    def _footprint(self, name: str, *arguments: str) -> Footprint:
        uses, results = {(_EVERYTHING, Use.NEEDS_TRUE)}, dict[Atom, bool]()
        meanings = self._named[name]
        for meaning in meanings:
            if len(parameters := _first_part(meaning).parameters) != len(arguments):
                continue
            binding = {
                parameter.name: argument
                for parameter, argument in zip(parameters, arguments, strict=True)
            }
            uses.update(self._uses(meaning, binding))
            if len(meanings) > 1:  # the same of them must apply in every order
                uses.update(self._needs(negated(_first_part(meaning).precondition), binding))
            elif isinstance(meaning, Schema):
                results = _results(meaning, binding, uses)
        # An atom that it both adds and deletes is added.
        uses -= {(Place(atom), Use.DELETES) for atom, truth in results.items() if truth}
        changed = {place for place, use in uses if use in _SETS} if self._watchers else ()
        uses.update(
            (watcher, use)
            for place in changed
            for watcher in self._watchers[place]
            for use in _SETS
        )
        return Footprint(frozenset(uses), results)

    def _uses(
        self, action: Schema | DurativeSchema, binding: Binding
    ) -> Iterator[tuple[Place, Use]]:
        if isinstance(action, Schema):
            yield from self._needs(action.precondition, binding)
            yield from uses_of_effects(self._reads, action, binding)
            return
        yield from self._uses(action.start, binding)
        yield from self._uses(action.end, binding)
        yield from self._needs(Junction(True, (action.invariant, *action.bounds)), binding)
        for variables, at_start, over_all, then in action.delayed:
            for firing in self._reads.firings(variables, at_start, binding):
                yield from _with_uses(self._reads.of([at_start, over_all], firing), _READS)
                yield from uses_of_effects(self._reads, then, firing)

    def _needs(self, condition: Formula, binding: Binding) -> Iterator[tuple[Place, Use]]:
        """The places that a condition reads, each with the truth that can help the condition."""
        for part in parts_of(condition):
            signs = self._signs(part)
            for place in self._reads.of([part], binding):
                for truth, use in zip((True, False), _READS, strict=True):
                    if (place.atom[0], truth) in signs:
                        yield place, use

    @cached_property
    def _watchers(self) -> defaultdict[Place, list[Place]]:
        """For each place, a made-up place for each trajectory constraint that reads it.

        Actions that set the same made-up place keep their order, so the constraint sees the same
        states.
        """
        watchers = defaultdict[Place, list[Place]](list)
        for number, (conditions, binding) in enumerate(self._watched()):
            for place in self._reads.of(conditions, binding):
                watchers[place].append(Place((auxiliary_name("constraint"), (str(number),))))
        return watchers

    def _watched(self) -> Iterator[tuple[tuple[Formula, ...], Binding]]:
        """The conditions of each constraint, with `always` split at each `and` and `forall`."""
        task, firings = self._task, self._reads.firings
        waiting: list[tuple[Constraint, Binding]] = [
            (constraint, {}) for constraint in task.constraints
        ]
        for preference in (
            preference for preference in task.preferences if preference.violation is None
        ):
            for binding in firings(preference.variables, TRUE, {}):
                waiting += ((constraint, binding) for constraint in preference.constraints)
        while waiting:
            constraint, binding = waiting.pop()
            kind, first = constraint.kind, constraint.conditions[0]
            is_split = kind == "always"
            for firing in firings(constraint.variables, TRUE, binding) if kind != "at end" else ():
                if is_split and isinstance(first, Junction) and first.conjunctive:
                    waiting += ((Constraint(kind, (), (part,)), firing) for part in first.parts)
                elif is_split and isinstance(first, Quantified) and first.conjunctive:
                    waiting.append((Constraint(kind, (first.variable,), (first.body,)), firing))
                else:
                    yield constraint.conditions, firing


def _first_part(action: Schema | DurativeSchema) -> Schema:
    return action if isinstance(action, Schema) else action.start


def _with_uses(places: set[Place], uses: tuple[Use, ...]) -> Iterator[tuple[Place, Use]]:
    return ((place, use) for place in places for use in uses)


def _results(schema: Schema, binding: Binding, uses: set[tuple[Place, Use]]) -> dict[Atom, bool]:
    """The atoms that an action surely leaves true or false. A delete is unsure if it may add."""
    plain = (
        ((literal.predicate, literal.bound(binding)), literal.positive)
        for literal in schema.literals
    )
    return {atom: truth for atom, truth in plain if truth or (Place(atom), Use.ADDS) not in uses}
