"""Give each event of a sequence the earliest time that keeps the outcome of the sequence.

The events form a simple temporal network. Each use of a fact or number has a *slot*, which holds
the earliest time for the next such use, so the network takes space linear in the plan.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

from aspplan.transforms.temporal.event_task import Kind

TICKS = 10**12  # in one unit of time
GRID = 10**6  # ticks; durations are rounded to it, and a single tick is as good as no time
FOREVER = 10**40 * TICKS
ACTIONS_END = 0  # the slot with the end of the last action

Window = tuple[int, int]  # its first and last tick


class NetworkEvent(NamedTuple):
    """An instant in a simple temporal network, which comes no sooner than the slots it `needs`.

    `sets` has slots with delays. An event at tick 50 that adds a fact sets the slot for reading
    that fact with the delay 10, say, and then no later reader comes before tick 60.
    """

    needs: tuple[int, ...] = ()
    sets: tuple[tuple[int, int], ...] = ()


class Move(NamedTuple):
    """A ground action of an event task. Its duration is from `least` to `most` ticks."""

    kind: Kind
    first: NetworkEvent
    last: NetworkEvent  # of a whole durative action, `least` ticks later
    least: int
    most: int
    windows: tuple[Window, ...] | None  # for `first`; a timed change has one, of a single tick
    run: Hashable  # the same for a start and its end
    ahead: NetworkEvent = NetworkEvent()  # for a start, its end

    def lasting(self, least: int, most: int) -> "Move":
        """This move with another duration. If that is below the gap, it still parts the ends."""
        first = self.first
        if most > 0 and any(delay > most for _, delay in first.sets):
            needed_by_end = {*self.last.needs, *self.ahead.needs}
            sets = (
                (slot, min(delay, most) if slot in needed_by_end else delay)
                for slot, delay in first.sets
            )
            first = first._replace(sets=tuple(sets))
        return self._replace(first=first, least=least, most=most)


class Times(NamedTuple):
    """The time of each move. These times are a schedule only if `lateness` is 0."""

    of_moves: list[int]
    makespan: int
    lateness: int  # the ticks by which windows and durations are overrun


def in_ticks(time: Fraction, grid: int = GRID) -> int:
    return round(time * (TICKS // grid)) * grid


def earliest_times(moves: Sequence[Move], floors: Sequence[int] = (), passes: int = 0) -> Times:
    """The earliest time of each move, but none before its floor.

    An end that must wait pulls its start after it, and then the sequence is run again. Where
    `passes` are too few to settle that, the rest is lateness.
    """
    floors = list(floors) or [0] * len(moves)
    if not passes:  # a start may be pulled into each of its windows
        starts = (move for move in moves if move.kind is Kind.START)
        passes = 1 + sum(len(move.windows) if move.windows else 1 for move in starts)
    whole, start, end = Kind.WHOLE, Kind.START, Kind.END
    while True:
        slots, started, times = defaultdict[int, int](int), dict[Hashable, int](), list[int]()
        lateness = pulled = 0
        for (kind, first, last, least, _, windows, run, _), time in zip(moves, floors, strict=True):
            for slot in first.needs:
                if slots[slot] > time:
                    time = slots[slot]
            for slot in last.needs:
                if slots[slot] - least > time:
                    time = slots[slot] - least
            if windows is not None:
                time, late = in_window(time, windows)
                lateness += late
            if kind is not whole:
                if kind is start:
                    started[run] = len(times)
                elif kind is end:
                    opening = started.pop(run)
                    time = max(time, times[opening] + moves[opening].least)
                    if (pull := time - moves[opening].most - times[opening]) > 0:
                        floors[opening], pulled = times[opening] + pull, pulled + pull
            for slot, delay in first.sets:
                if slots[slot] < time + delay:
                    slots[slot] = time + delay
            times.append(time)
            time += least
            for slot, delay in last.sets:
                if slots[slot] < time + delay:
                    slots[slot] = time + delay
        if not pulled or not (passes := passes - 1):
            return Times(times, slots[ACTIONS_END], lateness + pulled)


def in_window(time: int, windows: tuple[Window, ...]) -> tuple[int, int]:
    """The first tick from `time` on that is in a window, and 0; else the last, and the lateness."""
    for first, last in windows:
        if time <= last:
            return max(time, first), 0
    last = windows[-1][1] if windows else time - TICKS
    return max(0, last), time - last
