"""A first plan for the local search: reach one goal after another by means-ends analysis.

It suits many loosely coupled jobs, as for a robot that must charge now and then.
"""

from collections.abc import Generator
from random import Random

from aspplan.arrays.bitsets import integer_members
from aspplan.search.temporal.achievers import EventAchievers
from aspplan.search.temporal.repair import GOAL, Leg, PlanRepair
from aspplan.search.temporal.space import TimedSpace

_NOISES = (0, 0.3, 2)
_POSTPONEMENTS = 2  # for each goal, on average


def constructed(
    space: TimedSpace, achievers: EventAchievers, repair: PlanRepair, random: Random
) -> Generator[None, None, list[Leg] | None]:
    """One attempt, in a random order. It pauses after each goal."""
    goals = integer_members(repair.goal.true & ~achievers.inequalities)
    waiting, legs = random.sample(goals, len(goals)), list[Leg]()
    for _ in range((1 + _POSTPONEMENTS) * len(goals)):
        if not waiting:
            break
        goal, bits = waiting.pop(), (legs[-1].after if legs else space.start)[0]
        if bits >> goal & 1:
            continue
        repair.noise = random.choice(_NOISES)
        jobs = (each for _, each in achievers.ranked(goal, bits) if each < len(space.task.actions))
        longer = next(
            filter(None, (repair.plan([*legs, Leg((), each)], True, each) for each in jobs)), None
        )
        legs, waiting = longer or legs, waiting if longer else [goal, *waiting]
        space.meter.work += 20
        yield None
    space.meter.work += 100
    return repair.plan([*legs, Leg((), GOAL)], True)
