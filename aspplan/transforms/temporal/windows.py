"""Time windows: the facts that only timed literals change, where a schedule alone can see to them.

A search then takes such a fact as true if it ever is, and the action waits until it is.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

from aspplan.model.expressions import Atom
from aspplan.model.formulas import Formula, Literal, literals_in, parts_of
from aspplan.model.lifted import LiftedTask, TimedChange
from aspplan.transforms.temporal.bookkeeping import Bookkeeping, Purpose


def windowed_predicates(task: LiftedTask, scheduled: Iterable[Formula]) -> set[str]:
    """The predicates that only timed literals change, and only conjuncts of `scheduled` read."""
    assert task.temporal
    changes = [timed_change.change for timed_change in task.temporal.timed]
    timed = {literal.predicate for change in changes for literal in change.literals}
    timed -= {
        literal.predicate
        for change in changes
        for effect in change.effects
        for literal in effect.literals
    }
    by_actions = (schema for schema in task.all_schemas if schema.name)
    uses = Counter(
        literal.predicate for formula in task.conditions() for literal in literals_in(formula)
    )
    uses.subtract(
        part.predicate
        for formula in scheduled
        for part in parts_of(formula)
        if isinstance(part, Literal)
    )
    return timed.difference(*(schema.changed_names for schema in by_actions), +uses)


def window_symbol(predicate: str, truth: bool) -> Bookkeeping:
    """The static predicate that tells whether an atom of a windowed one ever has this truth."""
    return Bookkeeping(Purpose.EVER if truth else Purpose.ALWAYS, predicate)


def at_some_time(literal: Literal) -> Literal:
    """A static literal that holds if a windowed one ever does."""
    return literal._replace(predicate=window_symbol(literal.predicate, literal.positive).name)


def static_facts(task: LiftedTask, windowed: Collection[str]) -> list[Atom]:
    """The true atoms of the predicates that `at_some_time` gives."""
    assert task.temporal
    literals = [literal for _, change in task.temporal.timed for literal in change.literals]
    initial = [Literal(*atom) for atom in task.initial]
    ever = [literal for literal in initial + literals if literal.positive]
    always = [
        negation
        for negation in (fact._replace(positive=False) for fact in initial)
        if negation not in literals
    ]
    return list(
        dict.fromkeys(
            at_some_time(literal)[:2] for literal in ever + always if literal.predicate in windowed
        )
    )


def other_changes(task: LiftedTask, windowed: Collection[str]) -> list[TimedChange]:
    """The timed changes that are no windows, and so must be actions."""
    assert task.temporal
    kept = []
    for time, change in task.temporal.timed:
        literals = [literal for literal in change.literals if literal.predicate not in windowed]
        if literals or change.updates or change.effects:
            kept.append(TimedChange(time, replace(change, literals=literals)))
    return kept
