"""One event task of a temporal task, with all that its engines share."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

from aspplan.model.expressions import Expression, FunctionTerm
from aspplan.model.formulas import TRUE
from aspplan.model.generated_names import auxiliary_name
from aspplan.model.lifted import TOTAL_TIME, LiftedTask, Metric, Schema, Update
from aspplan.model.rewriting import Rewriting
from aspplan.objective import Value
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.metric import with_metric
from aspplan.pipeline.context import Context
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.temporal.objectives import reads_state, time_weight, value_after
from aspplan.plan import Plan
from aspplan.plans.temporal.moves import Moves
from aspplan.plans.temporal.scheduling import SequenceScheduler
from aspplan.search.temporal.space import TimedSpace
from aspplan.solving.incumbent import Incumbent
from aspplan.support.work import Work
from aspplan.timed_plan import TimedPlan
from aspplan.transforms.numbers.interval_relaxation import IntervalRelaxation
from aspplan.transforms.temporal.event_task import EventTask, Kind

_BUSY = FunctionTerm(auxiliary_name("busy"), ())  # the sum of all durations
_WORK_PER_ACTION: Work = 40  # to ground a task, or to make its numeric form


class EventContext:
    """An event task, with what turns its sequences of events into checked schedules.

    `price` gives the work of grounding a task that is searched only in the background. The progress
    of such a task is not shown.
    """

    def __init__(
        self,
        task: EventTask,
        context: Context,
        incumbent: Incumbent[Plan],
        price: Callable[[], Work] | None = None,
    ) -> None:
        self.task, self.monitor, self.seed = task, context.monitor, context.seed
        self._incumbent, self._price = incumbent, price
        monitor = self.monitor.in_background() if price else self.monitor
        self.pipeline = Pipeline(task.lifted, monitor, keeps_grounding=True)
        self.scheduler = SequenceScheduler(task, context.options)
        self._sequences: list[Sequence[str]] = []  # of other engines, for the local search
        self.has_sequence = False

    def scheduled(self, names: Sequence[str], is_seed: bool = True) -> TimedPlan | None:
        """The checked schedule of a sequence, if any. A seed also goes to the local search."""
        self.monitor.begin("checking")
        dropped, plan = self.scheduler.dropped, self.scheduler.plan_of(names)
        if self.scheduler.dropped > dropped:
            self.monitor.count(dropped_plans=1)
        if is_seed:
            self._sequences.append(names)
            self.has_sequence = True
        self.monitor.searching("")
        return plan

    def allowance(self, names: Sequence[str], plan: TimedPlan) -> Value:
        """The part of a schedule's value that is owed to the gaps between its events."""
        weight = max(Fraction(0), time_weight(self.task.original))
        return weight * self.scheduler.time_for_gaps(names, plan)

    def offer(self, names: Sequence[str], is_seed: bool = True) -> bool:
        """Give the incumbent the schedule of a sequence, and say whether it has one."""
        if (plan := self.scheduled(names, is_seed)) is not None:
            self._incumbent.offer(plan, allowance=partial(self.allowance, names, plan))
        return plan is not None

    def price(self) -> Work:
        """The work of grounding the task. That cannot pause, so the first engine prepays it."""
        price, self._price = self._price, None
        return price() if price else 0

    def target(self) -> Value:
        return self._incumbent.target

    def new_sequences(self) -> list[Sequence[str]]:
        sequences, self._sequences = self._sequences, []
        return sequences

    def under_metric(self, time: Expression, as_costs: bool) -> LiftedTask:
        """The event task under the metric, with an expression in place of the makespan."""
        original, roles = self.task.original, self.task.roles
        metric = original.metric or Metric(FunctionTerm(TOTAL_TIME, ()))
        putting = Rewriting(term=lambda term: time if term.function == TOTAL_TIME else term)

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

    def costing_durations(self) -> Pipeline:
        """The task under the metric, in which the sum of all durations stands for the makespan."""
        return Pipeline(self.under_metric(_BUSY, as_costs=True), self.monitor)

    @cached_property
    def _for_search(self) -> Pipeline:
        if not reads_state(self.task.original):
            return self.pipeline
        return Pipeline(self.under_metric(Fraction(0), as_costs=False), self.monitor).for_metric()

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
