"""Random changes to the jobs of a plan: move one, drop one, or have it done in another way.

Jobs, transits and legs are explained in repair.py.
"""

from collections.abc import Callable, Collection
from functools import cached_property
from random import Random

from aspplan.model.formulas import atom_text
from aspplan.search.temporal.achievers import EventAchievers
from aspplan.search.temporal.repair import GOAL, Leg, PlanRepair
from aspplan.search.temporal.space import TimedSpace

_NOISES = (0, 0, 0.3, 2)
_KEEPS_TRANSITS = 0.15  # of the repairs leave each transit in that still applies

Legs = list[Leg]


class Mutations:
    """The neighbourhood of the local search.

    Each of `kinds` takes a plan and the place of a chosen job in it. It gives the changed plan, or
    None if that cannot be repaired.
    """

    def __init__(
        self,
        space: TimedSpace,
        achievers: EventAchievers,
        repair: PlanRepair,
        random: Random,
        without: Collection[str] = (),
    ) -> None:
        """`without` has the names of moves to leave out."""
        self._space, self._achievers, self._repair, self._random = space, achievers, repair, random
        self._meter = space.meter
        moves: dict[str, Callable[[Legs, int], Legs | None]] = {
            "move-reinsert": self.reinsert,
            "move-reassign": self.reassign,
            "move-drop": self.drop,
            "move-exchange-objects": self.exchange_objects,
        }
        self.kinds = [move for name, move in moves.items() if name not in without]
        self.kinds = self.kinds or [lambda plan, chosen: None]
        self._analysed: tuple[Legs, set[int]] = [], set()

    def mutated(self, kind: int, plan: Legs, chosen: int) -> Legs | None:
        self._repair.noise = self._random.choice(_NOISES)
        return self.kinds[kind](plan, chosen)

    def _repaired(self, legs: Legs, pinned: int = GOAL) -> Legs | None:
        return self._repair.plan(legs, self._random.random() < _KEEPS_TRANSITS, pinned)

    def drop(self, plan: Legs, chosen: int) -> Legs | None:
        """Take a job out, together with the jobs that only serve it."""
        removed = self._serving(plan, chosen)
        return self._repaired([leg for place, leg in enumerate(plan) if place not in removed])

    def reinsert(self, plan: Legs, chosen: int) -> Legs | None:
        """Take a job to other places, together with those that only serve it."""
        removed = self._serving(plan, chosen)
        rest = [leg for place, leg in enumerate(plan) if place not in removed]
        limit = self._limit(plan, chosen, removed)
        return self._repaired(
            self._inserted(rest, [plan[place].job for place in sorted(removed)], limit)
        )

    def reassign(self, plan: Legs, chosen: int) -> Legs | None:
        """Reach the purpose of a job by another achiever, such as another truck."""
        repair, random = self._repair, self._random
        removed = self._serving(plan, chosen)
        legs = [leg for place, leg in enumerate(plan) if place not in removed]
        if (purpose := repair.purpose(plan[chosen].job)) is None:
            return self._repaired(legs)
        limit = self._limit(plan, chosen, removed)
        if (head := repair.plan(legs[:limit])) is None:
            return None
        state = random.choice(head[len(head) // 2 :]).after if head else self._space.start
        actions = len(self._space.task.actions)
        options = [option for option in self._achievers.of(purpose) if option[0] < actions]
        if not options:
            return self._repaired(legs)
        drawn = random.choices(options, k=random.choice((1, 1, 2, 4, min(len(options), 40))))
        achiever = min(drawn, key=lambda option: self._achievers.missing(option[1], state[0]))[0]
        trail = repair.way_to(state, achiever) or [(achiever, state)]
        is_transit = self._achievers.is_transit
        jobs = [action for action, _ in trail if action == achiever or not is_transit[action]]
        return self._repaired(self._inserted(head + legs[limit:], jobs, len(head)), achiever)

    def exchange_objects(self, plan: Legs, chosen: int) -> Legs | None:
        """Let two objects of one type take each other's part, from one job on or up to another."""
        task, random = self._space.task, self._random
        if plan[chosen].job == GOAL or not (arguments := task.arguments_of(plan[chosen].job)):
            return None
        one = random.choice(arguments)
        other = random.choice(self._peers[one])
        exchanged, legs = {one: other, other: one}, plan[:]
        start = random.choice((0, chosen, chosen))
        end = random.choice((len(plan), random.randint(chosen + 1, len(plan))))
        for place in range(start, end):
            job = plan[place].job
            arguments = [] if job == GOAL else task.arguments_of(job)
            if one in arguments or other in arguments:
                name = atom_text(
                    task.schema_of(job), [exchanged.get(old, old) for old in arguments]
                )
                legs[place] = Leg((), self._space.action_named.get(name, job))
        self._meter.work += 2 * len(plan)
        return None if one == other else self._repaired(legs)

    @cached_property
    def _peers(self) -> dict[str, list[str]]:
        """For each object, all objects that have the same types."""
        by_types: dict[frozenset[str], list[str]] = {}
        for name, types in self._space.moves.events.lifted.objects.declared.items():
            by_types.setdefault(frozenset(types), []).append(name)
        return {name: peers for peers in by_types.values() for name in peers}

    def _limit(self, plan: Legs, chosen: int, removed: set[int]) -> int:
        """The last place among the remaining legs before one that needs the purpose of a job."""
        purpose = self._repair.purpose(plan[chosen].job)
        later = (place for place in range(chosen + 1, len(plan)) if place not in removed)
        needing = (
            place
            for place in later
            if purpose is not None
            and any(
                self._repair.operator(action).true >> purpose & 1 for action in plan[place].actions
            )
        )
        first = next(needing, len(plan) - 1)
        return first - sum(place < first for place in removed)

    def _inserted(self, legs: Legs, jobs: list[int], limit: int) -> Legs:
        """The legs with more jobs, in their order, each at a place where little is missing."""
        low, supplied, legs = 0, 0, legs[:]
        for job in jobs:
            place = self._place(legs, job, low, limit, supplied)
            legs.insert(
                place, Leg((), job, None, legs[place - 1].after if place else self._space.start)
            )
            low, limit, supplied = place + 1, limit + 1, supplied | self._repair.operator(job).add
        return legs

    def _place(self, legs: Legs, job: int, low: int, high: int, supplied: int) -> int:
        """Of a few random places from `low` to `high`, the one where a job lacks least."""
        random, operator = self._random, self._repair.operator(job)
        operator = operator._replace(true=operator.true & ~supplied)
        places = list(range(low, high + 1)) or [low]
        places = random.sample(places, min(len(places), random.choice((1, 3, 8, 30))))
        self._meter.work += 10 + 2 * len(places)
        start, missing = self._space.start, self._achievers.missing
        return min(
            places,
            key=lambda place: missing(operator, (legs[place - 1].after if place else start)[0]),
        )

    def _serving(self, plan: Legs, chosen: int) -> set[int]:
        """The place of a job, and those of the jobs that have no use without it."""
        if self._analysed[0] is not plan:
            self._analysed = plan, self._useless(plan, set())
        return (self._useless(plan, {chosen}) - self._analysed[1] | {chosen}) - {len(plan) - 1}

    def _useless(self, plan: Legs, removed: set[int]) -> set[int]:
        """The places of the jobs that add nothing that a later action needs."""
        repair, useless = self._repair, set()
        needed = repair.goal.true
        for place in range(len(plan) - 1, -1, -1):
            leg = plan[place]
            if place in removed:
                continue
            if leg.job != GOAL and not repair.operator(leg.job).add & needed:
                useless.add(place)
                continue
            for action in reversed(leg.actions):
                operator = repair.operator(action)
                needed = needed & ~operator.add | operator.true
        self._meter.work += 1.5 * len(plan)
        return useless
