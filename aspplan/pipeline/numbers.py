"""Solve a task with numbers in its states, in two ways that take turns.

One search keeps the numbers as they are. For all other engines they are compiled into a fluent for
each value, which gives mutexes, parallel steps and stronger proofs, but only suits small counts.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from aspplan.analysis.planning_graph import first_layers
from aspplan.errors import GaveUp, UnsupportedError
from aspplan.objective import ANY_PLAN
from aspplan.options import Options
from aspplan.pipeline.compilation import paid_compilation
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.grounded import Grounded
from aspplan.pipeline.modes.on_numbers import OnNumbers
from aspplan.pipeline.modes.search import search
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.widening import Widening
from aspplan.plan import Plan
from aspplan.result import RAN_IN_MODE_FAST
from aspplan.solving.engine import Turns, until_a_plan
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.problem import Incomplete, Unsolvable, check_goal_reachable
from aspplan.solving.reformulation import Crossing
from aspplan.support.work import MILLISECOND, Work
from aspplan.transforms.numbers.interval_relaxation import IntervalRelaxation

if TYPE_CHECKING:
    from aspplan.asp.rules.user_rules import UserRules

# Beside the search with numbers, whose weight is 1. The delays let it settle an easy task alone.
_VALUES_WEIGHT, _VALUES_DELAY = 0.4, 60 * MILLISECOND
_INTERVALS_WEIGHT, _INTERVALS_DELAY = 0.2, 100 * MILLISECOND
_VALUES_WEIGHT_FOR_COST = 2
_WORK_PER_ACTION: Work = 30  # to prepare the intervals
# Where no mode was chosen, the ranges get this long to show that they hold a plan.
_PATIENCE_WITH_RANGES = 3_000 * MILLISECOND


def with_numbers(
    pipeline: Pipeline,
    options: Options,
    rules: "UserRules | None",
    megabytes: float,
    incumbent: Incumbent[Plan],
) -> Turns:
    """The turns of all engines. They end with an answer, or raise as those of `search` do."""
    values = _Values(pipeline, options, megabytes)
    if options.needs_values:
        return (yield from values.alone(incumbent, rules))
    if options.mode == "steps" and not options.is_mode_omitted:
        pipeline.task()  # which refuses the task at once, if it is too large
    numbers, beside = (
        OnNumbers(pipeline, options, megabytes / 2),
        replace(values, limit=megabytes / 2),
    )
    first = Incumbent.for_user(ANY_PLAN)
    first.on_draft = incumbent.on_draft
    table: list[Entry[Plan]] = [
        Entry(numbers, 1),
        Entry(
            replace(beside, options=replace(options, mode="fast")), _VALUES_WEIGHT, _VALUES_DELAY
        ),
        Entry(_Intervals(pipeline), _INTERVALS_WEIGHT, _INTERVALS_DELAY),
    ]
    yield from until_a_plan(incumbent, Portfolio(table).turns(first))
    if first.plan is not None:
        incumbent.offer(first.plan, first.finder)
    elif incumbent.plan is None:
        raise GaveUp(
            "the search has ended without a plan, but that proves nothing: some numbers had too "
            "many digits, and were rounded"
        )
    yield 0
    if options.mode == "cost":
        table = [Entry(beside, _VALUES_WEIGHT_FOR_COST), Entry(numbers, 1)]
        yield from Portfolio(table).turns(incumbent)
        if not incumbent.is_settled:
            raise Incomplete("no search could prove that there is no cheaper plan")
    elif options.mode == "steps":
        yield from values.fewer_steps(incumbent)


@dataclass(frozen=True)
class _Values:
    """The mode's usual engines, on the task whose numbers are compiled into fluents."""

    pipeline: Pipeline
    options: Options
    limit: float  # of memory
    megabytes = 0.0

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        """As one engine of several, it pays for the compilation, and retires if that fails."""
        if (yield from paid_compilation(self.pipeline)):
            with suppress(UnsupportedError, Incomplete):
                yield from self._search(incumbent, None, math.inf, is_alone=False)

    def alone(self, incumbent: Incumbent[Plan], rules: "UserRules | None") -> Turns:
        """Raises `UnsupportedError` where there are too many values."""
        return self._search(incumbent, rules, math.inf, is_alone=True)

    def fewer_steps(self, incumbent: Incumbent[Plan]) -> Turns:
        """Mode `steps`, given a plan. Where there are too many values, that plan is the answer."""
        patience = _PATIENCE_WITH_RANGES if self.options.is_mode_omitted else math.inf
        try:
            yield from self._search(incumbent, None, patience, is_alone=True)
        except UnsupportedError as refusal:
            if not self.options.is_mode_omitted:
                raise Incomplete(str(refusal)) from None
            self.pipeline.monitor.update(message=None)
            self.pipeline.monitor.warn(RAN_IN_MODE_FAST)

    def _search(
        self, incumbent: Incumbent[Plan], rules: "UserRules | None", patience: Work, is_alone: bool
    ) -> Turns:
        pipeline, options = self.pipeline, self.options
        if pipeline.task().ranges:
            yield from Widening(pipeline, options, rules, self.limit, patience, is_alone).turns(
                incumbent
            )
        else:
            context = GroundContext.of(pipeline, options, rules, self.limit).simplest()
            yield from Crossing(Grounded(pipeline, context), incumbent).turns(
                partial(search, context)
            )


class _Intervals:
    """An engine that proves a task unsolvable if some goal is beyond what its numbers can reach."""

    megabytes = 0.0

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        grounding = self._pipeline.grounding
        yield _WORK_PER_ACTION * len(grounding.task.actions)
        relaxation = IntervalRelaxation(grounding)
        yield from relaxation.rounds()
        try:
            check_goal_reachable(task := relaxation.task, first_layers(task))
        except Unsolvable as proof:
            raise Unsolvable(proof.message, "intervals") from None
