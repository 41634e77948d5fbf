"""The engines that look for any plan, or for a proof that there is none."""

from functools import cache

from aspplan.asp.any_plan import AnyPlan
from aspplan.asp.goal_by_goal import GoalByGoal
from aspplan.pipeline.classical.after_h2 import AfterH2
from aspplan.pipeline.context import GroundContext
from aspplan.plans.action_elimination import tidied
from aspplan.portfolios.classical import FIRST_PLAN, REFUTATION
from aspplan.search.classical.bfws import BFWS
from aspplan.search.classical.lazy_gbfs import LazyGBFS
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.restarts import RestartingGBFS
from aspplan.search.classical.serialized import SerializedSearch
from aspplan.search.invariants.engine import InvariantProofs
from aspplan.search.packed.abstraction import Abstraction
from aspplan.search.packed.astar import GreedyPatternSearch
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.portfolio import Portfolio
from aspplan.solving.reformulation import AnyPlanWillDo, Via
from aspplan.task import Steps


def any_plan(context: GroundContext) -> Portfolio[Steps]:
    options, monitor, seed = context.options, context.monitor, context.seed
    model = ClassicalModel(context.problem)
    engines: dict[str, Engine[Steps]] = {
        "lazy-gbfs": LazyGBFS(model, monitor, seed),
        "bfws": BFWS(model, monitor),
        "restarting-gbfs": AfterH2(
            context, lambda pruned: RestartingGBFS(ClassicalModel(pruned.problem), monitor, seed)
        ),
        **_on_sas_variables(context, monitor),
        "clingo-any-plan": AfterH2(context, _any_horizon),
        "refutation": refutation(context, gives_plans=False),
    }
    # A relaxed plan through the values of a counter is too long to cut subproblems from.
    if not context.problem.task.has_counters:
        engines["serialized-search"] = SerializedSearch(model, monitor, seed)
    if not context.problem.task.has_counters or options.needs_clingo:
        engines["clingo-goal-by-goal"] = AfterH2(
            context, lambda pruned: GoalByGoal(pruned.problem, options, monitor)
        )
    return context.portfolio(FIRST_PLAN, engines)


def _any_horizon(context: GroundContext) -> AnyPlan:
    def finish(steps: Steps) -> Steps:
        context.monitor.begin("shortening")
        return tidied(context.problem, steps, context.options.max_steps)

    return AnyPlan(context.problem, context.options, context.monitor, finish)


def _on_sas_variables(context: GroundContext, monitor: Monitor) -> dict[str, Engine[Steps]]:
    """The two engines that are best at proving a task unsolvable. They share their tables."""
    abstraction = cache(lambda pruned: Abstraction(pruned.problem, respect_costs=False))
    return {
        "pattern-gbfs": AfterH2(
            context, lambda pruned: GreedyPatternSearch(abstraction(pruned), monitor)
        ),
        "invariants": AfterH2(context, lambda pruned: InvariantProofs(abstraction(pruned))),
    }


def refutation(context: GroundContext, gives_plans: bool) -> Engine[Steps]:
    """Searches over states that run beside clingo, and retire as soon as they meet a plan.

    clingo would try ever longer horizons on a task without a plan. These can prove that there is
    none.
    """

    def search(incumbent: Incumbent[Steps]) -> Turns:
        monitor = context.monitor.in_background()  # or it would hide the progress of clingo
        engines = {
            "lazy-gbfs": LazyGBFS(ClassicalModel(context.problem), monitor),
            **_on_sas_variables(context, monitor),
        }
        return Portfolio(REFUTATION, engines, context.options, monitor, context.megabytes).turns(
            incumbent
        )

    return Via(AnyPlanWillDo[Steps](gives_plans), search)
