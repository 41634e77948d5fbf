"""The engines that keep numbers in their states: for any plan, and for better plans."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from aspplan.analysis.planning_graph import first_layers
from aspplan.grounding.expressions import variables_in
from aspplan.objective import Objective, Value
from aspplan.options import Options
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.grounded import Grounded, checked_plan, replayed
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.search.numeric.bfws import NumericBFWS
from aspplan.search.numeric.cheaper_plans import (
    BoundedSearch,
    NumericDijkstra,
    NumericWeightedAStar,
)
from aspplan.search.numeric.engine import NumericEvaluators
from aspplan.search.numeric.lazy_gbfs import NumericGBFS
from aspplan.search.numeric.values import PathValues
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import Crossing
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps, Task
from aspplan.transforms.numbers.interval_relaxation import IntervalRelaxation
from aspplan.transforms.numbers.intervals import Box

_BFWS_DELAY = 30 * MILLISECOND  # lets GBFS settle an easy task alone
_SEARCH_MEMORY = 0.3  # of what these engines have together
_WORK_PER_ACTION: Work = 40  # to make the numeric task


class OnNumbers:
    """An engine on the task as written. It looks for any plan, or given one, for better ones."""

    megabytes = 0.0

    def __init__(self, pipeline: Pipeline, options: Options, megabytes: float) -> None:
        self._pipeline, self._options, self._most_megabytes = pipeline, options, megabytes
        self._bounded: list[BoundedSearch] = []

    @property
    def has_run_out(self) -> bool:
        """Whether a search for better plans has seen all that it could, exactly or not."""
        return any(each.has_run_out for each in self._bounded)

    @cached_property
    def _evaluators(self) -> NumericEvaluators:
        numeric = self._pipeline.numeric_task()
        self._pipeline.monitor.record(task=numeric.sizes())
        outline = Problem(numeric.outline, first_layers(numeric.outline))
        return NumericEvaluators(numeric, outline, partial(replayed, self._pipeline, numeric.task))

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        pipeline = self._pipeline
        if incumbent.objective.is_measured:
            yield _WORK_PER_ACTION * len(pipeline.grounding.task.actions)
            relaxation = (
                IntervalRelaxation(pipeline.grounding) if self._value_reads_numbers else None
            )
            yield from relaxation.rounds() if relaxation else ()
            table = self._better_plans(relaxation.box if relaxation else {})
        else:
            table = self._any_plan()
        context = GroundContext(pipeline, self._options, self._evaluators.outline)
        crossing = Crossing(_Numeric(context, incumbent.objective), incumbent)
        engines = Portfolio(table, self._most_megabytes, pipeline.monitor)
        yield from crossing.turns(engines.turns)

    @property
    def _value_reads_numbers(self) -> bool:
        costs, final = self._evaluators.numeric.valuation
        return max(variables_in(*set(costs), final), default=-1) >= 0

    def _any_plan(self) -> list[Entry[Steps]]:
        shared = self._evaluators, self._pipeline.monitor
        # Repeats in one edge make trades that pay, but overshoot where counters must line up.
        return [
            Entry(
                NumericGBFS(*shared, self._options.seed or 0),
                1,
                0,
                _SEARCH_MEMORY,
                is_complete=True,
                core=0,
            ),
            Entry(NumericBFWS(*shared, repeats=True), 0.6, _BFWS_DELAY, _SEARCH_MEMORY, core=1),
            Entry(
                NumericBFWS(*shared, repeats=False), 0.4, 10 * _BFWS_DELAY, _SEARCH_MEMORY, core=3
            ),
        ]

    def _better_plans(self, box: Box) -> list[Entry[Steps]]:
        shared = self._evaluators, PathValues(self._evaluators.space, box), self._pipeline.monitor
        by_cost, weighted = self._bounded = [
            NumericDijkstra(*shared),
            NumericWeightedAStar(*shared),
        ]
        return [
            Entry(each, weight, 0, _SEARCH_MEMORY, is_due=lambda _: not self.has_run_out, core=core)
            for each, weight, core in ((by_cost, 1, 0), (weighted, 2, 1))
        ]


@dataclass(frozen=True)
class _AsForUser(Objective):
    """A plan of a ground task is worth what the validator makes of it."""

    is_measured = True
    of_steps: Callable[[Steps], Value] = len

    def value(self, task: Task, steps: Steps) -> Value:
        return self.of_steps(steps)

    def floor(self, task: Task) -> Value:
        return -math.inf


class _Numeric(Grounded):
    """The ground task with its numbers as they are. Its values and bounds are the user's own."""

    def __init__(self, context: GroundContext, objective: Objective) -> None:
        super().__init__(context.pipeline, context)
        checked = partial(checked_plan, context.pipeline, context.problem.task)
        if objective.is_measured:
            self.objective = _AsForUser(
                of_steps=lambda steps: objective.value_for_user(checked(steps))
            )

    def value_forward(self, value: Value) -> Value:
        return value

    def bound_back(self, bound: Value) -> Value:
        return bound
