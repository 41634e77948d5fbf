"""Solve a task with numbers in its states, in two ways that take turns.

One group of engines keeps the numbers as they are. For the other they are compiled into a fluent
for each value, which gives mutexes, parallel steps and stronger proofs, but needs few values.
"""

import math
from functools import partial

from aspplan.analysis.planning_graph import first_layers
from aspplan.errors import GaveUp, UnsupportedError
from aspplan.pipeline.context import Context
from aspplan.pipeline.numeric.real_numbers import RealNumbers
from aspplan.pipeline.numeric.value_fluents import beside_real_numbers, on_value_fluents
from aspplan.plan import Plan
from aspplan.portfolios.numeric import FIRST_PLAN, LEAST_COST, VALUE_FLUENTS_ALONE
from aspplan.result import RAN_IN_MODE_FAST
from aspplan.solving.engine import FunctionEngine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Unsolvable, check_goal_reachable
from aspplan.solving.reformulation import AnyPlanWillDo, Via, first_plan
from aspplan.support.work import MILLISECOND, Work
from aspplan.transforms.numbers.interval_relaxation import IntervalRelaxation

_WORK_PER_ACTION: Work = 30  # to prepare the intervals
# Where no mode was chosen, the ranges get this long to show that they hold a plan.
_PATIENCE_WITH_RANGES = 3_000 * MILLISECOND


def solve_with_numbers(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    """The turns of all engines. They end with an answer, or raise `Unsolvable` or `Incomplete`."""
    options = context.options
    if options.needs_values:
        return (yield from _value_fluents_alone(context, incumbent, math.inf))
    if options.mode == "steps" and not options.is_mode_omitted:
        context.pipeline.task()  # which refuses the task at once, if it is too large
    real_numbers = RealNumbers(context.for_group(FIRST_PLAN["real-numbers"]))
    values = context.for_group(FIRST_PLAN["value-fluents"]).in_mode("fast")
    engines = {
        "real-numbers": real_numbers,
        "value-fluents": FunctionEngine(partial(beside_real_numbers, values)),
        "intervals": Via(_Intervals(), partial(_check_intervals, context)),
    }
    yield from first_plan(context.portfolio(FIRST_PLAN, engines).turns, incumbent)
    if incumbent.plan is None and not context.monitor.roster.is_restricted:
        raise GaveUp(
            "the search has ended without a plan, but that proves nothing: some numbers had too "
            "many digits, and were rounded"
        )
    if options.mode == "cost":
        values = context.for_group(LEAST_COST["value-fluents"])
        engines = {
            "value-fluents": FunctionEngine(partial(beside_real_numbers, values)),
            "real-numbers": real_numbers,
        }
        yield from context.portfolio(LEAST_COST, engines).turns(incumbent)
        context.require_proof(incumbent, "no search could prove that there is no cheaper plan")
    elif options.mode == "steps":
        yield from _fewer_steps(context, incumbent)


def _value_fluents_alone(context: Context, incumbent: Incumbent[Plan], patience: Work) -> Turns:
    engine = FunctionEngine(partial(on_value_fluents, context, patience=patience))
    return context.portfolio(VALUE_FLUENTS_ALONE, {"value-fluents": engine}).turns(incumbent)


def _fewer_steps(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    """Mode `steps`, given a plan. Where there are too many values, that plan is the answer."""
    is_mode_omitted = context.options.is_mode_omitted
    patience = _PATIENCE_WITH_RANGES if is_mode_omitted else math.inf
    try:
        yield from _value_fluents_alone(context, incumbent, patience)
    except UnsupportedError as refusal:
        if incumbent.plan is None:
            raise
        if not is_mode_omitted:
            context.require_proof(incumbent, str(refusal))
        elif context.gives_final_plan:
            context.monitor.update(message=None)
            context.monitor.warn(RAN_IN_MODE_FAST)


class _Intervals(AnyPlanWillDo[Plan]):
    """The task in which a number may at once have all the values of an interval."""

    def __init__(self) -> None:
        super().__init__(gives_plans=False)

    def proof_back(self, proof: Unsolvable) -> Unsolvable:
        return Unsolvable(proof.message, "intervals")


def _check_intervals(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    """Raise `Unsolvable` if some goal is beyond what the numbers can reach."""
    grounding = context.pipeline.grounding
    yield _WORK_PER_ACTION * len(grounding.task.actions)
    relaxation = IntervalRelaxation(grounding)
    yield from relaxation.rounds()
    check_goal_reachable(task := relaxation.task, first_layers(task))
