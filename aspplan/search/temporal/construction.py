"""A first plan for the local search: reach one goal after another by means-ends analysis.

This suits many loosely coupled jobs, as for a robot that must charge now and then.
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
    """Try to reach the goals in a random order, and return the legs. It yields after each goal."""
    goals = integer_members(repair.goal.true & ~achievers.inequalities)
    waiting, legs = random.sample(goals, len(goals)), list[Leg]()
    for _ in range((1 + _POSTPONEMENTS) * len(goals)):
        if not waiting:
            break
        goal, bits = waiting.pop(), (legs[-1].after if legs else space.start)[0]
        if bits >> goal & 1:
            continue
        repair.noise = random.choice(_NOISES)
        jobs = (
            achiever
            for _, achiever in achievers.ranked(goal, bits)
            if achiever < len(space.task.actions)
        )
        plans = (
            repair.plan([*legs, Leg((), job)], keeps_transits=True, pinned=job) for job in jobs
        )
        if longer := next(filter(None, plans), None):
            legs = longer
        else:
            waiting.insert(0, goal)
        space.meter.work += 20
        yield None
    space.meter.work += 100
    return repair.plan([*legs, Leg((), GOAL)], keeps_transits=True)
