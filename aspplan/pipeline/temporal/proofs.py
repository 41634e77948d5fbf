"""The engines that prove a temporal task unsolvable, or bound the value of its plans."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from aspplan.analysis.planning_graph import first_layers
from aspplan.model.formulas import parts_of
from aspplan.model.lifted import LiftedTask
from aspplan.objective import Value
from aspplan.pipeline.context import Context
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.temporal.engines import with_scheduling_work
from aspplan.pipeline.temporal.events import EventContext
from aspplan.pipeline.temporal.objectives import can_be_bounded
from aspplan.pipeline.untimed import solve_untimed
from aspplan.plan import Plan
from aspplan.plans.temporal.moves import Moves
from aspplan.search.temporal.event_search import EventSearch
from aspplan.search.temporal.space import TimedSpace
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Unsolvable, check_goal_mutexes, check_goal_reachable
from aspplan.solving.reformulation import AnyPlanWillDo, Via
from aspplan.support.numbers import in_decimals
from aspplan.support.work import MILLISECOND, Work
from aspplan.transforms.h2_pruning import MUTEX_OPERATIONS, h2_work
from aspplan.transforms.numbers.ignoring import without_numbers
from aspplan.transforms.temporal.event_task import EventTask
from aspplan.transforms.temporal.relaxation import (
    is_exactly_ordered,
    relaxed_task,
    untimed_task,
    what_escapes,
)
from aspplan.transforms.temporal.wording import event_text, in_users_words

_MOST_COPIES = 4  # runs of one ground action at a time
# Runs that overlap multiply the states, and a counter makes them endless. So A* gives up if its
# bound stands still for this work, plus some times what a larger task took for single runs.
_WORK_TO_GIVE_UP, _TIMES_THE_SINGLE_RUNS = 1_000 * MILLISECOND, 4
_PATIENCE_WITHOUT_A_PLAN = 5  # times as much, on a tiny task; on any other it never gives up then
_TINY = 20  # ground events, of a task whose user expects the search to end by itself
_DECIMALS = 10**6  # of a bound
_LARGEST = 1e8  # value; beyond it, floats no longer hold six decimals


class _RelaxedEvents(AnyPlanWillDo[Plan]):
    """Starts and ends under laxer rules, in which each real plan has a sequence.

    That fails for the few constructs that `what_escapes` names. No plan comes back from here.
    """

    def __init__(self, task: LiftedTask) -> None:
        super().__init__(gives_plans=False)
        self.is_complete = not what_escapes(task)
        self.events = relaxed_task(task)  # the form that is being searched

    def proof_back(self, proof: Unsolvable) -> Unsolvable:
        return Unsolvable(in_users_words(self.events, proof.message), proof.method)


class WithoutTimes(Engine[Plan]):
    """The engines for any plan, on the events without their times. They can only refute."""

    def __init__(self, context: Context, price: Callable[[], Work]) -> None:
        """`price` gives the work of grounding the events."""
        self._context, self._price = context, price

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        relaxed = _RelaxedEvents(self._context.lifted)
        if relaxed.is_complete and (task := untimed_task(relaxed.events)):
            yield self._price()
            yield from Via(relaxed, partial(self._refute, task), is_optional=True).turns(incumbent)

    def _refute(self, task: LiftedTask, incumbent: Incumbent[Plan]) -> Turns:
        pipeline = Pipeline(task, self._context.monitor.in_background(), keeps_grounding=True)
        if plain := without_numbers(task) if task.changing_functions else task:
            yield from _refute_by_mutexes(pipeline if plain is task else Pipeline(plain))
        yield from solve_untimed(self._context.on(pipeline).in_mode("fast"), incumbent)


def _refute_by_mutexes(pipeline: Pipeline) -> Turns:
    """Raise `Unsolvable` if a brief mutex analysis misses the goal, as after most slips."""
    task = pipeline.task(keep_irrelevant=False)
    check_goal_reachable(task, first_layers(task))
    yield h2_work(task)
    if mutexes := pipeline.mutexes_within(task, MUTEX_OPERATIONS / 10):
        check_goal_mutexes(task, mutexes)


class _RelaxedSchedules(_RelaxedEvents):
    """The relaxed events with gaps of one tick, whose least value bounds that of all plans."""

    def bound_back(self, bound: Value) -> Value | None:
        return None if bound == -math.inf else bound


class EventAStar(Engine[Plan]):
    """A* over the relaxed events, for bounds and proofs. It schedules the sequences that it meets.

    Where an action overlapping itself stands in the way of a proof, it allows one more run.
    """

    def __init__(
        self, task: LiftedTask, events_of: Callable[[EventTask], EventContext], gives_plans: bool
    ) -> None:
        self._task, self._events_of, self._gives_plans = task, events_of, gives_plans
        self.has_run_out = self.is_tiny = False
        self.obstacle = what_escapes(task)  # why it has no proof
        self._can_bound = can_be_bounded(task) and not self.obstacle

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        self._relaxed = _RelaxedSchedules(self._task)
        yield from Via(self._relaxed, partial(self._search, incumbent)).turns(incumbent)

    def _search(self, best: Incumbent[Plan], relaxed: Incumbent[Plan]) -> Turns:
        """Give `best` the schedules, and `relaxed` the bounds, with ever more runs at a time."""
        task, spent, idle, budget, is_cut_off = self._task, 0.0, 0.0, math.inf, False
        for copies in range(1, _MOST_COPIES + 1):
            if copies > 1:
                self._relaxed.events = relaxed_task(task, copies)
            events = self._events_of(self._relaxed.events)
            moves = Moves(events.task, int(is_exactly_ordered(task)), is_relaxed=True)
            space = yield from events.space(moves)
            offer = (
                partial(events.offer, is_seed=False) if self._gives_plans else lambda names: False
            )
            search = EventSearch(
                space, offer, partial(_target, events), events.monitor, is_greedy=False
            )
            if copies == 1 and len(space.task.actions) <= _TINY:
                self.is_tiny, budget = True, _WORK_TO_GIVE_UP
            patience = _PATIENCE_WITHOUT_A_PLAN if self.is_tiny and copies > 1 else math.inf
            for work in with_scheduling_work(search.turns(), events.scheduler):
                self.megabytes = search.bytes / 2**20
                self._raise_bound(relaxed, best.upper_bound, search, space)
                spent += work
                idle = work if relaxed.lower_bound > best.lower_bound else idle + work
                yield work
                if is_cut_off := idle > budget * (1 if best.plans else patience):
                    break
            self._raise_bound(relaxed, best.upper_bound, search, space)
            if is_cut_off or search.overlap_bound >= events.target():
                break
            budget = min(budget, _WORK_TO_GIVE_UP + (1 + _TIMES_THE_SINGLE_RUNS) * spent)
        self.has_run_out = True
        if is_cut_off:
            endless = "many runs of one action at a time" if copies > 1 else "so many states"
            self.obstacle = self.obstacle or endless
            return
        has_seen_all = space.batches.is_exact and search.overlap_bound == math.inf
        if has_seen_all and not (
            best.plans or search.has_met_goal or search.lower_bound < math.inf
        ):
            raise _unsolvable(search, space)
        self.obstacle = self.obstacle or self._obstacle(search, space, events.target())

    def _obstacle(self, search: EventSearch, space: TimedSpace, target: Value) -> str:
        if target < math.inf and not (self._can_bound and -_LARGEST < target < _LARGEST):
            return (
                "this metric: it must be below 10^8, grow with the makespan in a linear way, and "
                "read no timed number, and no preference but those of the goal"
            )
        if not _is_exact(space):
            return "numbers that had to be rounded"
        if search.overlap_bound < target and not search.has_met_goal:
            return f"more than {_MOST_COPIES} runs of one action at a time"
        has_invariants = self._task.temporal and any(
            parts_of(action.invariant) for action in self._task.temporal.durative
        )
        suspects = {
            "smaller gaps than --epsilon": True,
            "many runs of one action at a time": search.overlap_bound < target,
            "trajectory constraints": self._task.constraints,
            "invariants that are no plain facts or that actions must share": has_invariants,
        }
        return ", or ".join(filter(suspects.get, suspects))

    def _raise_bound(
        self, incumbent: Incumbent[Plan], best: Value, search: EventSearch, space: TimedSpace
    ) -> None:
        if self._can_bound and _is_exact(space) and abs(bound := search.lower_bound) < _LARGEST:
            rounded = Fraction(math.floor(bound * _DECIMALS + 0.25), _DECIMALS)
            incumbent.raise_bound(min(rounded, best), "event search")


def _is_exact(space: TimedSpace) -> bool:
    values = space.values
    return space.batches.is_exact and (
        not values or (values.is_exact and values.unit * _DECIMALS >= 1)
    )


def _target(events: EventContext) -> float:
    """The value to beat, less a little: a bound that floats have rounded down must meet it."""
    return float(events.target()) - 0.1 / _DECIMALS


def _unsolvable(search: EventSearch, space: TimedSpace) -> Unsolvable:
    if not search.is_hopeless_at_first or not (missed := search.times.missed_at_first()):
        return Unsolvable("no order of events reaches the goal at times that fit", "event search")
    deadline, earliest = (in_decimals(round(Fraction(time), 6)) for time in missed[2:])
    literal, action = space.task.literal_name(missed.literal), space.task.actions[missed.action]
    message = f"the deadline at {deadline} cannot be met: {literal} ends then, and "
    message += f"{event_text(space.moves.events, action)} needs it at {earliest} at the earliest"
    return Unsolvable(message, "earliest times")
