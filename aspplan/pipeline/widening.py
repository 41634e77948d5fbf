"""Solve a task whose numbers have no proven bound: plans within ranges, and proofs beyond them."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import cache

from aspplan.errors import UnsupportedError
from aspplan.options import Options
from aspplan.pipeline.modes.any_plan import any_plan_shares
from aspplan.pipeline.modes.dispatch import search
from aspplan.pipeline.searching import Findings, checked_plan, findings, first_problem
from aspplan.pipeline.steps import Pipeline
from aspplan.plan import Plan
from aspplan.solving.engine import Incumbent, Turns
from aspplan.solving.problem import Incomplete, Unsolvable
from aspplan.solving.scheduler import Entry, Portfolio, take_turns
from aspplan.support.numbers import as_number
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps, Task
from aspplan.transforms.numbers.value_sets import MOST_VALUES

_WIDTHS = (1, 4, 16, 64)
# A range may be too narrow where that cannot be proven, so wider ones join in, each with less work.
_DELAY_PER_WIDTH = 2_000 * MILLISECOND
# For a proof beyond the ranges, after one within them.
_LEAST_PROOF_WORK, _PROOF_WORK_FACTOR = 300 * MILLISECOND, 4
_MOST_NAMED = 3


class Ranges:
    """One task at each width."""

    def __init__(self, pipeline: Pipeline, megabytes: float) -> None:
        self._first = pipeline
        self.megabytes = megabytes
        self.within = cache(self._within)
        self.widest = pipeline  # that has been compiled so far

    def _within(self, width: int) -> Pipeline | None:
        """None where it is too large, or has no more values than a narrower one."""
        pipeline, widest = self._first.widened(width), self.widest
        if pipeline is widest:
            return pipeline
        try:
            ranges = widest.task().ranges
            if all(each.size >= MOST_VALUES for each in ranges) or pipeline.task().ranges == ranges:
                return None
        except UnsupportedError:
            return None
        self.widest = pipeline
        return pipeline

    def first_plan(self, options: Options) -> tuple[Pipeline, Steps]:
        """A plan of the relevant task at some width. Raises `Unsolvable` or `UnsupportedError`."""
        engines = [_Within(self, width, options) for width in _WIDTHS]
        shares = [
            Entry(each, 1 / width, head_start=-_DELAY_PER_WIDTH * (1 - 1 / width))
            for each, width in zip(engines, _WIDTHS, strict=True)
        ]
        for _ in take_turns(incumbent := Incumbent.for_any_plan(), shares):
            pass
        if incumbent.plan is None:
            raise self.exhausted()
        self._first.monitor.record(engine=incumbent.finder)
        return next(each.solved for each in engines if each.solved), incumbent.plan

    def exhausted(self) -> UnsupportedError:
        return UnsupportedError(
            f"no plan keeps {_text(self.widest.task())}; one may lie beyond, but a numeric fluent "
            f"gets no wider range, and at most {MOST_VALUES:,} values"
        )


class _Within:
    """An engine that looks for any plan at one width, and failing that, for a proof beyond it."""

    def __init__(self, ranges: Ranges, width: int, options: Options) -> None:
        self._ranges, self._width, self._options = ranges, width, options
        self.solved: Pipeline | None = None

    def turns(self, incumbent: Incumbent) -> Turns:
        if not (pipeline := self._ranges.within(self._width)):
            return
        spent: Work = 0
        try:
            for work in self._search(pipeline, incumbent, self._options):
                self.solved = pipeline if incumbent.plan is not None else None
                spent += work
                yield work
            return
        except Unsolvable:
            if not pipeline.task().ranges:
                raise
        budget = max(_LEAST_PROOF_WORK, _PROOF_WORK_FACTOR * spent)
        try:
            beyond = pipeline.widened(self._width, is_beyond=True)
            for more in self._search(beyond, Incumbent.for_any_plan(), Options("fast")):
                if (budget := budget - more) < 0:
                    return
                yield more
        except Unsolvable as proof:
            raise _for_all_values(proof, pipeline.task()) from None

    def _search(self, pipeline: Pipeline, incumbent: Incumbent, options: Options) -> Turns:
        megabytes = self._ranges.megabytes / math.sqrt(self._width)
        problem = replace(first_problem(pipeline, options), megabytes=megabytes)
        with closing(
            Portfolio(any_plan_shares(problem, options, pipeline.monitor)).turns(incumbent)
        ) as turns:
            yield from turns


def findings_in_ranges(
    pipeline: Pipeline, options: Options, megabytes: float
) -> Iterator[Findings]:
    """As `findings`. Only what holds for all values is called a bound or a proof."""
    ranges, monitor = Ranges(pipeline, megabytes), pipeline.monitor
    yield Findings(message=_searched(pipeline))
    any_plan = replace(options, mode="fast", constraints=(), max_steps=None, plans=1)
    pipeline, steps = ranges.first_plan(any_plan)
    monitor.record(range_width=pipeline.width)
    first = Findings()
    # Mode `cost` reports its best plan so far, and a limit may come before the next one.
    is_anytime = options.mode == "cost" and not options.constraints and options.max_steps is None
    if options == any_plan or is_anytime:
        plan = checked_plan(pipeline, first_problem(pipeline, any_plan).task, steps)
        yield (first := Findings((plan,), message=_searched(pipeline)))
    if options != any_plan:
        yield from _Proof(ranges, options, first).findings_from(pipeline.width)


class _Proof:
    """Solves within ever wider ranges, until nothing beyond them could be better."""

    def __init__(self, ranges: Ranges, options: Options, first: Findings) -> None:
        self._ranges, self._options = ranges, options
        self._best = first
        self._open_point: Incomplete | None = None

    def findings_from(self, first_width: int) -> Iterator[Findings]:
        widths = (each for each in _WIDTHS if each >= first_width)
        for pipeline in filter(None, map(self._ranges.within, widths)):
            pipeline.monitor.record(range_width=pipeline.width)
            if not pipeline.task().ranges:
                for found in findings(pipeline, self._options, self._ranges.megabytes):
                    is_taken = self._is_no_worse(found)
                    yield found if is_taken else Findings(self._best.plans, found.lower_bound)
                return
            yield from self._within(pipeline)
            if not (self._best.plans and self._options.mode == "fast"):
                yield from self._beyond(pipeline)
            if self._best.optimal or (self._best.plans and self._options.mode == "fast"):
                if self._open_point:
                    raise Incomplete(f"{self._best.message}; within the ranges, {self._open_point}")
                return
        if not self._best.plans:
            raise self._ranges.exhausted()
        raise Incomplete(f"{self._best.message}; a better plan may lie beyond")

    def _objective(self, plan: Plan) -> Fraction | int:
        return plan._cost if self._options.mode == "cost" else plan.makespan

    def _is_no_worse(self, found: Findings) -> bool:
        if not (found.plans and self._best.plans):
            return not self._best.plans
        return self._objective(found.plans[0]) <= self._objective(self._best.plans[0])

    def _within(self, pipeline: Pipeline) -> Iterator[Findings]:
        monitor, self._open_point = pipeline.monitor, None
        self._best = self._best._replace(message=_searched(pipeline))
        try:
            for found in findings(pipeline, self._options, self._ranges.megabytes):
                monitor.record(proof=None)
                if preferences := monitor.result.stats.get("preferences"):
                    monitor.record(preferences=preferences | {"proven": False})
                if self._is_no_worse(found):
                    self._best = self._best._replace(plans=found.plans)
                yield self._best
        except Unsolvable:
            pass
        except Incomplete as reason:
            self._open_point = reason

    def _beyond(self, pipeline: Pipeline) -> Iterator[Findings]:
        """Raise the bound until it meets the plan, or something better seems to exist."""
        beyond, options = pipeline.widened(pipeline.width, True), replace(self._options, plans=1)
        pipeline.monitor.begin("search", "beyond the ranges")
        # The rules could tell a real plan from its image, where that ends early or derives more.
        bans_only = bool(beyond.task().ranges or pipeline.lifted.strata)
        ours = self._objective(self._best.plans[0]) if self._best.plans else math.inf
        try:
            problem = first_problem(beyond, options, bans_only)
            problem = replace(problem, megabytes=self._ranges.megabytes)
            unit = problem.task.cost_unit if options.mode == "cost" else 1
            objective = problem.cost_of if options.mode == "cost" else len
            for plans, bound, _, _ in search(problem, options, beyond.monitor):
                if bound and as_number(bound * unit) > (self._best.lower_bound or 0):
                    self._best = self._best._replace(lower_bound=as_number(bound * unit))
                    yield self._best
                if plans and objective(plans[0]) * unit < ours:
                    return
                if (bound or 0) * unit >= ours:
                    pipeline.monitor.record(proof="bounds beyond the ranges")
                    message = f"{self._best.message}; no better plan lies beyond that"
                    self._best = Findings(
                        self._best.plans, as_number(Fraction(ours)), True, 1, message
                    )
                    yield self._best
                    return
        except Unsolvable as proof:
            raise _for_all_values(proof, pipeline.task()) from None


def _text(task: Task) -> str:
    more = len(task.ranges) - _MOST_NAMED
    return ", ".join(map(str, task.ranges[:_MOST_NAMED])) + (
        f" and {more} more in ranges" * (more > 0)
    )


def _searched(pipeline: Pipeline) -> str | None:
    return f"the search kept {_text(pipeline.task())}" if pipeline.task().ranges else None


def _for_all_values(proof: Unsolvable, task: Task) -> Unsolvable:
    cause = f"{proof.message}; the search kept {_text(task)}, and the proof holds beyond that too"
    return Unsolvable(cause, proof.method)
