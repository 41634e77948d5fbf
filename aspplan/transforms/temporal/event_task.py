"""A task without time whose actions are the events of a temporal one.

The plans of such an *event task* are sequences of events. They become real plans once a schedule is
found and checked.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from aspplan.model.expressions import Expression
from aspplan.model.formulas import TRUE, Formula, Literal, literals_in, negated
from aspplan.model.lifted import DerivedRule, DurativeSchema, LiftedTask, Schema, TimedChange
from aspplan.model.reads import names_beneath
from aspplan.model.rewriting import Rewriting, all_of
from aspplan.transforms.temporal.bookkeeping import (
    BROKEN_INVARIANT,
    Bookkeeping,
    Purpose,
    generated_name,
)
from aspplan.transforms.temporal.compression import Compression, NotCompressible
from aspplan.transforms.temporal.durations import (
    Bounds,
    bounds_of,
    choices,
    reads_duration,
    with_duration,
)
from aspplan.transforms.temporal.splitting import BROKEN, split
from aspplan.transforms.temporal.windows import (
    at_some_time,
    other_changes,
    static_facts,
    window_symbol,
    windowed_predicates,
)

_NO_TIME = Bounds((Fraction(0),), (Fraction(0),))


class Kind(Enum):
    """What an action of an event task stands for."""

    WHOLE = auto()  # an instantaneous action, or both ends of a durative one
    START = auto()
    END = auto()
    TIMED = auto()


class Role(NamedTuple):
    """What one schema of an event task stands for in the task as written."""

    kind: Kind
    source: Schema | DurativeSchema | TimedChange
    bounds: Bounds = _NO_TIME
    label: str = ""  # the same for a start and its end
    is_chosen: bool = False  # whether its duration is one of many that have other effects

    @property
    def written_name(self) -> str:
        """The user's name of the action. A timed change has none, and is called "timed"."""
        if isinstance(self.source, TimedChange):
            return Purpose.TIMED.value
        return (self.source if isinstance(self.source, Schema) else self.source.start).name


@dataclass(frozen=True)
class EventTask:
    """The task without time, `lifted`, and how it stands for the temporal task, `original`.

    `lifted` has no metric. An action costs its duration, where that is known beforehand.
    """

    original: LiftedTask
    lifted: LiftedTask
    roles: dict[str, Role]  # by the name of each schema
    bookkeeping: dict[str, Bookkeeping]  # by the name of each new predicate and function
    windowed: frozenset[str] = frozenset()  # the predicates that are left to the schedule
    is_relaxed: bool = False  # whether it leaves conditions out, so as to lose no plan

    @cached_property
    def has_split_actions(self) -> bool:
        return any(role.kind is Kind.START for role in self.roles.values())

    @property
    def may_miss_times(self) -> bool:
        """Whether a sequence can fail to have a schedule."""
        return bool(self.windowed) or any(
            role.kind is not Kind.WHOLE for role in self.roles.values()
        )

    def names_for(self, *purposes: Purpose) -> set[str]:
        """The new predicates and functions that have one of these purposes."""
        return {name for name, symbol in self.bookkeeping.items() if symbol.purpose in purposes}


class Variant(NamedTuple):
    """A durative action, with one of its durations if effects depend on the planner's choice."""

    source: DurativeSchema
    action: DurativeSchema  # as the search is to see it
    bounds: Bounds
    is_chosen: bool


def variants(task: LiftedTask, is_relaxed: bool = False) -> Iterator[Variant]:
    """Each durative action once, or once for each duration to try if the choice matters."""
    assert task.temporal
    for action in task.temporal.durative:
        bounds = bounds_of(action, is_relaxed)
        is_chosen = bounds.fixed is None and reads_duration(action)
        for tried in (
            [Bounds((duration,), (duration,)) for duration in choices(task, action, bounds)]
            if is_chosen
            else [bounds]
        ):
            within = (
                Bounds(bounds.lows + tried.lows, bounds.highs + tried.highs) if is_chosen else tried
            )
            precondition = all_of(action.start.precondition, within.condition())
            start = replace(action.start, precondition=precondition)
            yield Variant(action, replace(action, start=start), tried, is_chosen)


def compressed_task(task: LiftedTask) -> EventTask:
    """The event task with one action for each durative one, unless others must come within it."""
    all_variants = list(variants(task))
    wholes = _compressible(task, all_variants)
    scheduled = [schema.precondition for schema in task.schemas]
    for index, (source, _, bounds, is_chosen) in enumerate(all_variants):
        if index in wholes and bounds.are_static(task) and not is_chosen:
            scheduled += source.start.precondition, source.invariant, source.end.precondition
    builder = EventTaskBuilder(task, frozenset(windowed_predicates(task, scheduled)))
    for index, variant in enumerate(all_variants):
        if index in wholes:
            role = Role(Kind.WHOLE, variant.source, variant.bounds, is_chosen=variant.is_chosen)
            builder.add(wholes[index], role)
        else:
            builder.add_split(variant)
    return builder.built()


def split_task(task: LiftedTask) -> EventTask:
    """The event task in which each start, end and timed change is an action of its own."""
    builder = EventTaskBuilder(task)
    for variant in variants(task):
        builder.add_split(variant)
    return builder.built()


def _compressible(task: LiftedTask, all_variants: list[Variant]) -> dict[int, Schema]:
    """The whole actions by position, but for those whose state between the ends has a use."""
    watched = names_beneath(task, task.watched_conditions)
    conditions = [rule.body for stratum in task.strata for rule in stratum]
    conditions += (condition for schema in task.schemas for condition in schema.conditions)
    wholes = {}
    for index, (_, action, bounds, _) in enumerate(all_variants):
        try:
            if watched & action.start.changed_names:
                raise NotCompressible
            wholes[index] = _compressed(task, action, bounds)
            conditions += wholes[index][0].conditions
        except NotCompressible:
            conditions += (*action.start.conditions, action.invariant, *action.end.conditions)
    needed = {
        (literal.predicate, literal.positive)
        for condition in conditions
        for literal in literals_in(condition)
    }
    return {index: whole for index, (whole, passing) in wholes.items() if not passing & needed}


def _compressed(
    task: LiftedTask, action: DurativeSchema, bounds: Bounds
) -> tuple[Schema, set[tuple[str, bool]]]:
    """The whole action, and the literals that hold only while it runs."""
    duration: Expression = bounds.fixed or Fraction(0)
    compression = Compression(task, action)
    whole = compression.compressed()
    return with_duration(
        replace(action, start=whole), duration, duration
    ).start, compression.passing


class EventTaskBuilder:
    """Collects the schemas of an event task."""

    def __init__(self, task: LiftedTask, windowed: frozenset[str] = frozenset()) -> None:
        self._task, self._windowed = task, windowed
        self._schemas: list[Schema] = []
        self._roles: dict[str, Role] = {}
        self._bookkeeping: list[Bookkeeping] = []
        self._signatures, self._goals = dict(task.signatures), [task.goal]
        self._rules: list[DerivedRule] = []
        self._initial = task.initial + static_facts(task, windowed)
        for name in sorted(windowed):
            for truth in (True, False):
                self._bookkeeping.append(symbol := window_symbol(name, truth))
                self._signatures[symbol.name] = task.signatures[name]
        for schema in task.schemas:
            self.add(schema, Role(Kind.WHOLE, schema))
        self._add_timed(other_changes(task, windowed))

    def add(self, schema: Schema, role: Role) -> None:
        name = generated_name(role.written_name, len(self._roles))
        cost: Expression = Fraction(0)
        if role.kind is not Kind.END and role.bounds.lows:
            is_known = role.bounds.are_static(self._task) and role.bounds.fixed is not None
            cost = role.bounds.lows[0] if is_known else Fraction(1)
        windows = Rewriting(
            lambda literal: (
                at_some_time(literal) if literal.predicate in self._windowed else literal
            )
        )
        precondition = windows.formula(schema.precondition)
        self._schemas.append(replace(schema, name=name, cost=cost, precondition=precondition))
        self._roles[name] = role

    def _add_timed(self, changes: list[TimedChange]) -> None:
        """Add an action for each timed change. A plan must take them all, in their order."""
        if not changes:
            return
        symbols = [Bookkeeping(Purpose.TIMED, "", (count,)) for count in range(len(changes) + 1)]
        stages = [Literal(symbol.name, ()) for symbol in symbols]
        self._bookkeeping += symbols
        self._signatures |= {stage.predicate: [] for stage in stages}
        self._initial.append((stages[0].predicate, ()))
        self._goals.append(stages[-1])
        for timed, before, after in zip(changes, stages, stages[1:], strict=False):
            literals = [*timed.change.literals, before._replace(positive=False), after]
            self.add(
                replace(timed.change, precondition=before, literals=literals),
                Role(Kind.TIMED, timed),
            )

    def add_split(
        self, variant: Variant, copies: int = 1, is_open: bool = False, at_first: Formula = TRUE
    ) -> None:
        """Add a start and an end, `copies` times, so that so many runs of an action may overlap.

        If `is_open`, the last may start again while it runs, which a search must then notice.
        """
        task, earlier = self._task, list[Formula]()
        can_break = names_beneath(task, [variant.action.invariant]) & task.changing_names
        for copy in range(1, copies + 1):
            parts = split(task, variant.action, variant.bounds, len(self._roles), at_first)
            label = parts.running.predicate
            role = Role(Kind.START, variant.source, variant.bounds, label, variant.is_chosen)
            is_free = TRUE if is_open and copy == copies else negated(parts.running)
            precondition = all_of(parts.start.precondition, *earlier, is_free)
            self.add(replace(parts.start, precondition=precondition), role)
            self.add(parts.end, role._replace(kind=Kind.END))
            self._signatures |= parts.predicates
            self._goals.append(parts.goal)
            self._bookkeeping += parts.bookkeeping
            if can_break:
                self._rules.append(parts.rule)
            earlier.append(parts.running)

    def built(self) -> EventTask:
        task, schemas = self._task, self._schemas
        if self._rules:
            self._bookkeeping.append(BROKEN_INVARIANT)
            self._signatures[BROKEN.predicate] = []
            schemas = [
                replace(schema, precondition=all_of(schema.precondition, negated(BROKEN)))
                for schema in schemas
            ]
        lifted = replace(
            task,
            signatures=self._signatures,
            schemas=schemas,
            strata=[*task.strata, self._rules] if self._rules else task.strata,
            initial=self._initial,
            goal=all_of(*self._goals),
            has_metric=True,
            metric=None,
            temporal=None,
        )
        bookkeeping = {symbol.name: symbol for symbol in self._bookkeeping}
        return EventTask(task, lifted, self._roles, bookkeeping, self._windowed)
