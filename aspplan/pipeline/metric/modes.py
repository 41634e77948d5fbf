"""Improve a first plan under a metric that is no sum of action costs, or has negative ones."""

import math
from functools import partial

from aspplan.errors import UnsupportedError
from aspplan.options import Options
from aspplan.pipeline.context import Context
from aspplan.pipeline.metric.goals_as_costs import on_soft_goals
from aspplan.pipeline.metric.thresholds import can_be_a_goal, on_thresholds
from aspplan.pipeline.numeric.real_numbers import RealNumbers
from aspplan.plan import Plan
from aspplan.portfolios.numeric import METRIC_AS_COSTS, OTHER_METRIC
from aspplan.solving.engine import Engine, FunctionEngine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Adaptive
from aspplan.solving.problem import Incomplete
from aspplan.transforms.soft_goals import prices_of

_NO_VALUE = "the metric has no value after any plan: it reads a number without one, or divides by 0"
_ROUNDED = "no plan is better as far as rounded numbers show, which is no proof"
_NO_PROOF = "no search could prove that there is no better plan"


def best_value(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    """The turns after the first plan. They end with a proof, or raise `Incomplete`."""
    lifted = context.lifted
    valued = context if lifted.has_cost else context.on(context.pipeline.for_metric())
    grounding = valued.pipeline.grounding
    prices = prices_of(grounding) if grounding.metric else None
    table = METRIC_AS_COSTS if prices else OTHER_METRIC
    real_numbers = RealNumbers(valued.for_group(table["real-numbers"]))
    engines: dict[str, Engine[Plan] | Adaptive[Plan]] = {"real-numbers": real_numbers}
    if prices:
        search = partial(on_soft_goals, valued.for_group(table["soft-goals"]), prices)
        engines["soft-goals"] = FunctionEngine(search)
    if can_be_a_goal(lifted):
        engines["thresholds"] = Adaptive(
            FunctionEngine(partial(on_thresholds, context.for_group(table["thresholds"]))),
            is_due=lambda: bool(incumbent.plans) and not real_numbers.has_run_out,
        )
    yield from context.portfolio(table, engines).turns(incumbent)
    if incumbent.plans and incumbent.lower_bound == math.inf:
        raise Incomplete(_NO_VALUE)
    if context.options.engine == "clingo":
        context.require_proof(incumbent, f"{_NO_PROOF}; --engine auto takes more kinds of metric")
    context.require_proof(incumbent, _ROUNDED if real_numbers.has_run_out else _NO_PROOF)


def check_options(options: Options) -> None:
    """Raise `UnsupportedError` for an option that only plain action costs can go with."""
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
