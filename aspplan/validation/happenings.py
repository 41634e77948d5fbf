"""What the events of one instant do to a state of the lifted task: a happening, in PDDL 2.1."""

from collections import OrderedDict, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from aspplan.model.expressions import (
    RELATIONS,
    Atom,
    Binding,
    expression_text,
    functions_in,
    value_of,
)
from aspplan.model.formulas import Comparison, Formula, atom_text, comparisons_in, formula_text
from aspplan.model.lifted import DURATION, DurativeSchema, LiftedTask, Schema
from aspplan.model.reads import Place, Reads
from aspplan.support.numbers import in_decimals
from aspplan.validation.lifted_state import LiftedState
from aspplan.validation.outcomes import ActionOutcome, Failure, outcome, unmet_text, values_text

START, END, INSTANT, TIMED = "the start of ", "the end of ", "", "a timed initial literal"


@dataclass(eq=False)
class ActionRun:
    """One use of a durative action."""

    action: DurativeSchema
    binding: Binding
    duration: Fraction  # as written, until its start has found the exact value that it stands for
    rounding: Fraction  # of the written duration
    held: list[list[Binding]] = field(default_factory=list)  # for each delayed effect


class Event(NamedTuple):
    """The start or end of a durative action, an instantaneous action, or a timed change."""

    kind: str
    name: str  # of the action, with its arguments
    step: int | None  # its place in the plan, from 1
    schema: Schema
    binding: Binding
    run: ActionRun | None = None

    def __str__(self) -> str:
        return self.kind + self.name

    def parts(self) -> list[tuple[Schema, Binding]]:
        """The event's schema, and any delayed effects that are due, each with its binding."""
        parts = [(self.schema, self.binding)]
        if self.run and self.kind == END:
            for effect, held in zip(self.run.action.delayed, self.run.held, strict=True):
                parts += [(effect.then, binding) for binding in held]
        return parts

    def bounds(self) -> tuple[Comparison, ...]:
        if not self.run:
            return ()
        return self.run.action.start_bounds if self.kind == START else self.run.action.end_bounds


@dataclass(eq=False)
class _Watch:
    """The running actions that share one ground invariant, which is checked once for them all."""

    key: Hashable
    places: set[Place]  # that it reads
    starts: OrderedDict[ActionRun, Event] = field(default_factory=OrderedDict)


class EventFailure(Exception):
    """An event cannot happen."""

    def __init__(self, event: Event, cause: str, condition: str | None) -> None:
        super().__init__(f"{event}: {cause}")
        self.event, self.cause, self.step, self.condition = event, cause, event.step, condition


class Happenings:
    """The state of a task with time, which the events of one instant after another change."""

    def __init__(self, task: LiftedTask) -> None:
        self._task = task
        self.state = LiftedState(task, task.initial)
        self.violated: list[str] = []  # in conditions, once for each time
        self._watch_of: dict[ActionRun, _Watch] = {}  # for each run that has not ended
        self._watches: dict[Hashable, _Watch] = {}
        self._watches_on = defaultdict[Place, set[_Watch]](set)

    def happen(self, events: list[Event]) -> None:
        """Apply simultaneous events, or raise `EventFailure`.

        A start must stand before its own end.
        """
        outcomes: list[tuple[Event, ActionOutcome]] = []
        failures = []
        for event in events:
            try:
                outcomes += [(event, result) for result in self._outcomes(event)]
            except EventFailure as failure:
                failures.append(failure)
        if failures:
            raise _with_hint(failures[0], outcomes)
        if len(events) > 1:
            self._check_interference(events, outcomes)
        values: dict[Atom, Fraction] = {}
        for event, result in outcomes:
            self.violated += result.violated
            for atom, value in result.values.items():
                if atom in values and atom not in result.accumulated:
                    cause = f"its effects on {atom_text(*atom)} contradict each other"
                    raise EventFailure(event, cause, None)
                earlier = values[atom] - self.state.values.get(atom, 0) if atom in values else 0
                values[atom] = value + earlier
        changes = [change for _, result in outcomes for change in result.changes]
        self.state.change(sorted(changes, key=lambda change: change[1]), values)
        self._check_invariants(
            events, {place for _, result in outcomes for place, _ in _writes(result)}
        )

    def _check_invariants(self, events: list[Event], changed: set[Place]) -> None:
        """Check the invariants that begin, or that read a changed place. The others still hold."""
        due = set[_Watch]()
        for event in events:
            if event.run and event.kind == START:
                due.add(self._watch(event.run, event))
            elif event.run:
                self._unwatch(event.run)
        due.update(*(self._watches_on.get(place, ()) for place in changed))
        firsts = [next(iter(watch.starts.items())) for watch in due if watch.starts]
        for run, start in sorted(firsts, key=lambda first: first[1].step or 0):
            self._check_invariant(run, start)

    def _watch(self, run: ActionRun, start: Event) -> "_Watch":
        action, binding, key = run.action, run.binding, _invariant_key(run)
        if key not in self._watches:
            places = self._live_reads.of([action.invariant], binding)
            for effect, held in zip(action.delayed, run.held, strict=True):
                places.update(*(self._live_reads.of([effect.over_all], inner) for inner in held))
            self._watches[key] = _Watch(key, places)
            for place in places:
                self._watches_on[place].add(self._watches[key])
        watch = self._watch_of[run] = self._watches[key]
        watch.starts[run] = start
        return watch

    def _unwatch(self, run: ActionRun) -> None:
        watch = self._watch_of.pop(run)
        del watch.starts[run]
        if not watch.starts:
            del self._watches[watch.key]
            for place in watch.places:
                self._watches_on[place].remove(watch)

    def _outcomes(self, event: Event) -> list[ActionOutcome]:
        state, run = self.state, event.run
        try:
            if run:
                for bound in event.bounds():
                    run.duration = _within(bound, run, state)
                self._set_duration(run)
            if run and event.kind == START:
                run.held = [
                    state.satisfying(effect.variables, effect.at_start, run.binding)
                    for effect in run.action.delayed
                ]
            return [outcome(self._task, state, *part) for part in event.parts()]
        except Failure as failure:
            cause = str(failure)
            if run:
                cause = cause.replace("the precondition", "the condition", 1)
            raise EventFailure(event, cause, failure.condition) from None

    def _set_duration(self, run: ActionRun) -> None:
        self.state.values[DURATION.atom({})] = run.duration
        self.state.change(())  # forgets what it knows of quantifiers, which may read the duration

    def _check_invariant(self, run: ActionRun, start: Event) -> None:
        state, action = self.state, run.action
        self._set_duration(run)
        if unmet := unmet_text(state, action.invariant, run.binding):
            values = values_text(state, action.invariant, run.binding)
            cause = f"the condition {unmet}, which it needs over all, does not hold{values}"
            raise EventFailure(start._replace(kind="during "), cause, unmet)
        run.held = [
            [binding for binding in held if state.holds(effect.over_all, binding)]
            for effect, held in zip(action.delayed, run.held, strict=True)
        ]

    def _check_interference(
        self, events: list[Event], outcomes: list[tuple[Event, ActionOutcome]]
    ) -> None:
        """Raise unless the events that share a place all read it, add, delete, or add to it."""
        uses = defaultdict[Place, list[tuple[Event, str]]](list)
        for event, result in outcomes:
            for place, verb in _writes(result):
                uses[place].append((event, verb))
        if not uses:
            return
        for event in events:
            for place in uses.keys() & self._read_by(event):
                uses[place].append((event, "reads"))
        for place, users in uses.items():
            verbs = {verb for _, verb in users}
            if len(verbs) > 1:
                for other, other_verb in users:
                    self._check_pair(place, other, other_verb, users)
            elif verbs == {"sets"}:
                self._check_pair(place, *users[0], users)

    def _check_pair(
        self, place: Place, other: Event, other_verb: str, uses: list[tuple[Event, str]]
    ) -> None:
        for event, verb in uses:
            if event is not other and (verb != other_verb or verb == "sets"):
                text = atom_text(*place.atom)
                cause = f"it {verb} {text} at the instant at which {other} {other_verb} it"
                raise EventFailure(event, f"{cause}; the two need a gap", text)

    @cached_property
    def _written_reads(self) -> Reads:
        return Reads(self._task, as_written=True)

    @cached_property
    def _live_reads(self) -> Reads:
        """Finds what a condition reads, without the parts that static facts decide."""
        return Reads(self._task, as_written=False)

    def _read_by(self, event: Event) -> set[Place]:
        as_written, live = self._written_reads, self._live_reads
        preferred = [
            condition
            for preference in event.schema.preferences
            for condition in preference.conditions
            if not preference.variables
        ]
        conditions: list[Formula] = [event.schema.precondition, *event.bounds(), *preferred]
        places = as_written.of(conditions, event.binding)
        for schema, binding in event.parts():
            places |= live.of_effects(schema, binding)
        delayed = event.run.action.delayed if event.run and event.kind == START else ()
        for effect in delayed:
            for inner in live.firings(effect.variables, effect.at_start, event.binding):
                places |= live.of([effect.at_start], inner)
        return places


def _invariant_key(run: ActionRun) -> Hashable:
    """A key that two runs share only if their invariants hold or fail together."""
    invariant = run.action.invariant
    sides = (
        side
        for comparison in comparisons_in(invariant)
        for side in (comparison.left, comparison.right)
    )
    if run.action.delayed:
        return run
    duration = run.duration if DURATION in functions_in(*sides) else None
    return id(run.action), duration, *(run.binding[name] for name in sorted(invariant.free))


def _with_hint(failure: EventFailure, outcomes: list[tuple[Event, ActionOutcome]]) -> EventFailure:
    """The failure, with a hint if the missing atom is added at the same instant.

    That is common in plans that are printed without gaps.
    """
    for event, result in outcomes:
        if any(truth and atom_text(*atom) == failure.condition for atom, truth in result.changes):
            cause = f"{failure.cause}; {event} adds it at the same instant, and the two need a gap"
            return EventFailure(failure.event, cause, failure.condition)
    return failure


def _writes(result: ActionOutcome) -> Iterator[tuple[Place, str]]:
    for atom, truth in result.changes:
        yield Place(atom), "adds" if truth else "deletes"
    for atom in result.values:
        yield Place(atom, True), "changes" if atom in result.accumulated else "sets"


def _within(bound: Comparison, run: ActionRun, state: LiftedState) -> Fraction:
    """The duration of a run if it meets a bound; else raise `Failure`.

    A written duration that misses the bound only by rounding stands for it, as 0.333 does for 1/3.
    """
    text, written = formula_text(bound, run.binding), run.duration
    if (limit := value_of(bound.right, run.binding, state.values)) is None:
        raise Failure(
            f"its duration {expression_text(bound.right, run.binding)} has no value", text
        )
    if RELATIONS[bound.relation](written, limit):
        return written
    if "=" in bound.relation and limit >= 0 and abs(written - limit) < run.rounding:
        return limit
    cause = f"its duration {in_decimals(written)} breaks {text}"
    if bound.right != limit:
        cause += f", which is {in_decimals(limit)}"
    raise Failure(cause, text)
