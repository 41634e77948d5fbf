"""From a plan of an event task to a plan with times that our validator has passed."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from aspplan.model.formulas import atom_text
from aspplan.model.lifted import DurativeSchema
from aspplan.options import Options
from aspplan.plans.temporal.earliest_times import (
    GRID,
    TICKS,
    Move,
    NetworkEvent,
    Times,
    earliest_times,
    in_ticks,
)
from aspplan.plans.temporal.moves import Moves
from aspplan.plans.temporal.spreading import is_spread, spread
from aspplan.support.work import Work
from aspplan.timed_plan import TimedAction, TimedPlan
from aspplan.transforms.temporal.durations import bounds_of
from aspplan.transforms.temporal.event_task import EventTask, Kind
from aspplan.transforms.temporal.relaxation import what_escapes
from aspplan.validation.simulator import Score, outcomes_along, scored
from aspplan.validation.timed_simulator import timed_score, with_exact_durations

_MOST_PASSES = 30  # to add room to a schedule; where that fails, it goes without
_WORK_PER_CHECKED_ACTION: Work = 350
_DURATION_STEP = TICKS // 1_000  # in which a chosen duration is cut down


def gap_in_ticks(epsilon: float) -> int:
    return math.ceil(Fraction(str(epsilon)) * TICKS / GRID) * GRID


class SequenceScheduler:
    """Schedules the plans of one event task. `work` is the effort so far.

    `dropped` counts the sequences whose schedules the validator has rejected for no reason that
    the design allows. Each of those is a fault of the planner, though it gives no wrong answer.
    """

    def __init__(self, events: EventTask, options: Options) -> None:
        self.events, self._gap = events, gap_in_ticks(options.epsilon)
        self._twin_gap, self._instant_gap = in_ticks(options.twin_gap), options.instant_gap
        self.moves = Moves(events, self._gap)
        self._spaced = [
            Moves(events, self._gap, room, as_written=True, twin_gap=self._twin_gap)
            for room in (self._gap, 0)
        ]
        self._gapless = Moves(events, 0)
        self.work: Work = 0
        self.dropped = 0
        self._rejections = 0  # of schedules, by the validator

    @cached_property
    def has_varying_durations(self) -> bool:
        roles = self.events.roles.values()
        return not all(role.bounds.are_static(self.events.original) for role in roles)

    def moves_along(self, names: Sequence[str]) -> list[Move]:
        """The moves of a plan, each with the duration that it has there."""
        if not self.has_varying_durations:
            return list(map(self.moves.move, names))
        values, moves = dict(self.events.lifted.function_values), []
        for name, outcome in zip(
            names, outcomes_along(self.events.lifted, list(names)), strict=True
        ):
            moves.append(self.moves.in_state(name, values))
            values |= outcome.values
        return moves

    def plan_of(self, names: Sequence[str]) -> TimedPlan | None:
        """A sequence of events with times; None if none fit, or the validator rejects them."""
        moves = self.moves_along(names)
        chosen = [
            position
            for position, name in enumerate(names)
            if self.moves.role_of(name)[0].is_chosen and moves[position].kind is not Kind.END
        ]
        rejections, plan = self._rejections, self._checked(names, moves)
        for step in (GRID, -2 * GRID):  # rounding may have left an effect short
            if chosen and plan is None:
                for position in chosen:
                    move = moves[position]
                    moves[position] = _lasting(move, max(0, move.least + step))
                plan = self._checked(names, moves)
        for position in chosen if plan else ():
            plan = self._cut_down(names, moves, position) or plan
        if plan is None and self._rejections > rejections and not self._may_be_invalid(names):
            self.dropped += 1
        return plan

    def _may_be_invalid(self, names: Sequence[str]) -> bool:
        """Whether a sequence may fit its times and yet be no plan, without any fault of ours.

        A relaxed task lacks some invariants and all constraints. Any event task only guesses at
        the features that `what_escapes` names. And a search rounds its numbers to floats, so that
        a comparison may fail with exact ones, even without times.
        """
        events = self.events
        if events.is_relaxed or what_escapes(events.original):
            return True
        has_numbers = events.lifted.has_numeric_state
        return has_numbers and not isinstance(scored(events.lifted, list(names)), Score)

    def time_for_gaps(self, names: Sequence[str], plan: TimedPlan) -> Fraction:
        """How much of a plan's makespan is owed to gaps and to rounding."""
        moves = [
            self._gapless.move(name, (move.least, move.most))
            for name, move in zip(names, self.moves_along(names), strict=True)
        ]
        self.work += 30 * len(moves)
        gaps = min(in_ticks(plan._span) - earliest_times(moves).makespan, 2 * len(plan) * self._gap)
        return Fraction(max(0, gaps) + GRID * len(plan), TICKS)

    def _cut_down(self, names: Sequence[str], moves: list[Move], position: int) -> TimedPlan | None:
        """Bisect for the shortest duration of one move that keeps the plan valid, and no worse."""
        role, binding = self.moves.role_of(names[position])
        assert isinstance(role.source, DurativeSchema)
        lows = (
            self.events.original.evaluate(low, binding)
            for low in bounds_of(role.source, False).lows
        )
        too_short = math.ceil(max([Fraction(0), *filter(None, lows)]) * TICKS / _DURATION_STEP) - 1
        enough = math.ceil(Fraction(moves[position].least, _DURATION_STEP))
        best = self._checked(names, moves)
        while best and enough - too_short > 1:
            middle, before = (too_short + enough) // 2, moves[position]
            moves[position] = _lasting(before, middle * _DURATION_STEP)
            if (plan := self._checked(names, moves)) and self._loss(plan) <= self._loss(best):
                best, enough = plan, middle
            else:
                moves[position], too_short = before, middle
        return best

    def _loss(self, plan: TimedPlan) -> Fraction:
        metric = self.events.original.metric
        return metric.sign * (plan._metric or Fraction(0)) if metric else plan._span

    def _checked(self, names: Sequence[str], moves: list[Move]) -> TimedPlan | None:
        """The first schedule of these moves that the validator accepts, if there is one."""
        self.work += 20 * len(moves)
        if (times := earliest_times(moves)).lateness:
            return None
        task = self.events.original
        for spaced in self._spaced:
            self.work += _WORK_PER_CHECKED_ACTION * len(moves)
            for timed in self._with_room(names, moves, times, spaced):
                if not isinstance(score := timed_score(task, timed), Score):
                    self._rejections += 1
                    continue
                if not self._instant_gap or is_spread(
                    with_exact_durations(task, timed), self._instant_gap, self._fixed_times
                ):
                    return TimedPlan(timed, *score)
        return None

    @cached_property
    def _fixed_times(self) -> set[Fraction]:
        assert self.events.original.temporal
        return {Fraction(0), *(change.time for change in self.events.original.temporal.timed)}

    def _with_room(
        self, names: Sequence[str], moves: list[Move], times: Times, spaced: Moves
    ) -> Iterator[list[TimedAction]]:
        """Put the events in the order of their times, and part all that may not share an instant.

        With room, an action also starts a gap after what its invariant needs, as executives expect.
        """
        events = sorted(_single_events(names, moves, times, spaced), key=lambda event: event[0])
        floors, singles = [time for time, _, _ in events], [move for _, _, move in events]
        later = earliest_times(singles, floors, _MOST_PASSES)
        most_delay = len(events) * max(self._gap, self._twin_gap)  # more, and it missed a window
        if later.lateness or later.makespan > times.makespan + most_delay:
            return
        gaps = ((self._gap, False), (self._gap + 2 * GRID, True)) if self._instant_gap else ()
        for gap, ends_alone in gaps:
            self.work += 100 * len(events)
            fixed = sorted(map(in_ticks, self._fixed_times))
            if apart := spread(singles, later, gap, fixed, ends_alone):
                yield self._timed_actions(events, apart)
        yield self._timed_actions(events, later)  # its exact durations may keep a gap such as 1/3

    def _timed_actions(
        self, events: list[tuple[int, str, Move]], times: Times
    ) -> list[TimedAction]:
        started, timed = {}, list[TimedAction]()
        for (_, name, move), time in zip(events, times.of_moves, strict=True):
            role, binding = self.moves.role_of(name)
            if move.kind is Kind.START:
                started[move.run] = len(timed)
            if move.kind is Kind.END:
                position = started.pop(move.run)
                start, action, *_ = timed[position]
                timed[position] = TimedAction(start, action, Fraction(time, TICKS) - start)
            elif role.kind is not Kind.TIMED:
                action = atom_text(role.written_name, binding.values())
                timed.append(TimedAction(Fraction(time, TICKS), action, None))
        return sorted(timed, key=lambda action: action.start)


def _lasting(move: Move, ticks: int) -> Move:
    return move.lasting(ticks, ticks)


def _single_events(
    names: Sequence[str], moves: list[Move], times: Times, spaced: Moves
) -> Iterator[tuple[int, str, Move]]:
    """Each move at its time, with a start and an end for each whole durative action."""
    runs = {}
    for position, (name, move, time) in enumerate(zip(names, moves, times.of_moves, strict=True)):
        single = spaced.move(name, (move.least, move.most))._replace(run=position)
        if move.kind is Kind.START:
            runs[move.run] = position
        if single.last.sets:
            yield time, name, single._replace(kind=Kind.START, last=NetworkEvent())
            end = Move(Kind.END, single.last, NetworkEvent(), 0, 0, None, position)
            yield time + move.least, name, end
        elif move.kind is Kind.END:
            yield time, name, single._replace(run=runs[move.run])
        else:
            yield time, name, single
