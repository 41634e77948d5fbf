"""Mode `steps`: plans of ever fewer parallel steps, and then a proof."""

import math
from dataclasses import replace
from functools import partial

from aspplan.asp.fewest_steps import FewestSteps
from aspplan.asp.goal_by_goal import GoalByGoal
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.modes.any_plan import refuter
from aspplan.pipeline.modes.least_cost import improvers
from aspplan.plans.action_elimination import without_redundant
from aspplan.search.step_bound import StepBound
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.reformulation import Crossing
from aspplan.support.work import MILLISECOND
from aspplan.task import Steps
from aspplan.transforms.variants import ActionsAsCost

_GREEDY_WORK_PER_STEP = 30 * MILLISECOND
_A_STAR_DELAY = 30 * MILLISECOND  # lets clingo settle an easy task alone
_A_STAR_MEMORY = 0.4  # of the limit
_IMPROVERS_WEIGHT, _IMPROVERS_DELAY = 0.15, 500 * MILLISECOND
# A* keeps its full weight only where its bound keeps up with clingo's, and may well reach the best
# plan. At nine tenths of either, the power leaves it about a quarter.
_PROMISE_POWER, _LEAST_BOOST = 12, 0.02


def fewest_steps(context: GroundContext) -> Portfolio[Steps]:
    problem, options, monitor = context.problem, context.options, context.monitor
    horizons = FewestSteps(problem, options, monitor, partial(without_redundant, problem))
    horizons.is_reported = not context.ignores_rules
    a_star = StepBound(problem, monitor, options.seed or 0)
    table: list[Entry[Steps]] = [
        Entry(horizons, 1),
        # Where landmarks set the bound, a greedy plan may meet it while the solver struggles.
        Entry(
            GoalByGoal(problem, options, monitor),
            math.inf,
            is_due=lambda incumbent: horizons.struggles_at_landmark_bound,
            most_work=lambda incumbent: _GREEDY_WORK_PER_STEP * float(incumbent.lower_bound),
            core=1,
        ),
        refuter(context, gives_plans=options.engine == "auto"),
        Entry(
            FewerActions(context),
            _IMPROVERS_WEIGHT,
            _IMPROVERS_DELAY,
            when=options.engine == "auto" and options.max_steps is None,
            is_due=lambda incumbent: incumbent.plan is not None,
            core=1,
        ),
        Entry(
            a_star,
            4,
            _A_STAR_DELAY,
            _A_STAR_MEMORY,
            when=options.engine == "auto",
            is_due=lambda incumbent: incumbent.plan is not None or not a_star.needs_plan,
            boost=lambda incumbent: max(_LEAST_BOOST, a_star.promise**_PROMISE_POWER),
            core=0,
        ),
    ]
    return Portfolio(table, problem.megabytes, monitor)


class FewerActions:
    """The improvers of mode `cost`, counting actions: fewer of them often fit into fewer steps."""

    megabytes = 0.0

    def __init__(self, context: GroundContext) -> None:
        self._context = context

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        counted = ActionsAsCost(self._context.problem)
        engines = improvers(replace(self._context, problem=counted.problem))
        yield from Crossing(counted, incumbent).turns(engines.turns)
