"""The engines for a temporal task, and their shares."""

from collections.abc import Callable
from contextlib import closing, suppress
from typing import NamedTuple

from aspplan.checking.timing import lost_goals
from aspplan.errors import GaveUp
from aspplan.model.lifted import LiftedTask
from aspplan.options import Options
from aspplan.pipeline.grounded import check_initial_state
from aspplan.pipeline.temporal.engines import Compressing, Improving, Searching, Untimed
from aspplan.pipeline.temporal.events import Events
from aspplan.pipeline.temporal.objectives import reads_state
from aspplan.pipeline.temporal.proofs import Exhaustive, WithoutTimes
from aspplan.plan import Plan
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.problem import Incomplete, Unsolvable
from aspplan.support.work import MILLISECOND, Work
from aspplan.transforms.temporal.event_task import EventTask, compressed_task, split_task


class _Share(NamedTuple):
    """The weights of an engine beside that for any plan on the compressed task, which has 1."""

    before_a_plan: float
    after: float
    delay: Work  # lets that one settle an easy task alone
    core: int | None = None


_LOCAL = _Share(0.2, 1, 100 * MILLISECOND)
_ON_METRIC, _FEWER_STEPS = _Share(0.2, 0.2, 0), _Share(0.2, 0.2, 0)
_GREEDY = _Share(0.4, 0.03, 200 * MILLISECOND, core=1)
_ON_SPLIT = _Share(0.07, 0.03, 300 * MILLISECOND, core=0)
_EXHAUSTIVE = _Share(0.07, 0.1, 300 * MILLISECOND, core=1)
_WITHOUT_TIMES = _Share(0.07, 0, 300 * MILLISECOND, core=0)
_ANY_PLAN = _Share(1, 0, 0)
_URGENT = 3  # the weight of a prover, where nothing else seems left to find
_WORK_PER_SPLIT_ACTION: Work = 100  # to ground its start and its end
_PATIENCE = 300 * MILLISECOND  # without a plan, before it looks for slips in the model
_SEARCH_MEMORY = 0.15  # of the limit, for each search over events
# Mode `fast` ends after so much local search, or so many of its coolings in a row without gain.
_BRIEF_EFFORT, _IDLE_COOLINGS = 1_000 * MILLISECOND, 3


class Engines:
    """All that search one temporal task."""

    def __init__(
        self,
        task: LiftedTask,
        options: Options,
        monitor: Monitor,
        megabytes: float,
        untimed: Untimed,
        best: Incumbent[Plan],
    ) -> None:
        self._task, self._options, self._monitor = task, options, monitor
        self._megabytes, self._untimed, self._best = megabytes, untimed, best
        self._slips: list[str] = []  # warnings of actions that cannot run
        self._compressed = Events(compressed_task(task), options, monitor, best)
        self._split = self._aside(split_task(task))
        self._local = [Improving(self._compressed), Improving(self._split)]
        self._exhaustive = Exhaustive(task, self._aside, gives_plans=options.engine != "clingo")

    def _aside(self, task: EventTask) -> Events:
        return Events(task, self._options, self._monitor, self._best, self._price_of_splitting)

    def _price_of_splitting(self) -> Work:
        return _WORK_PER_SPLIT_ACTION * len(self._compressed.pipeline.grounding.task.actions)

    def briefly(self) -> Turns:
        """The turns up to the first plan, and some more while they are likely to improve it."""
        total = before = 0.0
        with closing(self.turns()) as turns, suppress(Incomplete):
            for work in turns:
                yield work
                local = sum(each.work for each in self._local)
                total, before = (total + work, before) if self._best.plans else (0, local)
                effort = (
                    total if self._options.engine == "clingo" else max(local - before, total / 3)
                )
                if self._best.plans and (effort > _BRIEF_EFFORT or self._has_stalled):
                    break
        for each in self._local:
            each.finish()
        yield 0

    @property
    def _has_stalled(self) -> bool:
        return any(each.idle_coolings >= _IDLE_COOLINGS for each in self._local)

    def turns(self) -> Turns:
        """They end with a proof, or raise where no engine has anything left to try."""
        check_initial_state(self._task)
        for lost in lost_goals(self._task):
            raise Unsolvable(str(lost), "timed literals")
        self._monitor.is_on_users_task = False
        try:
            turns = Portfolio(self._table(), self._megabytes, self._monitor).turns(self._best)
            yield from self._monitor.team.sharing(self._best, self._naming_slips(turns))
        finally:
            self._monitor.is_on_users_task = True
        cause = (
            f"the proofs do not cover {self._exhaustive.obstacle or 'what memory could not hold'}"
        )
        if not self._best.plans:
            raise GaveUp(f"the search has ended without a plan, but {cause}")
        if not self._best.is_settled:
            raise Incomplete(f"the search has found no better plan, but {cause}")

    def _naming_slips(self, turns: Turns) -> Turns:
        """The turns of a search. Where a plan is slow to come, or none can, it warns of slips."""
        spent = 0.0
        try:
            with closing(turns):
                for work in turns:
                    yield work
                    if spent <= _PATIENCE < (spent := spent + work):
                        self._look_for_slips()
        except Unsolvable:
            self._look_for_slips()
            raise

    def _look_for_slips(self) -> None:
        if not self._best.plans and not self._slips:
            from aspplan.checking.out_of_reach import reasons_for_dead_actions  # few runs need it

            self._slips = reasons_for_dead_actions(self._task)
            self._monitor.warn(*self._slips)

    def _table(self) -> list[Entry[Plan]]:
        compressed, split, best, row = self._compressed, self._split, self._best, self._row
        states, clingo = self._options.engine != "clingo", self._options.engine != "states"
        first, on_split, exhaustive = self._any_plan(compressed), Searching(split), self._exhaustive
        refuter = WithoutTimes(
            self._task,
            self._untimed,
            self._options,
            self._monitor,
            self._megabytes / 4,
            self._price_of_splitting,
        )

        def is_open() -> bool:
            """Whether the engines that never end by themselves may still find something."""
            is_done = on_split.has_run_out or not states or (exhaustive.is_tiny and best.plans)
            has_run_out = exhaustive.has_run_out and is_done
            return not has_run_out or (bool(best.plans) and not self._has_stalled and states)

        def may_compress() -> bool:
            return not first.proof and is_open()

        def follows() -> bool:
            return (first.is_over or bool(best.plans)) and may_compress()

        return [
            row(first, _ANY_PLAN),
            row(self._local[0], _LOCAL, may_compress, when=states),
            row(
                self._any_plan(compressed, "cost"),
                _ON_METRIC,
                follows,
                when=reads_state(self._task),
            ),
            row(self._any_plan(compressed, "steps"), _FEWER_STEPS, follows, when=clingo),
            row(
                Searching(compressed),
                _GREEDY,
                may_compress,
                when=states and compressed.task.may_miss_times,
            ),
            row(self._any_plan(split), _ANY_PLAN, lambda: bool(first.proof)),
            row(self._local[1], _LOCAL, lambda: split.has_sequence and is_open(), when=states),
            row(on_split, _ON_SPLIT, is_open, when=states),
            row(
                exhaustive, _EXHAUSTIVE, is_urgent=lambda: exhaustive.is_tiny and self._has_stalled
            ),
            row(refuter, _WITHOUT_TIMES, is_urgent=lambda: bool(first.proof or self._slips)),
        ]

    def _row(
        self,
        engine: Engine[Plan],
        share: _Share,
        is_due: Callable[[], bool] = lambda: True,
        when: bool = True,
        is_urgent: Callable[[], bool] = lambda: False,
    ) -> Entry[Plan]:
        def weight(best: Incumbent[Plan]) -> float:
            return share.after if best.plans else share.before_a_plan

        return Entry(
            engine,
            delay=share.delay,
            memory=_SEARCH_MEMORY,
            when=when,
            core=share.core,
            is_due=lambda best: weight(best) > 0 and is_due(),
            boost=lambda best: _URGENT if is_urgent() else weight(best) or 1,
        )

    def _any_plan(self, events: Events, mode: str = "fast") -> Compressing:
        return Compressing(events, self._untimed, mode, self._megabytes / 4)
