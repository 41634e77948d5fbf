"""The engines that keep numbers in their states: for any plan, and for better plans."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from aspplan.analysis.planning_graph import first_layers
from aspplan.grounding.expressions import variables_in
from aspplan.objective import Objective, Value
from aspplan.pipeline.context import Context, GroundContext
from aspplan.pipeline.grounded import Grounded, checked_plan, replayed
from aspplan.plan import Plan
from aspplan.portfolios.numeric import BOUNDED_SEARCHES, GREEDY_SEARCHES
from aspplan.search.numeric.bfws import NumericBFWS
from aspplan.search.numeric.cheaper_plans import (
    BoundedSearch,
    NumericDijkstra,
    NumericWeightedAStar,
)
from aspplan.search.numeric.lazy_gbfs import NumericGBFS
from aspplan.search.numeric.model import NumericModel
from aspplan.search.numeric.values import PathValues
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Adaptive, Portfolio
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import Via
from aspplan.support.work import Work
from aspplan.task import Steps, Task
from aspplan.transforms.numbers.interval_relaxation import IntervalRelaxation
from aspplan.transforms.numbers.intervals import Box

_WORK_PER_ACTION: Work = 40  # to make the numeric task


class RealNumbers(Engine[Plan]):
    """The searches with numbers: for any plan, or under a measured objective, for better ones."""

    def __init__(self, context: Context) -> None:
        self._context, self._pipeline = context, context.pipeline
        self._bounded: dict[str, BoundedSearch] = {}

    @property
    def has_run_out(self) -> bool:
        """Whether a search for better plans has seen all that it could, exactly or not."""
        return any(search.has_run_out for search in self._bounded.values())

    @cached_property
    def _model(self) -> NumericModel:
        numeric, monitor = self._pipeline.numeric_task(), self._context.monitor
        monitor.record(task=numeric.sizes())
        layers = first_layers(numeric.outline)
        outline = Problem(numeric.outline, layers, without=monitor.roster.without)
        return NumericModel(numeric, outline, partial(replayed, self._pipeline, numeric.task))

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        if incumbent.objective.is_measured:
            yield _WORK_PER_ACTION * len(self._pipeline.grounding.task.actions)
            box: Box = {}
            if self._value_reads_numbers:
                relaxation = IntervalRelaxation(self._pipeline.grounding)
                yield from relaxation.rounds()
                box = relaxation.box
            portfolio = self._better_plans(box)
        else:
            portfolio = self._any_plan()
        context = self._context.with_problem(self._model.problem)
        yield from Via(_WithNumbers(context, incumbent.objective), portfolio.turns).turns(incumbent)

    @property
    def _value_reads_numbers(self) -> bool:
        costs, final = self._model.numeric.valuation
        return max(variables_in(*set(costs), final), default=-1) >= 0

    def _any_plan(self) -> Portfolio[Steps]:
        model, monitor = self._model, self._context.monitor
        engines = {
            "numeric-gbfs": NumericGBFS(model, monitor, self._context.seed),
            "numeric-bfws": NumericBFWS(model, monitor),
        }
        return self._context.portfolio(GREEDY_SEARCHES, engines)

    def _better_plans(self, box: Box) -> Portfolio[Steps]:
        shared = self._model, PathValues(self._model.space, box), self._context.monitor
        self._bounded = {
            "numeric-dijkstra": NumericDijkstra(*shared),
            "numeric-weighted-astar": NumericWeightedAStar(*shared),
        }
        engines = {
            name: Adaptive(search, is_due=lambda: not self.has_run_out)
            for name, search in self._bounded.items()
        }
        return self._context.portfolio(BOUNDED_SEARCHES, engines)


@dataclass(frozen=True)
class _ValidatedValue(Objective):
    """A plan of a ground task is worth what the validator makes of it."""

    is_measured = True
    of_steps: Callable[[Steps], Value] = len

    def value(self, task: Task, steps: Steps) -> Value:
        return self.of_steps(steps)

    def floor(self, task: Task) -> Value:
        return -math.inf


class _WithNumbers(Grounded):
    """The ground task with its numbers as they are. Its values and bounds are the user's own."""

    def __init__(self, context: GroundContext, objective: Objective) -> None:
        super().__init__(context)
        checked = partial(checked_plan, context.pipeline, context.problem.task)
        if objective.is_measured:
            self.objective = _ValidatedValue(
                of_steps=lambda steps: objective.value_for_user(checked(steps))
            )

    def value_forward(self, value: Value) -> Value:
        return value

    def bound_back(self, bound: Value) -> Value:
        return bound
