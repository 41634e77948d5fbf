"""Turn a list of jobs into a plan, by means-ends analysis for whatever a job lacks.

A *transit* is an action that only exchanges facts for others of the same predicates, as a drive
exchanges one place of a truck for another. Every other action is a *job*, such as loading a parcel.
A *leg* is a job with the transits before it: drive, drive, load.

LPG keeps a plan as a linear action graph, and mends one unsupported precondition in each step of
its local search. Here a step changes only the jobs, and then all unsupported preconditions are
mended at once. So the transits are what LPG would insert as supporting actions, and a leg is a run
of its levels.
"""

from collections.abc import Iterable, Sequence
from random import Random
from typing import NamedTuple

from aspplan.analysis.execution import Operator
from aspplan.arrays.bitsets import integer_members
from aspplan.grounding.expressions import variables_in
from aspplan.plans.temporal.earliest_times import Move
from aspplan.search.numeric.stepper import State
from aspplan.search.temporal.achievers import EventAchievers
from aspplan.search.temporal.space import TimedSpace
from aspplan.transforms.temporal.bookkeeping import Purpose
from aspplan.transforms.temporal.event_task import Kind

GOAL = -1  # the last job of every plan
_EFFORT = 150  # achievers to try for one job
_TRIES = 3  # achievers to try for one literal
_ROUNDS = 6  # in which one condition may undo another
_TOP_UPS = 4  # places to try for one
_MOST_SIBLINGS = 300

Trail = list[tuple[int, State]]  # actions, each with the state after it


class Leg(NamedTuple):
    """A job with the transits before it. All but the first two fields follow from `before`."""

    transits: tuple[int, ...]
    job: int
    before: State | None = None
    after: State = (0, [])
    moves: tuple[Move, ...] = ()
    cost: float = 0

    @property
    def actions(self) -> tuple[int, ...]:
        return self.transits if self.job == GOAL else (*self.transits, self.job)


class PlanRepair:
    """Completes lists of legs to plans. With `noise`, it takes a worse achiever now and then."""

    def __init__(self, space: TimedSpace, achievers: EventAchievers, random: Random) -> None:
        self._space, self._achievers, self._random = space, achievers, random
        self._after, self._meter, self._task = space.stepper.after, space.meter, space.task
        goal = self._task.goal.tolist()
        true = sum(1 << literal for literal in goal if literal >= 0)
        false = sum(1 << ~literal for literal in goal if literal < 0)
        self.goal = Operator(true, false, 0, 0, ())
        self._running = space.fluents_for(Purpose.RUNNING)
        self.noise = 0.0
        self._lacked: int | None = None  # the first inequality that a job could not get
        self._effort = 0
        self._purposes: dict[int, int | None] = {}
        self._depths: dict[int, float] = {}

    def operator(self, job: int) -> Operator:
        return self.goal if job == GOAL else self._space.stepper.operator(job)

    def legs_of(self, actions: Iterable[int]) -> list[Leg] | None:
        """Cut a sequence of actions into legs, without any repair. None if it does not execute."""
        trail = self._followed(self._space.start, actions)
        return None if trail is None else self._legs(self._space.start, trail, GOAL)

    def plan(
        self, legs: Sequence[Leg], keeps_transits: bool = False, pinned: int = GOAL
    ) -> list[Leg] | None:
        """The jobs in their order, with all that they need. Only `pinned` may have no stand-in.

        Where a number runs out, it is topped up before that job, or else ever earlier.
        """
        state, done, waiting = self._space.start, list[Leg](), list(legs[::-1])
        stuck_at, attempts = -1, 0
        self._meter.work += 0.5 * len(legs)
        while waiting:
            leg, self._lacked = waiting.pop(), None
            if leg.before is state or leg.before == state:
                done.append(leg)
            elif (trail := self._trail(state, leg, keeps_transits, leg.job == pinned)) is not None:
                done += self._legs(state, trail, leg.job) if trail or leg.job == GOAL else ()
            else:
                if stuck_at < 0 or len(waiting) < stuck_at:
                    stuck_at, attempts, intact = len(waiting), 0, (done, [*waiting, leg])
                    lacked = self._lacked
                if lacked is None or not (resumed := self._topped_up(*intact, lacked, attempts)):
                    return None
                (done, waiting), attempts = resumed, attempts + 1
            state = done[-1].after if done else self._space.start
        return done

    def _topped_up(
        self, done: list[Leg], waiting: list[Leg], inequality: int, earlier: int
    ) -> tuple[list[Leg], list[Leg]] | None:
        """Put in a job that helps an inequality, such as refuelling; give the new done and waiting.

        The job goes before the `earlier`-th last leg that has changed one of the inequality's
        numbers, or for 0, after all legs that are done.
        """
        space = self._space
        read = variables_in(space.numeric.inequalities[max(inequality, ~inequality)].expression)
        columns = [space.batches.column_of[variable] for variable in read if variable >= 0]
        places = [len(done)] + [
            place
            for place, leg in reversed(list(enumerate(done)))
            if leg.before
            and any(leg.before[1][column] != leg.after[1][column] for column in columns)
        ]
        self._meter.work += 10 + len(done)
        if earlier >= min(len(places), _TOP_UPS):
            return None
        place = places[earlier]
        bits, _ = done[place - 1].after if place else space.start
        if not (ranking := self._achievers.ranked(inequality, bits)):
            return None
        _, helpful = ranking[0]
        return done[:place], [*waiting, *reversed(done[place:]), Leg((), helpful)]

    def _followed(self, state: State, actions: Iterable[int]) -> Trail | None:
        """The actions, each with the state after it; None if one does not apply."""
        trail = []
        for action in actions:
            if (after := self._after(state, action)) is None:
                return None
            trail.append((action, state := after))
        return trail

    def _trail(self, state: State, leg: Leg, keeps_transits: bool, is_pinned: bool) -> Trail | None:
        """Actions that do the job of a leg, or serve its purpose, from a changed state."""
        job, operator = leg.job, self.operator(leg.job)
        is_ready = operator.applies(state[0])
        if leg.transits and (keeps_transits or not is_ready):
            trail = self._followed(state, leg.actions)
            if trail and (job != GOAL or operator.applies(trail[-1][1][0])):
                return trail
        if job != GOAL and not is_ready and not is_pinned:
            purpose = self.purpose(job)
            if self._is_end(job):
                return self._closing(state, job)
            if purpose is not None and state[0] >> purpose & 1:
                return []
            for sibling, needs in (
                [] if purpose is None else self._achievers.of(purpose)[:_MOST_SIBLINGS]
            ):
                if needs.applies(state[0]) and sibling < len(self._task.actions):
                    return self._followed(state, [sibling])
        return self.way_to(state, job)

    def way_to(self, state: State, job: int) -> Trail | None:
        """Actions that end with the job, and with the end of all that they have started for it."""
        self._effort, self._lacked = 4 * _EFFORT if job == GOAL else _EFFORT, None
        return self._with_conditions(state, job, self.operator(job), ())

    def _closing(self, state: State, end: int) -> Trail | None:
        """The way to the end of an action; no actions at all if its start has been taken out."""
        return (
            self.way_to(state, end) if self.operator(end).delete & self._running & state[0] else []
        )

    def _with_conditions(
        self, state: State, action: int, needs: Operator, goals: tuple[int, ...]
    ) -> Trail | None:
        """Actions that supply `needs`, and then the action. `goals` are pursued further up."""
        trail, before = Trail(), state[0]
        for _ in range(_ROUNDS + (needs.true | needs.false).bit_count()):
            if (literal := self._next_lacking(needs, state[0])) is None:
                break
            if literal in goals or (way := self._making(state, literal, (*goals, literal))) is None:
                return None
            trail += way
            state = trail[-1][1] if trail else state
        else:
            return None
        if action == GOAL or action >= len(self._task.actions):  # an axiom fires by itself
            return trail
        if (after := self._after(state, action)) is None:
            return None
        trail.append((action, after))
        for running in integer_members(state[0] & ~before & self._running & after[0]):
            trail += self._making(trail[-1][1], ~running, (*goals, ~running)) or []
        return trail

    def _next_lacking(self, needs: Operator, bits: int) -> int | None:
        """The condition to supply next, or None if all hold.

        First comes what is likely to disturb the rest, and last the numbers, which the rest may use
        up.
        """
        true, false = needs.true & ~bits, needs.false & bits
        if not false and true.bit_count() <= 1:
            return true.bit_length() - 1 if true else None
        lacking = [*integer_members(true), *(~fluent for fluent in integer_members(false))]
        return max(lacking, key=self._depth)

    def _depth(self, literal: int) -> float:
        """How early a literal should be supplied: the more its achievers need, the earlier."""
        if literal not in self._depths:
            achievers, fluent = self._achievers, max(literal, ~literal)
            sizes = [
                (achiever.true & ~achievers.inequalities).bit_count()
                + 10 * (not self._is_transit(needs))
                for needs, achiever in achievers.of(literal)
            ]
            is_last = achievers.is_inequality[fluent] or self._running >> fluent & 1
            self._depths[literal] = (
                -1 if is_last else min(sizes, default=99) + self._random.random()
            )
        return self._depths[literal]

    def _is_transit(self, operator: int) -> bool:
        return operator < len(self._task.actions) and self._achievers.is_transit[operator]

    def _making(self, state: State, literal: int, goals: tuple[int, ...]) -> Trail | None:
        """Actions that make a literal true, by one of its most promising achievers."""
        ranking = self._achievers.ranked(literal, state[0])
        if is_number := self._achievers.is_inequality[max(literal, ~literal)]:
            # On the way to something else, no detour is made for a number.
            operator = self._space.stepper.operator
            ranking = [
                option
                for option in ranking
                if len(goals) == 1 or operator(option[1]).applies(state[0])
            ]
        if self.noise and len(ranking) > 1:
            noisy = (
                (value * (1 + self.noise * self._random.random()), achiever)
                for value, achiever in ranking
            )
            ranking = sorted(noisy)
        for _, action in ranking[:_TRIES]:
            if self._effort < 1:
                break
            self._effort -= 1
            self._meter.work += 7
            needs = self._achievers.needs(literal, action)
            if (trail := self._with_conditions(state, action, needs, goals)) is not None:
                return trail
            if self._lacked is not None and len(goals) > 1:  # other ways hardly need less
                break
        if is_number and self._lacked is None:
            self._lacked = literal
        return None

    def _legs(self, state: State, trail: Trail, job: int) -> list[Leg]:
        """Cut a trail into legs. Each ends at an action that is no transit, or that is the job."""
        space, is_transit, legs = self._space, self._achievers.is_transit, []
        before, transits, moves, cost = state, list[int](), list[Move](), 0.0
        for action, after in trail:
            moves.append(space.move(action, state))
            cost, state = cost + space.cost(action, state), after
            if is_transit[action] and (job == GOAL or after is not trail[-1][1]):
                transits.append(action)
            else:
                legs.append(Leg(tuple(transits), action, before, after, tuple(moves), cost))
                before, transits, moves, cost = after, [], [], 0.0
        if job == GOAL:
            legs.append(Leg(tuple(transits), GOAL, before, state, tuple(moves), cost))
        self._meter.work += 3 + 1.5 * len(trail)
        return legs

    def purpose(self, job: int) -> int | None:
        """The fact that a job is most likely there for: a goal, or else the rarest that it adds."""
        if job not in self._purposes:
            operator, sizes = self.operator(job), self._task.made_by.sizes
            added = integer_members(operator.add & ~operator.true & ~self._running)
            self._purposes[job] = min(
                added,
                key=lambda fluent: (not self.goal.true >> fluent & 1, sizes[fluent]),
                default=None,
            )
        return self._purposes[job]

    def _is_end(self, job: int) -> bool:
        return bool(self._running) and self._space.move(job, self._space.start).kind is Kind.END
