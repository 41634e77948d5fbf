"""Make two instantaneous actions of a durative one, so that others may come between its ends."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from aspplan.model.expressions import ASSIGN, Expression, FunctionTerm
from aspplan.model.formulas import TRUE, Formula, Literal, negated, quantify
from aspplan.model.lifted import (
    DerivedRule,
    DurativeSchema,
    Effect,
    LiftedTask,
    Schema,
    Types,
    Update,
)
from aspplan.model.rewriting import all_of
from aspplan.transforms.temporal.bookkeeping import BROKEN_INVARIANT, Bookkeeping, Purpose
from aspplan.transforms.temporal.compression import Compression, NotCompressible
from aspplan.transforms.temporal.durations import Bounds, reads_duration, with_duration

# Derived: some running action has lost its invariant. No action applies then, and no goal holds.
BROKEN = Literal(BROKEN_INVARIANT.name, ())


class Split(NamedTuple):
    """The start and the end of an action, and what else the task needs for them."""

    start: Schema
    end: Schema
    running: Literal  # true between the two
    rule: DerivedRule  # for `BROKEN`
    goal: Formula  # that it has ended
    predicates: dict[str, list[Types]]
    bookkeeping: list[Bookkeeping]


def split(
    task: LiftedTask, action: DurativeSchema, bounds: Bounds, number: int, at_first: Formula = TRUE
) -> Split:
    """The two ends of an action. `at_first` must hold just after the start only.

    `number` makes the new predicates unique.
    """
    bookkeeping = list[Bookkeeping]()

    def new_name(purpose: Purpose, *numbers: int) -> str:
        bookkeeping.append(Bookkeeping(purpose, action.start.name, (number, *numbers)))
        return bookkeeping[-1].name

    parameters = action.start.parameters
    arguments = tuple(parameter.name for parameter in parameters)
    running = Literal(new_name(Purpose.RUNNING), arguments)
    predicates = {running.predicate: [parameter.types for parameter in parameters]}
    stored = FunctionTerm(new_name(Purpose.DURATION), arguments, Fraction(0))
    storing, clearing = tuple[Update, ...](), tuple[Update, ...]()
    if reads_duration(action):
        duration: Expression = bounds.fixed or Fraction(0)
        if not bounds.are_static(task):
            storing = (Update((), TRUE, ASSIGN, stored, duration),)
            clearing = (Update((), TRUE, ASSIGN, stored, Fraction(0)),)
        action = with_duration(action, duration, stored if storing else duration)
    start, end = action.start, action.end
    start = replace(start, literals=[*start.literals, running], updates=start.updates + storing)
    with suppress(NotCompressible):  # `BROKEN` would tell too, but only a step later
        holds = Compression(task, replace(action, start=start)).after_start.formula(
            all_of(action.invariant, at_first)
        )
        start = replace(start, precondition=all_of(start.precondition, holds))
    end = replace(
        end,
        precondition=all_of(running, action.invariant, end.precondition),
        literals=[*end.literals, running._replace(positive=False)],
        updates=end.updates + clearing,
    )
    for index, (variables, at_start, over_all, then) in enumerate(action.delayed):
        held = Literal(
            new_name(Purpose.HELD, index),
            arguments + tuple(variable.name for variable in variables),
        )
        predicates[held.predicate] = [variable.types for variable in parameters + variables]
        start = replace(start, effects=[*start.effects, Effect(variables, at_start, [held])])
        is_due = all_of(held, over_all)
        effects = [
            Effect(variables, all_of(is_due, effect.condition), [literal])
            for effect, literal in then.each_effect()
        ]
        updates = [
            replace(update, variables=variables, condition=all_of(is_due, update.condition))
            for update in then.updates
        ]
        effects.append(Effect(variables, TRUE, [held._replace(positive=False)]))
        end = replace(end, effects=end.effects + effects, updates=(*end.updates, *updates))
    rule = DerivedRule(BROKEN, parameters, all_of(running, negated(action.invariant)))
    has_ended = quantify(True, parameters, negated(running))
    return Split(start, end, running, rule, has_ended, predicates, bookkeeping)
