"""The engines that find schedules, each on one event task."""

from functools import partial

from aspplan.objective import Value
from aspplan.pipeline.context import Context
from aspplan.pipeline.temporal.events import EventContext
from aspplan.pipeline.untimed import solve_untimed, untimed_incumbent
from aspplan.plan import Plan
from aspplan.plans.temporal.scheduling import SequenceScheduler
from aspplan.search.temporal.event_search import EventSearch
from aspplan.search.temporal.local_search import LocalSearch
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Unsolvable
from aspplan.solving.reformulation import Reformulation, Via
from aspplan.support.work import Work
from aspplan.timed_plan import TimedPlan


class _Sequenced(Reformulation[Plan, Plan]):
    """An event task as a task without time. A plan comes back if some times fit its events.

    It lacks the plans that need other overlaps than its events allow, and so proves nothing.
    """

    is_complete = False

    def __init__(self, events: EventContext, context: Context) -> None:
        self._events, self._context = events, context

    def new_incumbent(self, outer: Incumbent[Plan]) -> Incumbent[Plan]:
        return untimed_incumbent(self._context)

    def plan_back(self, plan: Plan) -> TimedPlan | None:
        return self._events.scheduled(plan)

    def allowance(self, plan: Plan, mapped: Plan) -> Value:
        assert isinstance(mapped, TimedPlan)
        return self._events.allowance(plan, mapped)


class PlanThenSchedule(Engine[Plan]):
    """Solves an event task as a task without time, and schedules each plan of that."""

    def __init__(self, events: EventContext, context: Context) -> None:
        self._events, self._context = events, context
        self._via: Via[Plan, Plan] | None = None

    @property
    def is_over(self) -> bool:
        return self._via is not None and self._via.is_over

    @property
    def is_refuted(self) -> bool:
        """Whether the event task is proven to have no plan."""
        return self._via is not None and isinstance(self._via.withheld, Unsolvable)

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        events = self._events
        yield events.price()
        is_cost = self._context.options.mode == "cost"
        context = self._context.on(events.costing_durations() if is_cost else events.pipeline)
        search = partial(solve_untimed, context)
        self._via = Via(_Sequenced(events, context), search, is_optional=True)
        yield from with_scheduling_work(self._via.turns(incumbent), events.scheduler)


class LocalSearchEngine(Engine[Plan]):
    """The local search. It builds a sequence of its own, and improves those of other engines."""

    def __init__(self, events: EventContext) -> None:
        self._events = events
        self.search: LocalSearch | None = None  # from its first turns on
        self.work: Work = 0

    @property
    def idle_coolings(self) -> int:
        return self.search.idle_coolings if self.search else 0

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        events, scheduler = self._events, self._events.scheduler
        space = yield from events.space(scheduler.moves)
        offer = partial(events.offer, is_seed=False)
        self.search = LocalSearch(space, events.new_sequences, offer, events.monitor, events.seed)
        for work in with_scheduling_work(self.search.turns(), scheduler):
            self.work += work
            yield work


class EventGBFS(Engine[Plan]):
    """The greedy search over events, which keeps their times in each state."""

    def __init__(self, events: EventContext) -> None:
        self._events = events
        self.has_run_out = False

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        events, scheduler = self._events, self._events.scheduler
        space = yield from events.space(scheduler.moves)
        search = EventSearch(
            space, events.offer, lambda: float(events.target()), events.monitor, is_greedy=True
        )
        for work in with_scheduling_work(search.turns(), scheduler):
            self.megabytes = search.bytes / 2**20
            yield work
        self.has_run_out = True


def with_scheduling_work(turns: Turns, scheduler: SequenceScheduler) -> Turns:
    """Pass turns on, each with the work of scheduling what it has offered."""
    paid = scheduler.work
    for work in turns:
        yield work + scheduler.work - paid
        paid = scheduler.work
