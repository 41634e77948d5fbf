"""One event task of a temporal task, with all that its engines share."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from aspplan.model.expressions import Expression, FunctionTerm
from aspplan.model.formulas import TRUE
from aspplan.model.lifted import TOTAL_TIME, LiftedTask, Metric, Schema, Update
from aspplan.model.rewriting import Rewriting
from aspplan.objective import Value
from aspplan.options import Options
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.metric import with_metric
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.temporal.objectives import reads_state, time_weight, value_after
from aspplan.plan import Plan
from aspplan.plans.temporal.moves import Moves
from aspplan.plans.temporal.scheduling import SequenceScheduler
from aspplan.search.temporal.space import TimedSpace
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.support.work import Work
from aspplan.timed_plan import TimedPlan
from aspplan.transforms.numbers.interval_relaxation import IntervalRelaxation
from aspplan.transforms.temporal.event_task import EventTask, Kind

_BUSY = FunctionTerm("busy;time", ())  # the sum of all durations
_WORK_PER_ACTION: Work = 40  # to ground a task, or to make its numeric form


class Events:
    """Every sequence that an engine finds goes through `offer`, and so is scheduled and checked.

    One with a `price` is a task on the side, whose progress is not shown.
    """

    def __init__(
        self,
        task: EventTask,
        options: Options,
        monitor: Monitor,
        incumbent: Incumbent[Plan],
        price: Callable[[], Work] | None = None,
    ) -> None:
        self.task, self.options, self.monitor, self._incumbent = task, options, monitor, incumbent
        self.pipeline = Pipeline(
            task.lifted, monitor.in_background() if price else monitor, keeps_grounding=True
        )
        self._price = price
        self.scheduler = SequenceScheduler(task, options)
        self.sequences: list[Sequence[str]] = []  # of other engines, for the local search
        self.has_sequence = False

    def offer(self, names: Sequence[str], finder: str | None, is_seed: bool = True) -> bool:
        """Say whether it has a valid schedule."""
        self.monitor.begin("checking")
        if plan := self.scheduler.plan_of(names):
            self._keep(plan, names, finder)
        if is_seed:
            self.sequences.append(names)
            self.has_sequence = True
        self.monitor.searching("")
        return plan is not None

    def _keep(self, plan: TimedPlan, names: Sequence[str], finder: str | None) -> None:
        """Of two plans with one value, the one that keeps everyone less busy is kept."""
        best, target = self._incumbent, self.target()
        if (
            isinstance(best.plan, TimedPlan)
            and _effort(plan) < _effort(best.plan)
            and best.value(plan) == best.upper_bound
        ):
            best.rank([plan], finder)
        elif best.offer(plan, finder) and best.upper_bound < math.inf:
            weight = max(Fraction(0), time_weight(self.task.original))
            gaps = weight * self.scheduler.time_for_gaps(names, plan)
            # The target never rises, or what a search has passed over would count again.
            best.allowance = max(gaps, best.upper_bound - min(target, best.upper_bound))

    def price(self) -> Work:
        """The work of grounding it. That cannot pause, so the first engine pays beforehand."""
        price, self._price = self._price, None
        return price() if price else 0

    def target(self) -> Value:
        """What a sequence must beat, if its gaps are not counted."""
        return self._incumbent.upper_bound - self._incumbent.allowance

    def new_sequences(self) -> list[Sequence[str]]:
        sequences, self.sequences = self.sequences, []
        return sequences

    def valued(self, time: Expression, as_costs: bool) -> LiftedTask:
        """The event task under the metric, with an expression in place of the makespan."""
        original, roles = self.task.original, self.task.roles
        metric = original.metric or Metric(FunctionTerm(TOTAL_TIME, ()))
        putting = Rewriting(term=lambda each: time if each.function == TOTAL_TIME else each)

        def timed(schema: Schema) -> Schema:
            role = roles[schema.name]
            if time == Fraction(0) or role.kind is Kind.END or not role.bounds.lows:
                return schema
            update = Update((), TRUE, "increase", _BUSY, role.bounds.lows[0])
            return replace(schema, updates=(*schema.updates, update))

        task = self.task.lifted.mapped(timed)
        task = replace(task, function_values=task.function_values | {_BUSY.atom({}): Fraction(0)})
        metric = Metric(putting.expression(metric.expression), metric.sign, is_cost=False)
        if as_costs:
            return with_metric(task, replace(metric, is_cost=True), Declarations())
        return replace(task, metric=metric)

    def by_durations(self) -> Pipeline:
        """The task under the metric, in which the sum of all durations stands for the makespan."""
        return Pipeline(self.valued(_BUSY, as_costs=True), self.monitor)

    @cached_property
    def _for_search(self) -> Pipeline:
        if not reads_state(self.task.original):
            return self.pipeline
        return Pipeline(self.valued(Fraction(0), as_costs=False), self.monitor).for_metric()

    def space(self, moves: Moves) -> Generator[Work, None, TimedSpace]:
        """Turns that end with the task as the searches with time take it."""
        yield self.price()
        pipeline, box = self._for_search, None
        yield _WORK_PER_ACTION * len(pipeline.grounding.task.actions)
        if pipeline is not self.pipeline:
            relaxation = IntervalRelaxation(pipeline.grounding)
            yield from relaxation.rounds()
            box = relaxation.box
        task = self.task.original
        offset = Fraction(0) if pipeline.grounding.metric else value_after(task, 0) or Fraction(0)
        return TimedSpace(pipeline.numeric_task(), moves, time_weight(task), box, offset)


def _effort(plan: TimedPlan) -> tuple[Fraction, int]:
    return sum((each.end - each.start for each in plan._timed), Fraction(0)), len(plan)
