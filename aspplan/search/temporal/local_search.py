"""Simulated annealing on the jobs of a plan, for a better schedule. It proves nothing.

Jobs, transits and legs are explained in repair.py.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count
from random import Random
from typing import NamedTuple

from aspplan.plans.temporal.earliest_times import TICKS, Move, earliest_times
from aspplan.search.temporal.achievers import EventAchievers
from aspplan.search.temporal.construction import constructed
from aspplan.search.temporal.mutations import Legs, Mutations
from aspplan.search.temporal.repair import PlanRepair
from aspplan.search.temporal.space import Offer, TimedSpace
from aspplan.solving.engine import Turns, metered
from aspplan.solving.monitor import Monitor
from aspplan.support.work import Work

_TRIALS_PER_TURN = 10
_FIRST_TRIALS_PER_JOB, _GROWTH = 15, 1.5  # of one cooling
_MOST_GROWTHS = 6
_HOT, _COLD = 0.03, 0.002  # temperatures, as shares of the plan's value
_GOAL_WEIGHTS = _WORK_WEIGHTS = (0.1, 0.5, 1.5)  # of the two guides; each cooling draws one
_LATENESS_WEIGHT = 10
_WORK_PER_MOVE: Work = 3
_WORK_BETWEEN_OFFERS: Work = 5_000  # for each action; about ten times that of checking it


class _Scored(NamedTuple):
    """A plan with its schedule. The last two figures guide the search where the value is flat."""

    legs: Legs
    value: float
    makespan: float
    lateness: float
    ends: list[float]  # of each leg
    busy: float  # the sum of all durations
    goal_time: float  # the root mean square of the times at which goals are reached

    @property
    def rank(self) -> tuple[float, ...]:
        return self.lateness, round(self.value, 6), round(self.busy, 6), len(self.legs)


class LocalSearch:
    """Cools again and again from the best plan so far, and offers the better ones that it finds.

    `seeds` gives the sequences that other engines have found since it was last called.
    """

    NAME = "local search"

    def __init__(
        self,
        space: TimedSpace,
        seeds: Callable[[], list[Sequence[str]]],
        offer: Offer,
        monitor: Monitor,
        seed: int,
    ) -> None:
        self._space, self._seeds, self._offer, self._monitor = space, seeds, offer, monitor
        self._meter, self._random = space.meter, Random(seed)
        self._best: _Scored | None = None
        self._waiting: _Scored | None = None  # to be offered
        self._offered: tuple[float, ...] = (math.inf,)
        self._next_offer = 0.0
        self.idle_coolings = 0  # in a row, without a better plan

    def turns(self) -> Turns:
        for work in metered(self._meter, self._coolings()):
            if self._meter.work >= self._next_offer:
                self.offer_best()
            yield work

    def _coolings(self) -> Iterator[None]:
        achievers = EventAchievers(self._space)
        self._repair = PlanRepair(self._space, achievers, self._random)
        self._is_transit = achievers.is_transit
        self._mutations = Mutations(
            self._space, achievers, self._repair, self._random, self._monitor.roster.without
        )
        self._gains = [1.0] * len(self._mutations.kinds)
        self._counts = self._monitor.counts_of(self.NAME)
        while not self._take_seeds() and self._best is None:
            if legs := (yield from constructed(self._space, achievers, self._repair, self._random)):
                self._note(self._scored(legs))
            yield None
        for number in count():
            self._take_seeds()
            best = self._best
            assert best
            trials = _FIRST_TRIALS_PER_JOB * _GROWTH ** min(number, _MOST_GROWTHS) * len(best.legs)
            yield from self._cooling(
                best,
                int(trials),
                _HOT * self._random.choice((0.2, 1, 1, 3)) if number else 2 * _COLD,
            )
            self.idle_coolings = self.idle_coolings + 1 if self._best is best else 0
            yield None

    def _take_seeds(self) -> bool:
        """Score the new plans of other engines, and say whether one of them is now the best."""
        best, named = self._best, self._space.action_named
        for names in self._seeds():
            actions = [named[name] for name in names if name in named]
            for order in (self._transits_last(actions), actions):
                legs = self._repair.legs_of(order)
                if legs and self._space.stepper.is_goal(legs[-1].after):
                    self._note(self._scored(legs), is_offered=True)
                    break
        return self._best is not best

    def _transits_last(self, actions: list[int]) -> list[int]:
        """Reorder a plan so that each transit is as close as it can be to what it is for."""
        order, space = list[int](), self._space
        uses = {action: _slots_of(space.move(action, space.start)) for action in actions}
        for action in reversed(actions):
            place, (needs, sets) = len(order), uses[action]
            while self._is_transit[action] and place:
                other_needs, other_sets = uses[order[place - 1]]
                if not (sets.isdisjoint(other_needs) and needs.isdisjoint(other_sets)):
                    break
                place -= 1
            self._meter.work += 10 + 0.5 * (len(order) - place)
            order.insert(place, action)
        return order[::-1]

    def _cooling(self, current: _Scored, trials: int, heat: float) -> Iterator[None]:
        """One run of annealing, from `heat` down. Mutations that have paid are drawn more often."""
        random, weight = self._random, float(self._space.time_weight)
        scale = max(weight * current.makespan, abs(current.value - weight * current.makespan), 1e-3)
        per_time = scale / max(current.makespan, 1e-3)
        guide = max(weight, 0.02 * per_time)
        for_goals = guide * random.choice(_GOAL_WEIGHTS)
        for_work = guide * random.choice(_WORK_WEIGHTS) * current.makespan / max(current.busy, 1e-3)

        def energy(plan: _Scored) -> float:
            guides = for_goals * plan.goal_time + for_work * plan.busy
            return plan.value + guides + _LATENESS_WEIGHT * per_time * plan.lateness

        for trial in range(trials):
            if not trial % _TRIALS_PER_TURN:
                self._monitor.searching(f"{self._counts.evaluated:,} schedules")
                yield None
                if self._take_seeds() and self._best:
                    current = self._best
            kind = random.choices(range(len(self._gains)), self._gains)[0]
            legs = self._mutations.mutated(kind, current.legs, self._pick(current))
            self._counts.add(generated=1, evaluated=legs is not None)
            self._meter.work += 40
            gain = 0.0
            if legs is not None and legs != current.legs:
                other = self._scored(legs)
                temperature = scale * heat * (min(_COLD, heat) / heat) ** (trial / trials)
                rise = energy(other) - energy(current)
                self._note(other)
                if rise < temperature * random.expovariate(1):
                    current = other
                    if rise:
                        gain = 1 if rise < 0 else 0.2
            self._gains[kind] += 0.01 * (gain + 0.02 - self._gains[kind] * 0.1)

    def _pick(self, plan: _Scored) -> int:
        """The place of a random job in a plan. Jobs that end late are drawn more often."""
        places = [
            self._random.randrange(max(1, len(plan.legs) - 1))
            for _ in range(self._random.choice((1, 1, 3)))
        ]
        return max(places, key=plan.ends.__getitem__)

    def _scored(self, legs: Legs) -> _Scored:
        moves = list(chain.from_iterable(leg.moves for leg in legs))
        times = earliest_times(moves)
        goals, operator, position = self._repair.goal.true, self._repair.operator, len(moves)
        ends, squares = [], []
        for leg in reversed(legs):
            end = (
                (times.of_moves[position - 1] + moves[position - 1].least) / TICKS
                if position
                else 0.0
            )
            ends.append(end)
            position -= len(leg.moves)
            if reached := operator(leg.job).add & goals:
                goals ^= reached
                squares += [end * end] * reached.bit_count()
        passes = 3 if self._space.moves.events.has_split_actions else 1
        self._meter.work += 20 + _WORK_PER_MOVE * len(moves) * passes
        return _Scored(
            legs,
            self._space.value(times.makespan, sum(leg.cost for leg in legs), legs[-1].after),
            times.makespan / TICKS,
            times.lateness / TICKS,
            ends[::-1],
            sum(move.least for move in moves) / TICKS,
            math.sqrt(sum(squares) / max(1, self._repair.goal.true.bit_count())),
        )

    def _note(self, plan: _Scored, is_offered: bool = False) -> None:
        """Keep a plan if it is the best so far, and let it wait to be offered if it is on time."""
        if self._best is None or plan.rank < self._best.rank:
            self._best = plan
        if not plan.lateness and plan.rank < self._offered and not is_offered:
            self._waiting = min(self._waiting or plan, plan, key=lambda scored: scored.rank)

    def offer_best(self) -> None:
        """Have the best plan checked, unless it has been. Checking each would take too long."""
        if plan := self._waiting:
            names = [
                self._space.task.actions[action] for leg in plan.legs for action in leg.actions
            ]
            if self._offer(names):
                self._offered = plan.rank
            self._waiting = None
            self._next_offer = self._meter.work + _WORK_BETWEEN_OFFERS * len(names)


def _slots_of(move: Move) -> tuple[set[int], set[int]]:
    """The slots that a move needs, and those that it sets."""
    sets = {slot for slot, _ in move.first.sets + move.last.sets}
    return {*move.first.needs, *move.last.needs}, sets
