"""The engines for a temporal task, and their shares."""

from contextlib import closing, suppress

from aspplan.errors import UnsupportedError
from aspplan.model.lifted import LiftedTask
from aspplan.options import Options
from aspplan.pipeline.temporal.engines import Compressing, Improving, Untimed
from aspplan.pipeline.temporal.events import Events
from aspplan.plan import Plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Incomplete
from aspplan.solving.scheduler import Entry, Portfolio
from aspplan.support.work import MILLISECOND
from aspplan.transforms.temporal.event_task import compressed_task

_LOCAL_DELAY = 100 * MILLISECOND  # lets the engines for any plan settle an easy task alone
_CONSTRUCTION_WEIGHT = 0.25  # of the local search, until it has a plan to start from
_COST_WEIGHT, _STEPS_WEIGHT = 0.2, 0.2  # of the engines that give it other plans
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
        self._options, self._megabytes, self._untimed, self._best = (
            options,
            megabytes,
            untimed,
            best,
        )
        self._events = Events(compressed_task(task), options, monitor, best)
        self._local = Improving(self._events)

    def briefly(self) -> Turns:
        """The turns up to the first plan, and some more while they are likely to improve it."""
        local, total, before = self._local, 0.0, 0.0
        with closing(self.turns()) as turns, suppress(Incomplete):
            for work in turns:
                yield work
                total += work * bool(self._best.plans)
                before = before if self._best.plans else local.work
                effort = (
                    total
                    if self._options.engine == "clingo"
                    else max(local.work - before, total / 5)
                )
                if self._best.plans and (
                    effort > _BRIEF_EFFORT or local.idle_coolings >= _IDLE_COOLINGS
                ):
                    break
        local.finish()
        yield 0

    def turns(self) -> Turns:
        events, engine, best = self._events, self._options.engine, self._best
        first, cheaper, shorter = (
            Compressing(events, self._untimed, mode, self._megabytes / 3)
            for mode in ("fast", "cost", "steps")
        )

        def follows(_: Incumbent[Plan]) -> bool:
            return first.is_over and not first.proof

        table: list[Entry[Plan]] = [
            Entry(first, 1),
            Entry(
                self._local,
                1,
                _LOCAL_DELAY,
                when=engine != "clingo",
                is_due=lambda _: not first.proof,
                boost=lambda _: 1 if events.has_sequence or best.plans else _CONSTRUCTION_WEIGHT,
            ),
            Entry(cheaper, _COST_WEIGHT, is_due=follows),
            Entry(shorter, _STEPS_WEIGHT, when=engine != "states", is_due=follows),
        ]
        yield from Portfolio(table).turns(best)
        if not best.plans:
            cause = "no plan was found with each durative action taken as one step"
            raise UnsupportedError(f"{cause}, which is no proof that there is none")
