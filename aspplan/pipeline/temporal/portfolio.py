"""The engines for a temporal task, and their shares."""

from collections.abc import Callable
from contextlib import closing, suppress

from aspplan.errors import UnsupportedError
from aspplan.model.lifted import LiftedTask
from aspplan.options import Options
from aspplan.pipeline.grounded import check_initial_state
from aspplan.pipeline.temporal.engines import Compressing, Improving, Searching, Untimed
from aspplan.pipeline.temporal.events import Events
from aspplan.pipeline.temporal.proofs import Exhaustive, WithoutTimes
from aspplan.plan import Plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Incomplete
from aspplan.solving.scheduler import Entry, Portfolio
from aspplan.support.work import MILLISECOND
from aspplan.transforms.temporal.event_task import EventTask, compressed_task, split_task

# Beside the engines for any plan on the compressed task, whose weight is 1. The delays let those
# settle an easy task alone. Where there are two weights, the second holds once there is a plan.
_LOCAL_WEIGHTS, _LOCAL_DELAY = (0.25, 1), 100 * MILLISECOND
_COST_WEIGHT, _STEPS_WEIGHT = 0.2, 0.2
_GREEDY_WEIGHTS, _GREEDY_DELAY = (0.5, 0.15), 200 * MILLISECOND
_SPLIT_WEIGHTS, _SPLIT_DELAY = (0.2, 0.05), 300 * MILLISECOND
_PROOF_WEIGHTS, _PROOF_DELAY = (0.15, 0.1), 300 * MILLISECOND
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
        self._compressed = Events(compressed_task(task), options, monitor, best)
        self._split = self._aside(split_task(task))
        self._local = [Improving(self._compressed), Improving(self._split)]

    def _aside(self, task: EventTask) -> Events:
        return Events(task, self._options, self._monitor, self._best, is_aside=True)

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
        best, has_states = self._best, self._options.engine != "clingo"
        first, on_split = (self._any_plan(each) for each in (self._compressed, self._split))
        greedy, on_events = Searching(self._compressed), Searching(self._split)
        exhaustive = Exhaustive(self._task, self._aside, has_states)
        refuter = WithoutTimes(
            self._task, self._untimed, self._options, self._monitor, self._megabytes / 4
        )

        def row(
            engine: Searching | Exhaustive | Improving,
            weights: tuple[float, float],
            delay: float,
            is_due: Callable[[], bool] = lambda: True,
        ) -> Entry[Plan]:
            def boost(_: Incumbent[Plan]) -> float:
                return weights[bool(best.plans)]

            when = (has_states or engine is exhaustive) and weights[0] > 0
            return Entry(
                engine,
                1,
                delay,
                _SEARCH_MEMORY,
                when,
                boost=boost,
                is_due=lambda _: is_due() and boost(_) > 0,
            )

        def is_useful() -> bool:
            """Whether a plan may still come of the local search, which never ends by itself."""
            return not (exhaustive.has_run_out and (on_events.has_run_out or not has_states)) or (
                bool(best.plans) and not self._has_stalled
            )

        def follows(_: Incumbent[Plan]) -> bool:
            return (first.is_over or bool(best.plans)) and not first.proof and is_useful()

        table: list[Entry[Plan]] = [
            Entry(first, 1, is_due=lambda _: not best.plans),
            row(
                self._local[0],
                _LOCAL_WEIGHTS,
                _LOCAL_DELAY,
                lambda: not first.proof and is_useful(),
            ),
            Entry(
                self._any_plan(self._compressed, "cost"),
                _COST_WEIGHT or 1,
                is_due=follows,
                when=_COST_WEIGHT > 0,
            ),
            Entry(
                self._any_plan(self._compressed, "steps"),
                _STEPS_WEIGHT or 1,
                when=self._options.engine != "states" and _STEPS_WEIGHT > 0,
                is_due=follows,
            ),
            row(greedy, _GREEDY_WEIGHTS, _GREEDY_DELAY, lambda: not first.proof),
            Entry(on_split, 1, is_due=lambda _: bool(first.proof) and not best.plans),
            row(
                self._local[1],
                _LOCAL_WEIGHTS,
                _LOCAL_DELAY,
                lambda: self._split.has_sequence and is_useful(),
            ),
            row(on_events, _SPLIT_WEIGHTS, _SPLIT_DELAY),
            row(exhaustive, _PROOF_WEIGHTS, _PROOF_DELAY),
            Entry(refuter, _PROOF_WEIGHTS[0], _PROOF_DELAY, is_due=lambda _: not best.plans),
        ]
        yield from Portfolio(table, self._megabytes).turns(best)
        cause = f"the proofs do not cover {exhaustive.obstacle}"
        if not best.plans:
            raise UnsupportedError(f"the search has ended without a plan, but {cause}")
        if not best.is_settled:
            raise Incomplete(f"the search has found no better plan, but {cause}")

    def _any_plan(self, events: Events, mode: str = "fast") -> Compressing:
        return Compressing(events, self._untimed, mode, self._megabytes / 4)
