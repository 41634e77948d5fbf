"""Mode `cost` where a plan's value is no sum of action costs, or some of those are negative."""

import math
from collections.abc import Callable
from dataclasses import replace

from aspplan.errors import UnsupportedError
from aspplan.objective import ANY_PLAN
from aspplan.options import Options
from aspplan.pipeline.modes.on_costs import OnCosts
from aspplan.pipeline.modes.on_numbers import OnNumbers
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.thresholds import OnThresholds, can_be_a_goal
from aspplan.plan import Plan
from aspplan.solving.engine import Turns, until_a_plan
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.problem import Incomplete
from aspplan.support.work import MILLISECOND
from aspplan.transforms.soft_goals import prices_of

_WEIGHT_BESIDE_COSTS = 0.1  # of the other engines, where the metric compiles to action costs
_THRESHOLDS_DELAY = 50 * MILLISECOND  # lets the exhaustive searches settle a small task alone
_NO_VALUE = "the metric has no value after any plan: it reads a number without one, or divides by 0"

# Steps 2 to 5 of a solve, under some options.
Solve = Callable[[Options, Incumbent[Plan]], Turns]


def best_value(
    pipeline: Pipeline, options: Options, megabytes: float, solve: Solve, incumbent: Incumbent[Plan]
) -> Turns:
    """The first plan is that of mode `fast`, which ignores metric and preferences."""
    _check_options(options)
    first = Incumbent.for_user(ANY_PLAN)
    first.on_draft = incumbent.on_draft
    yield from until_a_plan(incumbent, solve(replace(options, mode="fast"), first))
    if first.plan is not None:
        incumbent.offer(first.plan, first.finder)
    yield 0
    valued = pipeline if pipeline.lifted.has_cost else pipeline.for_metric()
    prices = prices_of(valued.grounding) if valued.grounding.metric else None
    numbers, states = OnNumbers(valued, options, megabytes / 3), options.engine != "clingo"
    weight = _WEIGHT_BESIDE_COSTS if prices else 1
    table: list[Entry[Plan]] = [
        *([Entry(OnCosts(valued, prices, options, megabytes * 2 / 3))] if prices else []),
        Entry(numbers, weight, when=states),
        Entry(
            OnThresholds(pipeline, options, megabytes / 3),
            weight,
            _THRESHOLDS_DELAY,
            when=states and can_be_a_goal(pipeline.lifted),
            is_due=lambda _: not numbers.has_run_out,
        ),
    ]
    yield from Portfolio(table).turns(incumbent)
    if incumbent.lower_bound == math.inf:
        raise Incomplete(_NO_VALUE)
    if numbers.has_run_out and not incumbent.is_settled:
        raise Incomplete("no plan is better as far as rounded numbers show, which is no proof")
    if not incumbent.is_settled:
        cause = "no search could prove that there is no better plan"
        raise Incomplete(cause if states else f"{cause}; --engine auto takes more kinds of metric")


def _check_options(options: Options) -> None:
    others = {
        "constraints": bool(options.constraints),
        "max-steps": options.max_steps is not None,
        "further plans": options.plans > 1,
    }
    for feature in filter(others.get, others):
        raise UnsupportedError(
            f"mode 'cost' takes {feature} only where the metric is a sum of action costs that are "
            "not negative; modes 'fast' and 'steps' take them with any metric"
        )
