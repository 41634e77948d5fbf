"""The engines for a temporal task, and when each of them is due."""

from collections.abc import Callable
from contextlib import closing, suppress

from aspplan.checking.timing import lost_goals
from aspplan.errors import GaveUp
from aspplan.pipeline.context import Context
from aspplan.pipeline.grounded import check_initial_state
from aspplan.pipeline.temporal.engines import EventGBFS, LocalSearchEngine, PlanThenSchedule
from aspplan.pipeline.temporal.events import EventContext
from aspplan.pipeline.temporal.objectives import reads_state
from aspplan.pipeline.temporal.proofs import EventAStar, WithoutTimes
from aspplan.plan import Plan
from aspplan.portfolios.temporal import SCHEDULES
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Adaptive, Engines
from aspplan.solving.problem import Incomplete, Unsolvable
from aspplan.support.work import MILLISECOND, Work
from aspplan.transforms.temporal.event_task import EventTask, compressed_task, split_task

_URGENT = 3  # the weight of a prover, where nothing else seems left to find
_WORK_PER_SPLIT_ACTION: Work = 100  # to ground its start and its end
_PATIENCE = 300 * MILLISECOND  # without a plan, before it looks for slips in the model
# Mode `fast` ends after so much local search, or so many of its coolings in a row without gain.
_BRIEF_EFFORT, _IDLE_COOLINGS = 1_000 * MILLISECOND, 3
_LEAST_LOCAL_SHARE = 1 / 3  # of all work counts as such, so that it ends if that gets few turns


class TemporalSearch:
    """All engines on one temporal task. They search two event tasks, and share one incumbent.

    In the *compressed* task each durative action is one event. In the *split* task it has a start
    and an end, which is far harder, but needed where actions must overlap.
    """

    def __init__(self, context: Context, best: Incumbent[Plan]) -> None:
        self._context, self._task, self._best = context, context.lifted, best
        self._slips: list[str] = []  # warnings of actions that cannot run
        self._compressed = EventContext(compressed_task(self._task), context, best)
        self._split = self._background_events(split_task(self._task))
        self._local = {
            "local-search": LocalSearchEngine(self._compressed),
            "split-local-search": LocalSearchEngine(self._split),
        }
        self._compression = self._plan_then_schedule("compression", self._compressed, "fast")
        self._split_gbfs = EventGBFS(self._split)
        self._uses_states = context.options.engine != "clingo"
        self._astar = EventAStar(self._task, self._background_events, gives_plans=self._uses_states)

    def _background_events(self, task: EventTask) -> EventContext:
        return EventContext(task, self._context, self._best, self._price_of_splitting)

    def _price_of_splitting(self) -> Work:
        return _WORK_PER_SPLIT_ACTION * len(self._compressed.pipeline.grounding.task.actions)

    def _plan_then_schedule(self, name: str, events: EventContext, mode: str) -> PlanThenSchedule:
        return PlanThenSchedule(events, self._context.for_group(SCHEDULES[name]).in_mode(mode))

    def briefly(self) -> Turns:
        """The turns up to the first plan, and some more while they are likely to improve it."""
        since_plan = local_before_plan = 0.0
        with closing(self.to_the_end()) as turns, suppress(Incomplete):
            for work in turns:
                yield work
                local = sum(engine.work for engine in self._local.values())
                if not self._best.plans:
                    local_before_plan = local
                    continue
                since_plan += work
                effort = (
                    max(local - local_before_plan, _LEAST_LOCAL_SHARE * since_plan)
                    if self._uses_states
                    else since_plan
                )
                if effort > _BRIEF_EFFORT or self._has_stalled:
                    break
        for name, engine in self._local.items():
            if engine.search:  # it may still hold back a plan, as checking takes time
                with self._context.monitor.roster.turn_of(name, self._best):
                    engine.search.offer_best()
        yield 0

    def to_the_end(self) -> Turns:
        """The turns up to a proof. They raise where no engine has anything left to try."""
        check_initial_state(self._task)
        for lost in lost_goals(self._task):
            raise Unsolvable(str(lost), "timed literals")
        portfolio = self._context.portfolio(SCHEDULES, self._engines())
        yield from self._naming_slips(portfolio.turns(self._best))
        cause = f"the proofs do not cover {self._astar.obstacle or 'what memory could not hold'}"
        if not self._best.plans:
            raise GaveUp(f"the search has ended without a plan, but {cause}")
        self._context.require_proof(self._best, f"the search has found no better plan, but {cause}")

    def _engines(self) -> Engines[Plan]:
        compressed, split, compression = self._compressed, self._split, self._compression
        lacks_compression = not self._is_allowed("compression")

        def may_compress() -> bool:
            return not compression.is_refuted and self._may_find_more

        def follows_compression() -> bool:
            has_ended = lacks_compression or compression.is_over or bool(self._best.plans)
            return has_ended and may_compress()

        on_metric = self._plan_then_schedule("compression-cost", compressed, "cost")
        refuter = WithoutTimes(
            self._context.for_group(SCHEDULES["without-times"]), self._price_of_splitting
        )
        return {
            "compression": compression,
            "local-search": Adaptive(self._local["local-search"], may_compress),
            "compression-cost": Adaptive(on_metric, follows_compression)
            if reads_state(self._task)
            else None,
            "compression-steps": Adaptive(
                self._plan_then_schedule("compression-steps", compressed, "steps"),
                follows_compression,
            ),
            "event-gbfs": Adaptive(EventGBFS(compressed), may_compress)
            if compressed.task.may_miss_times
            else None,
            "split-actions": Adaptive(
                self._plan_then_schedule("split-actions", split, "fast"),
                lambda: lacks_compression or compression.is_refuted,
            ),
            "split-local-search": Adaptive(
                self._local["split-local-search"],
                lambda: split.has_sequence and self._may_find_more,
            ),
            "split-event-gbfs": Adaptive(self._split_gbfs, lambda: self._may_find_more),
            "event-astar": Adaptive(
                self._astar, reweigh=_urgent_if(lambda: self._astar.is_tiny and self._has_stalled)
            ),
            "without-times": Adaptive(
                refuter, reweigh=_urgent_if(lambda: compression.is_refuted or bool(self._slips))
            ),
        }

    def _is_allowed(self, name: str) -> bool:
        return self._context.monitor.roster.allows(SCHEDULES[name])

    @property
    def _has_stalled(self) -> bool:
        return any(engine.idle_coolings >= _IDLE_COOLINGS for engine in self._local.values())

    @property
    def _may_find_more(self) -> bool:
        """Whether the engines that never end by themselves should go on.

        They do until event A* has run out. From then on they do only while the greedy search over
        split events has states left, or while the local search still gains.
        """
        has_plan, astar = bool(self._best.plans), self._astar
        if not astar.has_run_out:
            return True
        if not self._uses_states:
            return False
        has_seen_all = self._split_gbfs.has_run_out or (astar.is_tiny and has_plan)
        return not has_seen_all or (has_plan and not self._has_stalled)

    def _naming_slips(self, turns: Turns) -> Turns:
        """Pass turns on. Where a plan is slow to come, or none can, warn of slips in the model."""
        spent = 0.0
        try:
            with closing(turns):
                for work in turns:
                    yield work
                    if spent <= _PATIENCE < spent + work:
                        self._look_for_slips()
                    spent += work
        except Unsolvable:
            self._look_for_slips()
            raise

    def _look_for_slips(self) -> None:
        if not self._best.plans and not self._slips:
            from aspplan.checking.out_of_reach import reasons_for_dead_actions  # few runs need it

            self._slips = reasons_for_dead_actions(self._task)
            self._context.monitor.warn(*self._slips)


def _urgent_if(is_urgent: Callable[[], bool]) -> Callable[[float], float]:
    return lambda weight: _URGENT if is_urgent() else weight
