"""An incremental simple temporal network, of which only what later events can feel is kept.

What they can feel is the longest path to each slot from time 0, and from the start of each running
action. So an event costs the same however long the plan is, and two networks are easy to compare.
Slots are explained in earliest_times.py.
"""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from aspplan.plans.temporal.earliest_times import (
    ACTIONS_END,
    FOREVER,
    Move,
    NetworkEvent,
    in_window,
)
from aspplan.transforms.temporal.event_task import Kind

ORIGIN = "origin"  # time 0. A path that leads back to it is a deadline.
_NO_PATH = -4 * FOREVER

Row = dict[Hashable, int]  # the longest path to each slot, to `ORIGIN`, and to each run's start


class TemporalNetwork(NamedTuple):
    """The simple temporal network of a sequence of moves.

    `rows` has the longest paths from `ORIGIN`, and from the start of each running action. `running`
    has the move that started each of those.
    """

    rows: dict[Hashable, Row]
    running: dict[Hashable, Move]

    @classmethod
    def at_first(cls) -> "TemporalNetwork":
        return cls({ORIGIN: {ORIGIN: 0}}, {})

    @property
    def earliest(self) -> Row:
        return self.rows[ORIGIN]

    def earliest_start(self, move: Move) -> int:
        return max(0, _arrival(self.earliest, move))

    def after(self, move: Move) -> "TemporalNetwork | None":
        """The network with one more move; None if no times fit. A start must not be running."""
        first, last = 0, FOREVER
        if move.windows is not None:
            time, late = in_window(self.earliest_start(move), move.windows)
            if late:
                return None
            first, last = next(window for window in move.windows if time <= window[1])
        start = self.running.get(move.run) if move.kind is Kind.END else None
        rows, times = dict[Hashable, Row](), dict[Hashable, int]()
        for source, old in self.rows.items():
            time = max(_arrival(old, move), first if source == ORIGIN else _NO_PATH)
            if start and move.run in old:
                time = max(time, old[move.run] + start.least)
            rows[source] = (
                old
                if time < -2 * FOREVER
                else _with_event(old, move, times.setdefault(source, time), last)
            )
        running = self.running
        if move.kind is Kind.START:
            rows[move.run], running = _with_event({}, move, 0, last), running | {move.run: move}
        if start:
            from_start = rows.pop(move.run)
            running = {run: other for run, other in running.items() if run != move.run}
            if times[move.run] > start.most:
                return None
            for source, time in times.items():
                if source != move.run:
                    _pull(rows[source], from_start, move.run, time - start.most)
        after = TemporalNetwork(rows, running)
        return after if after._can_end() else None

    def _can_end(self) -> bool:
        """Whether no cycle has a positive length, even with the ends that must still come."""
        for run, start in self.running.items():
            from_start = self.rows[run]
            if from_start[run] > 0 or _latest_of(from_start, start.ahead) > start.most:
                return False
            if (
                _latest_of(self.earliest, start.ahead)
                - start.most
                + from_start.get(ORIGIN, _NO_PATH)
                > 0
            ):
                return False
        return self.earliest[ORIGIN] <= 0

    def end_of(self, run: Hashable) -> int:
        """The earliest time for the end of a running action."""
        start = self.running[run]
        return max(self.earliest[run] + start.least, _latest_of(self.earliest, start.ahead))

    @property
    def makespan(self) -> int:
        """The least makespan of any sequence that begins with this network's moves."""
        return max([self.earliest.get(ACTIONS_END, 0), *map(self.end_of, self.running)])

    def meets(self, deadlines: Mapping[int, int]) -> bool:
        """Whether no slot is later than its deadline."""
        earliest = self.earliest
        return all(earliest.get(slot, 0) <= time for slot, time in deadlines.items())

    def is_no_later_than(self, other: "TemporalNetwork") -> bool:
        """Whether all that can follow another network with the same runs can follow this one."""
        for source, row in self.rows.items():
            others = other.rows[source].get
            for slot, time in row.items():
                if time > others(slot, _NO_PATH):
                    return False
        return True

    @property
    def size(self) -> int:
        return sum(map(len, self.rows.values()))


def _latest_of(row: Row, event: NetworkEvent) -> int:
    time = _NO_PATH
    for slot in event.needs:
        if (length := row.get(slot, _NO_PATH)) > time:
            time = length
    return time


def _arrival(row: Row, move: Move) -> int:
    """The longest path to the first event of a move."""
    return max(_latest_of(row, move.first), _latest_of(row, move.last) - move.least)


def _with_event(old: Row, move: Move, time: int, deadline: int) -> Row:
    """A row of longest paths with one more move, to which the longest path is `time`."""
    row = old.copy()
    for event, event_time in ((move.first, time), (move.last, time + move.least)):
        for slot, delay in event.sets:
            if row.get(slot, _NO_PATH) < event_time + delay:
                row[slot] = event_time + delay
    if move.kind is Kind.START:
        row[move.run] = time
    if deadline < FOREVER // 2:
        row[ORIGIN] = max(row.get(ORIGIN, _NO_PATH), time - deadline)
    return row


def _pull(row: Row, from_start: Row, run: Hashable, start: int) -> None:
    """Follow the path from an end back to its start, and on to all that came after that."""
    if start > max(row.get(run, _NO_PATH), -FOREVER // 2):
        for slot, time in from_start.items():
            if row.get(slot, _NO_PATH) < start + time:
                row[slot] = start + time
    row.pop(run, None)
