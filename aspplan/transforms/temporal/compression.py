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
    """Joins the two ends of one durative action, or raises `NotCompressible`.

    `after_start` rewrites a condition on the state after the start into one on the state before.
    """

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
                Effect(variables, all_of(held, effect.condition), [literal])
                for effect, literal in then.each_effect()
            ]
            updates += [
                replace(update, variables=variables, condition=all_of(held, update.condition))
                for update in then.updates
            ]
        effects = [*self._lasting_effects(effects), *effects]
        precondition = all_of(start.precondition, after.formula(action.invariant), end.precondition)
        if is_constant(precondition, False):  # another action must come between its ends
            raise NotCompressible
        literals, conditional = list[Literal](), list[Effect]()
        for effect in effects:
            if effect.variables or not is_constant(effect.condition, True):
                conditional.append(effect)
            else:
                literals += effect.literals
        return replace(
            start,
            precondition=precondition,
            literals=literals,
            effects=conditional,
            updates=tuple(self._joined(updates)),
            preferences=start.preferences + end.preferences,
        )

    def _lasting_effects(self, at_end: list[Effect]) -> Iterator[Effect]:
        """The effects of the start, but for the adds that the end undoes.

        Within one action an add wins over a delete, so those would outlast the end.
        """
        for effect, literal in self._start.each_effect():
            undone = any_of(*self._undoing(literal, at_end))
            if is_constant(undone, True):
                self.passing.add((literal.predicate, literal.positive))
            condition = all_of(effect.condition, negated(undone) if literal.positive else TRUE)
            if not is_constant(condition, False):
                yield Effect(effect.variables, condition, [literal])

    def _undoing(self, literal: Literal, at_end: list[Effect]) -> Iterator[Formula]:
        """For each effect of the end that may undo a literal, the condition under which it does."""
        for effect in at_end:
            for other in effect.literals:
                if other.predicate != literal.predicate or other.positive == literal.positive:
                    continue
                same = self._same(literal.arguments, other.arguments)
                if not is_constant(same, False):
                    when = all_of(effect.condition, same)
                    yield quantify(False, effect.variables, when) if effect.variables else when

    def _joined(self, at_end: list[Update]) -> list[Update]:
        """The updates of both ends. Two of one number become one, unless they add up anyway."""
        at_start, later = list(self._start.updates), []
        for update in at_end:
            earlier = self._updates_of(update.target)
            operations = {other.operation for other in (update, *earlier)}
            if not earlier or operations <= ADDITIVE:
                later.append(update)
                continue
            rivals = [other for other in at_end if other.target.function == update.target.function]
            if update.variables or not is_constant(update.condition, True) or len(rivals) > 1:
                raise NotCompressible
            old = self._number_after_start(update.target)
            at_start = [other for other in at_start if other not in earlier]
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
        """The updates of the start that may change a number."""
        return [
            update
            for update in self._start.updates
            if update.target.function == term.function
            if not is_constant(self._same(update.target.arguments, term.arguments), False)
        ]

    def _number_after_start(self, term: FunctionTerm) -> Expression:
        value: Expression = term
        for update in self._updates_of(term):
            if update.target.arguments != term.arguments or not is_constant(update.condition, True):
                raise NotCompressible
            value = _applied(update, value)
        return value


def _applied(update: Update, old: Expression) -> Expression:
    if update.operation == ASSIGN:
        return update.amount
    return Arithmetic(UPDATES[update.operation], (old, update.amount))


def _variable_types(action: DurativeSchema) -> dict[str, Types]:
    schemas, types = [action.start, *action.at_end], dict[str, Types]()
    waiting = [*action.further_conditions]
    for schema in schemas:
        waiting += schema.conditions
        for preference in schema.preferences:
            waiting += preference.conditions
        types |= schema.parameters
        for parts in (schema.effects, schema.updates, schema.preferences):
            types.update(variable for owner in parts for variable in owner.variables)
    while waiting:
        if isinstance(part := waiting.pop(), Quantified):
            types[part.variable.name] = part.variable.types
            waiting.append(part.body)
        elif isinstance(part, Junction):
            waiting += part.parts
    return types
