"""Keep all the instants of a schedule a gap apart, as the `epsilon` of unified-planning demands.

PDDL asks for a gap only between events that interfere. Here any two events share an instant or
are a gap apart: of two actions that start together and take 2 and 2.1, one must wait.
"""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import pairwise

from aspplan.plans.temporal.earliest_times import Move, Times, earliest_times
from aspplan.timed_plan import TimedAction
from aspplan.transforms.temporal.event_task import Kind

_MOST_SWEEPS, _MOST_PASSES = 200, 30


def spread(
    events: Sequence[Move], times: Times, gap: int, fixed: list[int], ends_alone: bool
) -> Times | None:
    """Later times for single events, or None if none are found.

    `fixed` has the ticks of time 0 and of all timed changes, in rising order. With `ends_alone`, no
    end of an action shares its instant, so that rounding its duration cannot part the two.
    """
    for _ in range(_MOST_SWEEPS):
        floors, last, is_shared = list(times.of_moves), 0, True
        for position in sorted(range(len(events)), key=floors.__getitem__):
            if events[position].kind is Kind.TIMED:
                continue
            may_share = not (ends_alone and events[position].kind is Kind.END)
            joins = floors[position] <= last and is_shared and may_share
            floors[position] = (
                last if joins else _clear_of(fixed, max(floors[position], last + gap), gap)
            )
            last, is_shared = floors[position], may_share
        if floors == times.of_moves:
            return times
        if (times := earliest_times(events, floors, _MOST_PASSES)).lateness:
            return None
    return None


def _clear_of(fixed: list[int], time: int, gap: int) -> int:
    """The first tick from this one on that is a fixed one, or a gap away from them all."""
    for near in fixed[bisect_left(fixed, time - gap + 1) :]:
        if time <= near:
            return near if near - time < gap else time
        time = near + gap
    return time


def is_spread(plan: Sequence[TimedAction], gap: Fraction, fixed: Collection[Fraction]) -> bool:
    """Whether all instants are a gap apart, but for those of which the plan decides neither."""
    instants = {*fixed, *(time for timed in plan for time in (timed.start, timed.end))}
    neighbours = pairwise(sorted(instants))
    return all(
        late - early >= gap or (early in fixed and late in fixed) for early, late in neighbours
    )
