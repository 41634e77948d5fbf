"""Solve a task with a number that has no proven bound, such as a counter that can rise for ever.

Only the values within some range get fluents, and that gives two ground tasks. The
*under-approximation* forbids leaving the range, so its plans are real. The *over-approximation*
gives a number outside the range the benefit of every doubt, so its bounds and proofs hold. Where
the two disagree, the ranges are widened.
"""

import math
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from aspplan.errors import GaveUp, UnsupportedError
from aspplan.objective import ANY_PLAN
from aspplan.options import Options
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.grounded import Grounded
from aspplan.pipeline.modes.search import search
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.solving.engine import Turns, limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.problem import Incomplete, Unsolvable
from aspplan.solving.reformulation import Crossing
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Task
from aspplan.transforms.numbers.value_sets import MOST_VALUES, WITHOUT_VALUES

if TYPE_CHECKING:
    from aspplan.asp.rules.user_rules import UserRules

_WIDTHS = (1, 4, 16, 64)  # factors on the size of each range
# A range may be too narrow where that cannot be proven, so wider ones join in, each with less work.
_DELAY_PER_WIDTH = 2_000 * MILLISECOND
# The budget for refuting the over-approximation: so many times the work that refuted the other.
_PROOF_WORK_FACTOR, _LEAST_PROOF_WORK = 4, 300 * MILLISECOND
_MOST_NAMED = 3  # ranges in a message


class Widening:
    """An engine on the task as written. It finds a width with a plan, and goes on from there."""

    megabytes = 0.0

    def __init__(
        self,
        pipeline: Pipeline,
        options: Options,
        rules: "UserRules | None",
        megabytes: float,
        patience: Work = math.inf,
        is_alone: bool = True,
    ) -> None:
        """`patience` is the most work to spend on a first plan.

        Unless it `is_alone`, another engine searches beyond the ranges, so no message names them.
        """
        self._is_alone = is_alone
        self._first = self._widest = pipeline
        self._patience = patience
        self._options, self._rules, self._megabytes = options, rules, megabytes
        self.at_width = cache(self._at_width)

    def _at_width(self, width: int) -> Pipeline | None:
        """The under-approximation; None if it is too large, or no wider than a narrower one."""
        pipeline, widest = self._first.widened(width), self._widest
        if pipeline is widest:
            return pipeline
        try:
            ranges = widest.task().ranges
            if all(each.size >= MOST_VALUES for each in ranges) or pipeline.task().ranges == ranges:
                return None
        except UnsupportedError:
            return None
        self._widest = pipeline
        return pipeline

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        options, first = self._options, Incumbent.for_user(ANY_PLAN)
        self._say(_searched(self._first))
        if not self._rules and options.max_steps is None:
            first.on_draft = incumbent.on_draft
        any_plan = replace(options, mode="fast", constraints=(), max_steps=None, plans=1)
        widths = Portfolio(
            Entry(
                _AnyPlanAtWidth(self, width, any_plan, self._megabytes / math.sqrt(width)),
                weight=1 / width,
                delay=_DELAY_PER_WIDTH * (width - 1),
            )
            for width in _WIDTHS
        )
        yield from limited(self._patience, widths.turns(first))
        if first.plan is None:
            raise self._exhausted()
        pipeline = self._first.found_in[first.plan]
        self._announce(pipeline)
        if not self._rules and options.allows(len(first.plan.steps)):
            incumbent.offer(first.plan, first.finder)
            yield 0
        if options != any_plan:
            yield from self._best_plan(incumbent, pipeline.width)

    def _best_plan(self, incumbent: Incumbent[Plan], first_width: int) -> Turns:
        """Solve within ever wider ranges, until nothing beyond them could be better."""
        widths = (each for each in _WIDTHS if each >= first_width)
        for pipeline in filter(None, map(self.at_width, widths)):
            self._announce(pipeline)
            context = GroundContext.of(
                pipeline, self._options, self._rules, self._megabytes
            ).simplest()
            crossing = Crossing(Grounded(pipeline, context), incumbent)
            yield from crossing.turns(partial(search, context))
            if not (message := _searched(pipeline)):
                return  # every value has a fluent by now
            if not incumbent.is_settled:
                pipeline.monitor.begin("search", "beyond the ranges")
                yield from _bound_beyond(
                    pipeline, self._options, incumbent, self._rules, self._megabytes
                )
            if incumbent.is_settled:
                message += "; no better plan lies beyond that" * incumbent.objective.is_measured
                self._say(message)
                if isinstance(crossing.withheld, Incomplete):
                    raise Incomplete(f"{message}; within the ranges, {crossing.withheld}")
                return
        if incumbent.plan is None:
            raise self._exhausted()
        raise Incomplete(f"{_searched(self._widest)}; a better plan may lie beyond")

    def _announce(self, pipeline: Pipeline) -> None:
        pipeline.monitor.record(range_width=pipeline.width)
        self._say(_searched(pipeline))

    def _say(self, message: str | None) -> None:
        if self._is_alone:
            self._first.monitor.update(message=message)

    def _exhausted(self) -> UnsupportedError:
        return GaveUp(
            f"no plan keeps {_text(self._widest.task())}; one may lie beyond, but a numeric fluent "
            f"gets no wider range, and at most {MOST_VALUES:,} values; {WITHOUT_VALUES}"
        )


class _AnyPlanAtWidth:
    """An engine that looks for any plan at one width, and failing that, for a proof beyond it."""

    megabytes = 0.0

    def __init__(self, widening: Widening, width: int, options: Options, megabytes: float) -> None:
        self._widening, self._width, self._options = widening, width, options
        self._most_megabytes = megabytes

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        if not (pipeline := self._widening.at_width(self._width)):
            return
        context = GroundContext.of(pipeline, self._options, None, self._most_megabytes)
        spent: Work = 0
        for work in Crossing(Grounded(pipeline, context), incumbent).turns(
            partial(search, context)
        ):
            spent += work
            yield work
        budget = max(_LEAST_PROOF_WORK, _PROOF_WORK_FACTOR * spent)
        proof = _bound_beyond(pipeline, Options("fast"), incumbent, None, self._most_megabytes)
        yield from limited(budget, proof)


def _bound_beyond(
    within: Pipeline,
    options: Options,
    incumbent: Incumbent[Plan],
    rules: "UserRules | None",
    megabytes: float,
) -> Turns:
    """Raise the bound until it meets the best plan, or until something better seems to exist."""
    pipeline = within.widened(within.width, over_approximates=True)
    context = GroundContext.of(pipeline, replace(options, plans=1), rules, megabytes).simplest()
    # The rules could tell a real plan from its image here, where that ends early or derives more.
    if pipeline.task().ranges or pipeline.lifted.strata:
        context = context.without_rules()
    crossing = Crossing(Grounded(pipeline, context), incumbent)
    try:
        for work in crossing.turns(partial(search, context)):
            yield work
            fits = options.allows(len(crossing.inner.plan or ()))
            if incumbent.is_settled or (crossing.has_better_plan and fits):
                return
    except Unsolvable as proof:
        cause = f"{proof.message}; {_searched(within)}, and the proof holds beyond that too"
        raise Unsolvable(cause, proof.method) from None


def _text(task: Task) -> str:
    more = len(task.ranges) - _MOST_NAMED
    return ", ".join(map(str, task.ranges[:_MOST_NAMED])) + (
        f" and {more} more in ranges" * (more > 0)
    )


def _searched(pipeline: Pipeline) -> str | None:
    return f"the search kept {_text(pipeline.task())}" if pipeline.task().ranges else None
