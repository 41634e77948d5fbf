"""Make one instantaneous action of a durative one: its start, and right after that its end.

What the end reads is regressed through the start. Where two atoms are the same only for some
arguments, the result has an equality of those, which grounding then decides.
"""

from collections.abc import Iterator
from dataclasses import replace

from aspplan.model.expressions import (
    ADDITIVE,
    ASSIGN,
    UPDATES,
    Arithmetic,
    Expression,
    FunctionTerm,
)
from aspplan.model.formulas import (
    EQUALITY,
    TRUE,
    Formula,
    Junction,
    Literal,
    Quantified,
    negated,
    quantify,
)
from aspplan.model.lifted import DurativeSchema, Effect, LiftedTask, Schema, Types, Update
from aspplan.model.reads import names_beneath
from aspplan.model.rewriting import FALSE, Rewriting, all_of, any_of, is_constant


class NotCompressible(Exception):
    """No instantaneous action that we can write does exactly what the two ends do in a row."""


class Compression:
    """The two ends of one durative action. `after_start` raises `NotCompressible`."""

    def __init__(self, task: LiftedTask, action: DurativeSchema) -> None:
        self._task, self._action, self._start = task, action, action.start
        self._types = _variable_types(action)
        self.after_start = Rewriting(self._literal_after_start, self._number_after_start)
        self.passing: set[tuple[str, bool]] = set()  # what the start makes so, and the end undoes

    def compressed(self) -> Schema:
        action, start, after = self._action, self._start, self.after_start
        end = after.schema(action.end)
        effects, updates = [Effect((), TRUE, end.literals), *end.effects], list(end.updates)
        for variables, at_start, over_all, then in action.delayed:
            held, then = all_of(at_start, after.formula(over_all)), after.schema(then)
            effects += [
                Effect(variables, all_of(held, e.condition), [one]) for e, one in then.each_effect()
            ]
            updates += [
                replace(each, variables=variables, condition=all_of(held, each.condition))
                for each in then.updates
            ]
        effects = [*self._lasting_effects(effects), *effects]
        precondition = all_of(start.precondition, after.formula(action.invariant), end.precondition)
        if is_constant(precondition, False):  # another action must come between its ends
            raise NotCompressible
        is_plain = [not each.variables and is_constant(each.condition, True) for each in effects]
        return replace(
            start,
            precondition=precondition,
            literals=[
                one
                for each, plain in zip(effects, is_plain, strict=True)
                if plain
                for one in each.literals
            ],
            effects=[each for each, plain in zip(effects, is_plain, strict=True) if not plain],
            updates=tuple(self._joined(updates)),
            preferences=start.preferences + end.preferences,
        )

    def _lasting_effects(self, at_end: list[Effect]) -> Iterator[Effect]:
        """An action's adds win over its deletes, so the start's must yield to those of the end."""
        for effect, literal in self._start.each_effect():
            undone = any_of(
                *(
                    quantify(False, each.variables, when) if each.variables else when
                    for each in at_end
                    for other in each.literals
                    if (other.predicate, other.positive)
                    == (literal.predicate, not literal.positive)
                    if not is_constant(
                        same := self._same(literal.arguments, other.arguments), False
                    )
                    for when in [all_of(each.condition, same)]
                )
            )
            if is_constant(undone, True):
                self.passing.add((literal.predicate, literal.positive))
            condition = all_of(effect.condition, negated(undone) if literal.positive else TRUE)
            if not is_constant(condition, False):
                yield Effect(effect.variables, condition, [literal])

    def _joined(self, at_end: list[Update]) -> list[Update]:
        """The updates of both ends. Two of one number become one, unless they add up anyway."""
        at_start, later = list(self._start.updates), []
        for update in at_end:
            earlier = self._updates_of(update.target)
            if not earlier or {update.operation, *(each.operation for each in earlier)} <= ADDITIVE:
                later.append(update)
                continue
            rivals = [each for each in at_end if each.target.function == update.target.function]
            if update.variables or not is_constant(update.condition, True) or rivals[1:]:
                raise NotCompressible
            old = self._number_after_start(update.target)
            at_start = [each for each in at_start if each not in earlier]
            later.append(replace(update, operation=ASSIGN, amount=_applied(update, old)))
        return at_start + later

    def _same(self, first: tuple[str, ...], second: tuple[str, ...]) -> Formula:
        """The condition under which two lists of arguments are the same."""
        pairs = [pair for pair in zip(first, second, strict=True) if pair[0] != pair[1]]
        if any(self._objects(one).keys().isdisjoint(self._objects(other)) for one, other in pairs):
            return FALSE
        return all_of(*(Literal(EQUALITY, pair) for pair in pairs))

    def _objects(self, term: str) -> dict[str, None]:
        return self._task.objects.of(self._types[term]) if term[0] == "?" else {term: None}

    def _literal_after_start(self, literal: Literal) -> Formula:
        if literal.predicate in self._task.derived:
            if names_beneath(self._task, [literal]) & self._start.changed_names:
                raise NotCompressible
            return literal
        made: dict[bool, list[Formula]] = {True: [], False: []}
        for effect, other in self._start.each_effect():
            if other.predicate == literal.predicate:
                same = self._same(literal.arguments, other.arguments)
                if effect.variables and not is_constant(same, False):
                    raise NotCompressible
                made[other.positive].append(all_of(effect.condition, same))
        stays = all_of(literal._replace(positive=True), negated(any_of(*made[False])))
        is_true = any_of(*made[True], stays)
        return is_true if literal.positive else negated(is_true)

    def _updates_of(self, term: FunctionTerm) -> list[Update]:
        """Those of the start that may change a number."""
        return [
            each
            for each in self._start.updates
            if each.target.function == term.function
            if not is_constant(self._same(each.target.arguments, term.arguments), False)
        ]

    def _number_after_start(self, term: FunctionTerm) -> Expression:
        value: Expression = term
        for each in self._updates_of(term):
            if each.target.arguments != term.arguments or not is_constant(each.condition, True):
                raise NotCompressible
            value = _applied(each, value)
        return value


def _applied(update: Update, old: Expression) -> Expression:
    if update.operation == ASSIGN:
        return update.amount
    return Arithmetic(UPDATES[update.operation], (old, update.amount))


def _variable_types(action: DurativeSchema) -> dict[str, Types]:
    schemas, types = [action.start, *action.at_end], dict[str, Types]()
    waiting = [*action.further_conditions]
    for schema in schemas:
        waiting += [
            *schema.conditions,
            *(c for each in schema.preferences for c in each.conditions),
        ]
        types |= schema.parameters
        for parts in (schema.effects, schema.updates, schema.preferences):
            types.update(variable for each in parts for variable in each.variables)
    while waiting:
        if isinstance(part := waiting.pop(), Quantified):
            types[part.variable.name] = part.variable.types
            waiting.append(part.body)
        elif isinstance(part, Junction):
            waiting += part.parts
    return types
