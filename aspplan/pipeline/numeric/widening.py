"""Solve a task with a number that has no proven bound, such as a counter that can rise for ever.

Only the values within some range get fluents, and that gives two ground tasks. The
*under-approximation* forbids leaving the range, so its plans are real. The *over-approximation*
gives a number outside the range the benefit of every doubt, so its bounds and proofs hold. Where
the two disagree, the ranges are widened.
"""

import math
from dataclasses import replace
from functools import cache, partial

from aspplan.errors import GaveUp, UnsupportedError
from aspplan.options import Options
from aspplan.pipeline.classical.search import ground_and_search, search
from aspplan.pipeline.context import Context, GroundContext
from aspplan.pipeline.grounded import Grounded
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.portfolios.numeric import RANGES, WIDTHS
from aspplan.solving.engine import Engine, FunctionEngine, Turns, limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Incomplete, StepLimit, Unsolvable
from aspplan.solving.reformulation import AnyPlanWillDo, Via
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Task
from aspplan.transforms.numbers.value_sets import MOST_VALUES, WITHOUT_VALUES, WORK_PER_CASE

# The budget for refuting the over-approximation: so many times the work that refuted the other.
_PROOF_WORK_FACTOR, _LEAST_PROOF_WORK = 4, 300 * MILLISECOND
_MOST_NAMED = 3  # ranges in a message


class Widening(Engine[Plan]):
    """An engine that finds a width with a plan, and solves the task from that width on."""

    def __init__(self, context: Context, patience: Work = math.inf) -> None:
        """`patience` is the most work to spend on a first plan."""
        self._context, self._patience = context, patience
        self._first = self._widest = context.pipeline
        self._at_width = cache(self._under_approximation)

    def _under_approximation(self, width: int) -> Pipeline | None:
        """The task within ranges; None if it is too large, or no wider than a narrower one."""
        pipeline, widest = self._first.widened(width), self._widest
        if pipeline is widest:
            return pipeline
        try:
            ranges = widest.task().ranges
            are_full = all(values.size >= MOST_VALUES for values in ranges)
            if are_full or pipeline.task().ranges == ranges:
                return None
        except UnsupportedError:
            return None
        self._widest = pipeline
        return pipeline

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        context, options = self._context, self._context.options
        self._say(_searched(self._first))
        any_plan = replace(options, mode="fast", constraints=(), max_steps=None, plans=1)
        plain = replace(context, options=any_plan, rules=None)
        engines = {
            row.name: FunctionEngine(partial(self._any_plan_at, width, plain.for_group(row)))
            for width, row in zip(WIDTHS, RANGES.rows, strict=True)
        }
        first = Via(_FirstPlan(context), plain.portfolio(RANGES, engines).turns)
        yield from limited(self._patience, first.turns(incumbent))
        if first.inner.plan is not None:
            self._announce(pipeline := self._first.found_in[first.inner.plan])
        elif first.is_over and context.monitor.roster.is_restricted:
            pipeline = self._first  # only the engines for a first plan may have been left out
        else:
            raise self._exhausted()
        if options != any_plan:
            yield from self._best_plan(incumbent, pipeline.width)

    def _any_plan_at(self, width: int, context: Context, incumbent: Incumbent[Plan]) -> Turns:
        """Look for any plan at one width, and failing that, for a proof beyond it."""
        if not (pipeline := self._at_width(width)):
            return
        if pipeline is not self._first:  # whose compilation was paid for beforehand
            yield WORK_PER_CASE * pipeline.task().compiled_cases
        spent: Work = 0
        for work in ground_and_search(context.on(pipeline)).turns(incumbent):
            spent += work
            yield work
        # No plan of this search is shown, so any engine may run.
        prover = replace(context.on(pipeline), options=Options("fast"))
        budget = max(_LEAST_PROOF_WORK, _PROOF_WORK_FACTOR * spent)
        yield from limited(budget, _bound_beyond(prover, incumbent))

    def _best_plan(self, incumbent: Incumbent[Plan], first_width: int) -> Turns:
        """Solve within ever wider ranges, until nothing beyond them could be better."""
        left_out = self._context.monitor.roster.without
        widths = (
            width for width in WIDTHS if width >= first_width and f"ranges-{width}" not in left_out
        )
        for pipeline in filter(None, map(self._at_width, widths)):
            self._announce(pipeline)
            within = ground_and_search(context := self._context.on(pipeline))
            yield from within.turns(incumbent)
            if not (message := _searched(pipeline)):
                return  # every value has a fluent by now
            is_decided = within.inner.is_settled or isinstance(
                within.withheld, Unsolvable | StepLimit
            )
            if context.monitor.roster.is_restricted and not is_decided:
                return  # the chosen engines would do no better within wider ranges
            if not incumbent.is_settled:
                pipeline.monitor.begin("search", "beyond the ranges")
                yield from _bound_beyond(context, incumbent)
            if incumbent.is_settled:
                if incumbent.objective.is_measured:
                    message += "; no better plan lies beyond that"
                self._say(message)
                if isinstance(within.withheld, Incomplete):
                    raise Incomplete(f"{message}; within the ranges, {within.withheld}")
                return
        if incumbent.plan is None:
            raise self._exhausted()
        raise Incomplete(f"{_searched(self._widest)}; a better plan may lie beyond")

    def _announce(self, pipeline: Pipeline) -> None:
        pipeline.monitor.record(range_width=pipeline.width)
        self._say(_searched(pipeline))

    def _say(self, message: str | None) -> None:
        if self._context.gives_final_plan:  # or another engine searches beyond the ranges
            self._context.monitor.update(message=message)

    def _exhausted(self) -> GaveUp:
        return GaveUp(
            f"no plan keeps {_text(self._widest.task())}; one may lie beyond, but a numeric fluent "
            f"gets no wider range, and at most {MOST_VALUES:,} values; {WITHOUT_VALUES}"
        )


class _FirstPlan(AnyPlanWillDo[Plan]):
    """The task without rules or a step limit. Its plan shows which width to start from."""

    def __init__(self, context: Context) -> None:
        super().__init__(gives_plans=not context.rules)
        self._options = context.options

    def plan_back(self, plan: Plan) -> Plan | None:
        return plan if self._options.allows(len(plan.steps)) else None


class _BeyondRanges(Grounded):
    """The over-approximation, whose proofs say that they hold beyond the ranges."""

    def __init__(self, context: GroundContext, pipeline: Pipeline, within: Pipeline) -> None:
        super().__init__(context, pipeline)
        self._within = within

    def proof_back(self, proof: Unsolvable) -> Unsolvable:
        cause = f"{proof.message}; {_searched(self._within)}, and the proof holds beyond that too"
        return Unsolvable(cause, proof.method)


def _bound_beyond(within: Context, incumbent: Incumbent[Plan]) -> Turns:
    """Raise the bound until it meets the best plan, or until something better seems to exist."""
    pipeline = within.pipeline.widened(within.pipeline.width, over_approximates=True)
    options = replace(within.options, plans=1)
    context = replace(within.on(pipeline), options=options).ground().without_ban_only_rules()
    # The rules could tell a real plan from its image here, where that ends early or derives more.
    if pipeline.task().ranges or pipeline.lifted.strata:
        context = context.without_rules()
    beyond = Via(_BeyondRanges(context, pipeline, within.pipeline), partial(search, context))
    for work in beyond.turns(incumbent):
        yield work
        fits = options.allows(len(beyond.inner.plan or ()))
        if incumbent.is_settled or (beyond.has_better_plan and fits):
            return


def _text(task: Task) -> str:
    named, more = ", ".join(map(str, task.ranges[:_MOST_NAMED])), len(task.ranges) - _MOST_NAMED
    return f"{named} and {more} more in ranges" if more > 0 else named


def _searched(pipeline: Pipeline) -> str | None:
    return f"the search kept {_text(pipeline.task())}" if pipeline.task().ranges else None
