"""Mode `steps`: plans of ever fewer parallel steps, and then a proof."""

from functools import partial

from aspplan.asp.fewest_steps import FewestSteps
from aspplan.pipeline.classical.any_plan import refutation
from aspplan.pipeline.classical.improvers import improvers
from aspplan.pipeline.context import GroundContext
from aspplan.plans.action_elimination import without_redundant
from aspplan.portfolios.classical import FEWEST_STEPS
from aspplan.search.packed.step_bound import StepBound
from aspplan.solving.engine import FunctionEngine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Adaptive, Engines
from aspplan.solving.reformulation import Via
from aspplan.task import Steps
from aspplan.transforms.variants import ActionsAsCost

# A* keeps its full weight only where its bound keeps up with clingo's, and may well reach the best
# plan. At nine tenths of either, the power leaves it about a quarter.
_PROMISE_POWER, _LEAST_PART = 12, 0.02


def fewest_steps(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    problem, options, monitor = context.problem, context.options, context.monitor
    horizons = FewestSteps(problem, options, monitor, partial(without_redundant, problem))
    horizons.is_reported = not context.ignores_rules
    astar = StepBound(problem, monitor, context.seed)
    engines: Engines[Steps] = {
        "clingo-steps": horizons,
        "refutation": refutation(context, gives_plans=options.engine == "auto"),
        "fewer-actions": FunctionEngine(partial(fewer_actions, context)),
        "astar-steps": Adaptive(
            astar,
            is_due=lambda: incumbent.plan is not None or not astar.needs_plan,
            reweigh=lambda weight: weight * max(_LEAST_PART, astar.promise**_PROMISE_POWER),
        ),
    }
    return context.portfolio(FEWEST_STEPS, engines).turns(incumbent)


def fewer_actions(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    """The improvers of mode `cost`, counting actions: fewer of them often fit into fewer steps."""
    counted = ActionsAsCost(context.problem)
    engines = improvers(context.with_problem(counted.problem))
    yield from Via(counted, engines.turns).turns(incumbent)
