"""The engines on one event task, each as an engine on the task as written."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial

from aspplan.errors import UnsupportedError
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.temporal.events import Events
from aspplan.plan import Plan
from aspplan.plans.temporal.scheduling import SequenceScheduler
from aspplan.search.temporal.event_search import EventSearch
from aspplan.search.temporal.local_search import LocalSearch
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Incomplete, Unsolvable

# Searches a task without time. It gives the incumbent, and the turns that fill it.
Untimed = Callable[[Pipeline, Options, float], tuple[Incumbent[Plan], Turns]]


@dataclass
class Compressing:
    """The engines of a mode for tasks without time. Each of their plans is scheduled."""

    events: Events
    untimed: Untimed
    mode: str
    most_megabytes: float
    proof: Unsolvable | None = None  # that the event task has no plan
    is_over: bool = False
    megabytes = 0.0

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        events, options = self.events, replace(self.events.options, mode=self.mode)
        yield events.price()
        pipeline = events.by_durations() if self.mode == "cost" else events.pipeline
        try:
            inner, turns = self.untimed(pipeline, options, self.most_megabytes)
            offered = None
            with closing(turns), suppress(Incomplete, UnsupportedError):
                work: float | None = 0
                while work is not None:
                    work, paid = next(turns, None), events.scheduler.work
                    if inner.plan is not None and inner.plan is not offered:
                        events.offer(offered := inner.plan, inner.finder)
                    yield (work or 0) + events.scheduler.work - paid
        except Unsolvable as proof:
            self.proof = proof
        self.is_over = True


class Improving:
    """The local search, on the sequences of all other engines."""

    megabytes = 0.0

    def __init__(self, events: Events) -> None:
        self._events = events
        self._search: LocalSearch | None = None
        self.work = 0.0

    def finish(self) -> None:
        if self._search:
            self._search.offer_best()

    @property
    def idle_coolings(self) -> int:
        return self._search.idle_coolings if self._search else 0

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        events, scheduler = self._events, self._events.scheduler
        space = yield from events.space(scheduler.moves)
        offer = partial(events.offer, finder="states", is_seed=False)
        self._search = LocalSearch(
            space, events.new_sequences, offer, events.monitor, events.options.seed or 0
        )
        for work in with_checks(self._search.turns(), scheduler):
            self.work += work
            yield work


class Searching:
    """The greedy search over events."""

    def __init__(self, events: Events) -> None:
        self._events = events
        self.megabytes, self.has_run_out = 0.0, False

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        events, scheduler = self._events, self._events.scheduler
        space = yield from events.space(scheduler.moves)
        offer = partial(events.offer, finder="states")
        search = EventSearch(
            space, offer, lambda: float(events.target()), events.monitor, is_greedy=True
        )
        for work in with_checks(search.turns(), scheduler):
            self.megabytes = search.bytes / 2**20
            yield work
        self.has_run_out = True


def with_checks(turns: Turns, scheduler: SequenceScheduler) -> Turns:
    """The same turns, each with the work of scheduling what it has offered."""
    paid = scheduler.work
    for work in turns:
        yield work + scheduler.work - paid
        paid = scheduler.work
