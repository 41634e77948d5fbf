"""What each ground action of an event task reads and changes, and so what it must wait for.

The task as written decides that, since pruning may drop a fact that still keeps two actions apart.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise, product

from aspplan.model.expressions import Atom, Binding, Values, value_of
from aspplan.model.formulas import Formula, Literal, Quantified, parts_of
from aspplan.model.lifted import DurativeSchema, Schema, TimedChange
from aspplan.model.reads import Place, Reads, names_beneath
from aspplan.plans.footprints import Use, uses_of_effects
from aspplan.plans.temporal.earliest_times import (
    ACTIONS_END,
    FOREVER,
    GRID,
    TICKS,
    Move,
    NetworkEvent,
    Window,
    in_ticks,
)
from aspplan.support.ground_names import words_of
from aspplan.transforms.temporal.durations import reads_duration
from aspplan.transforms.temporal.event_task import EventTask, Kind, Role

# The uses of a place. To increase or decrease a number is to add; to assign it is to do both.
_READ, _ADD, _DELETE, _HOLD = range(4)
_START = 4  # of a ground action, whose name and arguments are the place
_FINE_GRID = GRID // 1_000  # for a duration that an effect multiplies, as VAL takes it as printed
# Events take these slots in turn: those that a constraint or an invariant must see in their order.
_CONSTRAINED, _GUARDED = ACTIONS_END + 1, ACTIONS_END + 2


_AS_USE_OF_EVENT = {
    Use.NEEDS_TRUE: _READ,
    Use.NEEDS_FALSE: _READ,
    Use.ADDS: _ADD,
    Use.DELETES: _DELETE,
}

_Uses = dict[int, set[Place]]  # the places that one event reads, adds and deletes


class Moves:
    """The moves of one event task. All times are in ticks.

    Events that interfere are `gap` apart, and `room` lies around an invariant. With `as_written`,
    a condition reads even the atoms that static facts make idle. A duration that is no multiple of
    the grid is rounded, or with `is_relaxed`, may be either neighbour. Two starts of one ground
    action are `twin_gap` apart.
    """

    def __init__(
        self,
        events: EventTask,
        gap: int,
        room: int = 0,
        as_written: bool = False,
        is_relaxed: bool = False,
        twin_gap: int = 0,
    ) -> None:
        self._twin_gap = twin_gap
        self.events, self.gap, self._room, self._is_relaxed = events, gap, room, is_relaxed
        self._task = task = events.original
        self._reads = Reads(task, as_written)
        self._parts_all_changes = bool(
            as_written and task.temporal and task.temporal.parts_all_changes
        )
        self._slots = dict[tuple[Place, int], int]()
        self._known: dict[str, Move] = {}
        sources = [(role.kind, role.source) for role in events.roles.values()]
        durative = [
            (kind, source) for kind, source in sources if isinstance(source, DurativeSchema)
        ]
        self._read_durations = {
            role.bounds
            for role in events.roles.values()
            if isinstance(role.source, DurativeSchema) and reads_duration(role.source)
        }
        self._held = names_beneath(task, (action.invariant for _, action in durative))
        self._guarded = names_beneath(
            task,
            (
                part
                for kind, action in durative
                if kind is Kind.START
                for part in self._compound_parts(action)
            ),
        )
        self._constrained = names_beneath(task, task.watched_conditions)

    @property
    def slot_count(self) -> int:
        return _GUARDED + 1 + len(self._slots)

    def role_of(self, name: str) -> tuple[Role, Binding]:
        """The role of a ground action of the event task, and its binding."""
        schema, *arguments = words_of(name)
        parameters = self.events.lifted.schemas_named[schema][0].parameters
        return self.events.roles[schema], {
            parameter.name: argument
            for parameter, argument in zip(parameters, arguments, strict=True)
        }

    def move(self, name: str, duration: tuple[int, int] | None = None) -> Move:
        """The move of a ground action. Its duration is by default that at the outset, or else 0."""
        if name not in self._known:
            self._known[name] = self._move(*self.role_of(name))
        move = self._known[name]
        return move.lasting(*(duration or (move.least, move.most)))

    def least_duration(self, name: str) -> int:
        """The least duration of a ground action at the outset, without building its move."""
        role, binding = self.role_of(name)
        return (
            0
            if role.kind is Kind.END
            else self._duration(role, binding, self._task.function_values)[0]
        )

    def in_state(self, name: str, values: Values) -> Move:
        """The move with the duration that it has under these numbers."""
        role, binding = self.role_of(name)
        least, most = (0, 0) if role.kind is Kind.END else self._duration(role, binding, values)
        return self.move(name, (least, least if role.kind is Kind.WHOLE else most))

    def _move(self, role: Role, binding: Binding) -> Move:
        source, run = role.source, (role.label, *binding.values())
        if isinstance(source, TimedChange):
            time, event = in_ticks(source.time), self._event(self._uses([(source.change, {})]))
            event = event._replace(sets=event.sets[1:])  # it does not lengthen the plan
            return Move(role.kind, event, NetworkEvent(), 0, 0, ((time, time),), run)
        if isinstance(source, Schema):
            windows = self._windows([(source.precondition, 0, 0, self.gap)], binding)
            event = self._after_twin(self._event(self._uses([(source, binding)])), source, binding)
            return Move(role.kind, event, NetworkEvent(), 0, 0, windows, run)
        least, most = self._duration(role, binding, self._task.function_values)
        start, end = self._start(source, role, binding), self._end(source, role, binding)
        if role.kind is Kind.START:
            return Move(role.kind, start, NetworkEvent(), least, most, None, run, end)
        if role.kind is Kind.END:
            return Move(role.kind, end, NetworkEvent(), 0, 0, None, run)
        conditions = [
            (source.start.precondition, 0, 0, self.gap),
            (source.invariant, 0, least, self._room),
            (source.end.precondition, least, least, self.gap),
        ]
        return Move(role.kind, start, end, least, least, self._windows(conditions, binding), run)

    def _duration(self, role: Role, binding: Binding, values: Values) -> tuple[int, int]:
        """The least and the most ticks that a ground action may take."""
        lows, highs = (
            [value_of(bound, binding, values) or Fraction(0) for bound in side]
            for side in role.bounds
        )
        low, high = max([Fraction(0), *lows]), min(highs, default=None)
        if self._is_relaxed:
            most = FOREVER if high is None else math.ceil(high * TICKS / GRID) * GRID
            return math.floor(low * TICKS / GRID) * GRID, most
        grid = _FINE_GRID if role.bounds in self._read_durations and not role.is_chosen else GRID
        most = FOREVER if high is None else max(0, in_ticks(high, grid))
        # An action that may be as short as it likes still has two ends, which may interfere.
        return min(most, in_ticks(low, grid) or self.gap), most

    def _uses(self, parts: Iterable[tuple[Schema, Binding]]) -> _Uses:
        uses: _Uses = {_READ: set(), _ADD: set(), _DELETE: set()}
        for schema, binding in parts:
            uses[_READ] |= self._reads.of([schema.precondition], binding)
            for place, use in uses_of_effects(self._reads, schema, binding):
                uses[_AS_USE_OF_EVENT[use]].add(place)
        return uses

    def _delayed(self, action: DurativeSchema, binding: Binding) -> Iterator[tuple[int, Binding]]:
        """The effects at an action's end that its start may trigger, by index and binding."""
        for index, (variables, at_start, _, _) in enumerate(action.delayed):
            yield from (
                (index, firing) for firing in self._reads.firings(variables, at_start, binding)
            )

    def _start(self, action: DurativeSchema, role: Role, binding: Binding) -> NetworkEvent:
        uses = self._uses([(action.start, binding)])
        uses[_READ] |= self._reads.of(action.bounds, binding)
        for index, firing in self._delayed(action, binding):
            uses[_READ] |= self._reads.of([action.delayed[index].at_start], firing)
        holds = tuple(self._slot(place, _HOLD) for place, _ in self._holds(action, binding))
        event = self._event(uses, role.kind is Kind.START and any(self._compound_parts(action)))
        return self._after_twin(event._replace(needs=event.needs + holds), action.start, binding)

    def _after_twin(self, start: NetworkEvent, action: Schema, binding: Binding) -> NetworkEvent:
        """Make a start wait `twin_gap` after the last start of the same ground action."""
        if not self._twin_gap:
            return start
        slot = self._slot(Place((action.name, tuple(binding.values()))), _START)
        return NetworkEvent((*start.needs, slot), (*start.sets, (slot, self._twin_gap)))

    def _end(self, action: DurativeSchema, role: Role, binding: Binding) -> NetworkEvent:
        delayed = (
            (action.delayed[index].then, firing) for index, firing in self._delayed(action, binding)
        )
        uses = self._uses([(action.end, binding), *delayed])
        uses[_READ] |= self._reads.of(action.end_bounds, binding)
        event = self._event(uses, role.kind is Kind.END and any(self._compound_parts(action)))
        sets = {self._slot(*hold): self._room for hold in self._holds(action, binding)}
        return event._replace(sets=tuple((sets | dict(event.sets)).items()))

    def _compound_parts(self, action: DurativeSchema) -> Iterator[Formula]:
        """The parts of an action's invariants that may stay true while what they read changes."""
        task = self._task
        for part in (*parts_of(action.invariant), *(effect.over_all for effect in action.delayed)):
            literal = part
            while isinstance(literal, Quantified) and literal.conjunctive:
                literal = literal.body
            is_plain = isinstance(literal, Literal) and literal.predicate not in task.derived
            if not is_plain and names_beneath(task, [part]) & task.changing_names:
                yield part

    def _holds(self, action: DurativeSchema, binding: Binding) -> list[tuple[Place, int]]:
        """The places of an action's invariants, each with a use that must wait for its end."""
        holds = set[tuple[Place, int]]()
        parts = [(part, binding) for part in parts_of(action.invariant)]
        parts += (
            (action.delayed[index].over_all, firing)
            for index, firing in self._delayed(action, binding)
        )
        for part, part_binding in parts:
            harmful = [_ADD, _DELETE]
            if isinstance(part, Literal) and part.predicate not in self._task.derived:
                harmful = [_DELETE if part.positive else _ADD]
            holds.update(
                (place, use) for place in self._reads.of([part], part_binding) for use in harmful
            )
        return sorted(holds)

    def _slot(self, place: Place, use: int) -> int:
        return self._slots.setdefault((place, use), self.slot_count)

    def _event(self, uses: _Uses, is_guarded: bool = False) -> NetworkEvent:
        """An event that waits for all uses that interfere with its own, and delays later ones."""
        needs, sets = list[int](), {ACTIONS_END: 0}
        for use, places in uses.items():
            for place in sorted(places):
                needs.append(self._slot(place, use))
                sets |= {
                    self._slot(place, other): self.gap
                    for other in range(_HOLD)
                    if other != use or (use != _READ and self._parts_all_changes)
                }
                if use != _READ and place.atom[0] in self._held:
                    sets[self._slot(place, _HOLD)] = self._room
        changed = {place.atom[0] for place in uses[_ADD] | uses[_DELETE]}
        if changed & self._constrained:
            needs.append(_CONSTRAINED)
            sets[_CONSTRAINED] = self.gap
        if is_guarded or changed & self._guarded:
            needs.append(_GUARDED)
            sets[_GUARDED] = self._room
        return NetworkEvent(tuple(needs), tuple(sets.items()))

    @cached_property
    def _changes(self) -> dict[Atom, list[tuple[int, bool]]]:
        """The times and truths of each windowed atom, from before the beginning."""
        assert self._task.temporal
        initial, changes = set(self._task.initial), defaultdict[Atom, list[tuple[int, bool]]](list)
        for time, change in self._task.temporal.timed:
            for literal in change.literals:
                changes[literal[:2]].append((in_ticks(time), literal.positive))
        return {atom: [(-FOREVER, atom in initial), *history] for atom, history in changes.items()}

    def _windows(
        self, conditions: list[tuple[Formula, int, int, int]], binding: Binding
    ) -> tuple[Window, ...] | None:
        """The windows in which an action may start; None if no timed literal restricts it.

        Each condition must hold from one offset after the start to another, with a margin.
        """
        allowed = None
        for formula, begin, end, margin in conditions if self.events.windowed else ():
            for part in parts_of(formula):
                if not isinstance(part, Literal) or part.predicate not in self.events.windowed:
                    continue
                if changes := self._changes.get((part.predicate, part.bound(binding))):
                    if begin != end:  # an invariant does not mind a literal that changes nothing
                        changes = [
                            index
                            for change, index in enumerate(changes)
                            if not change or index[1] != changes[change - 1][1]
                        ]
                    spans = pairwise([*changes, (FOREVER, False)])
                    fitting = [
                        (since + margin - begin, until - margin - end)
                        for (since, truth), (until, _) in spans
                        if truth == part.positive
                    ]
                    if not (allowed := _intersection(allowed or [(0, FOREVER)], fitting)):
                        return ()
        return allowed


def _intersection(some: Iterable[Window], others: Iterable[Window]) -> tuple[Window, ...]:
    pairs = product(some, others)
    overlaps = ((max(one[0], other[0]), min(one[1], other[1])) for one, other in pairs)
    return tuple((first, last) for first, last in overlaps if first <= last)
