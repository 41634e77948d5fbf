"""Modes `fast` and `cost` for the engines that keep numbers in their states."""

import math
from fractions import Fraction
from functools import cached_property, partial

from aspplan.analysis.planning_graph import first_layers
from aspplan.objective import COST, Value
from aspplan.options import Options
from aspplan.pipeline.context import Context
from aspplan.pipeline.grounded import Grounded, replayed
from aspplan.pipeline.steps import Pipeline
from aspplan.plan import Plan
from aspplan.search.numeric.bfws import NumericBFWS
from aspplan.search.numeric.cheaper_plans import NumericDijkstra, NumericWeightedAStar
from aspplan.search.numeric.engine import NumericEvaluators
from aspplan.search.numeric.lazy_gbfs import NumericGBFS
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Problem
from aspplan.solving.scheduler import Entry, Portfolio
from aspplan.solving.transformed import Crossing
from aspplan.support.work import MILLISECOND
from aspplan.task import Steps

_BFWS_DELAY = 30 * MILLISECOND  # lets GBFS settle an easy task alone, as its plans are shorter
_SEARCH_MEMORY = 0.3  # of what these engines have together


class OnNumbers:
    """An engine on the task as written. It looks for any plan, or given one, for cheaper ones."""

    megabytes = 0.0

    def __init__(self, pipeline: Pipeline, options: Options, megabytes: float) -> None:
        self._pipeline, self._options, self._most_megabytes = pipeline, options, megabytes

    @cached_property
    def _evaluators(self) -> NumericEvaluators:
        numeric = self._pipeline.numeric_task()
        outline = Problem(numeric.outline, first_layers(numeric.outline))
        return NumericEvaluators(numeric, outline, partial(replayed, self._pipeline, numeric.task))

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        pipeline, options, by_cost = self._pipeline, self._options, incumbent.objective == COST
        evaluators, monitor = self._evaluators, pipeline.monitor
        monitor.record(task=evaluators.numeric.sizes())
        gbfs = NumericGBFS(evaluators, monitor, options.seed or 0)
        # Repeats in one edge make trades that pay, and overshoot where counters must line up.
        by_repeats, by_single_actions = (
            NumericBFWS(evaluators, monitor, each) for each in (True, False)
        )
        any_plan: list[Entry[Steps]] = [
            Entry(gbfs, 1, 0, _SEARCH_MEMORY, is_complete=True),
            Entry(by_repeats, 0.6, _BFWS_DELAY, _SEARCH_MEMORY),
            Entry(by_single_actions, 0.4, 10 * _BFWS_DELAY, _SEARCH_MEMORY),
        ]
        cheaper_plans: list[Entry[Steps]] = [
            Entry(NumericDijkstra(evaluators, monitor), 1, 0, _SEARCH_MEMORY),
            Entry(NumericWeightedAStar(evaluators, monitor), 2, 0, _SEARCH_MEMORY),
        ]
        table = cheaper_plans if by_cost else any_plan
        grounded = _Numeric(pipeline, Context(pipeline, options, self._evaluators.outline))
        yield from Crossing(grounded, incumbent).turns(Portfolio(table, self._most_megabytes).turns)


class _Numeric(Grounded):
    """The ground task with its numbers as they are. Its engines know which cost to beat."""

    def value_forward(self, value: Value) -> Value:
        return math.ceil(Fraction(value) / self.problem.task.cost_unit)

    def bound_back(self, bound: Value) -> Value:
        return bound * self.problem.task.cost_unit
