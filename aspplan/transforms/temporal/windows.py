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
    """Those that are read only as plain conjuncts of the conditions `scheduled`."""
    assert task.temporal
    changes = [each.change for each in task.temporal.timed]
    timed = {each.predicate for change in changes for each in change.literals}
    timed -= {
        one.predicate for change in changes for each in change.effects for one in each.literals
    }
    by_actions = (each for each in task.all_schemas if each.name)
    uses = Counter(each.predicate for formula in task.conditions() for each in literals_in(formula))
    uses.subtract(
        each.predicate
        for formula in scheduled
        for each in parts_of(formula)
        if isinstance(each, Literal)
    )
    return timed.difference(*(each.changed_names for each in by_actions), +uses)


def window_symbol(predicate: str, truth: bool) -> Bookkeeping:
    """The static predicate that tells whether an atom of a windowed one ever has this truth."""
    return Bookkeeping(Purpose.EVER if truth else Purpose.ALWAYS, predicate)


def at_some_time(literal: Literal) -> Literal:
    """A static literal that holds if a windowed one ever does."""
    return literal._replace(predicate=window_symbol(literal.predicate, literal.positive).name)


def static_facts(task: LiftedTask, windowed: Collection[str]) -> list[Atom]:
    """The true atoms of the predicates that `at_some_time` gives."""
    assert task.temporal
    literals = [each for _, change in task.temporal.timed for each in change.literals]
    initial = [Literal(*atom) for atom in task.initial]
    ever = [each for each in initial + literals if each.positive]
    always = [
        each for each in (one._replace(positive=False) for one in initial) if each not in literals
    ]
    return list(
        dict.fromkeys(
            at_some_time(each)[:2] for each in ever + always if each.predicate in windowed
        )
    )


def other_changes(task: LiftedTask, windowed: Collection[str]) -> list[TimedChange]:
    """The timed changes that are no windows, and so must be actions."""
    assert task.temporal
    kept = []
    for time, change in task.temporal.timed:
        literals = [each for each in change.literals if each.predicate not in windowed]
        if literals or change.updates or change.effects:
            kept.append(TimedChange(time, replace(change, literals=literals)))
    return kept
