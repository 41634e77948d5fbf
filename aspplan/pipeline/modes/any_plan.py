"""Mode `fast`: any plan, as soon as possible."""

from functools import cache

from aspplan.asp.any_plan import AnyPlan
from aspplan.asp.goal_by_goal import GoalByGoal
from aspplan.objective import ANY_PLAN
from aspplan.pipeline.context import Context
from aspplan.pipeline.modes.after_h2 import AfterH2
from aspplan.plans.action_elimination import tidied
from aspplan.search.abstraction import Abstraction
from aspplan.search.bfws import BFWS
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.invariants.engine import Invariants
from aspplan.search.lazy_gbfs import LazyGBFS
from aspplan.search.pattern_search import GreedyPatternSearch
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.scheduler import Entry, Portfolio
from aspplan.solving.transformed import Crossing
from aspplan.support.work import MILLISECOND
from aspplan.task import Steps
from aspplan.transforms.variants import OtherObjective

# Delays let lazy GBFS settle an easy task alone: it needs no mutexes, and finds the cheaper plans.
_BFWS_DELAY = 30 * MILLISECOND
_PROOFS_DELAY = 50 * MILLISECOND
_CLINGO_DELAY = 111 * MILLISECOND
# Shares of the memory limit. An array takes over twice its size while it grows.
_SEARCH_MEMORY, _CLINGO_MEMORY = 0.25, 0.4
# Under a step limit, the refuter's head start tells a tiny task from a hopeless one.
_REFUTER_HEAD_START = 133 * MILLISECOND
_CLINGO_HEAD_START = 150 * MILLISECOND  # in mode `steps`, lets clingo settle an easy task alone


def any_plan(context: Context) -> Portfolio[Steps]:
    problem, options, monitor = context.problem, context.options, context.monitor
    evaluators = Evaluators(problem)
    lazy, bfws = LazyGBFS(evaluators, monitor, options.seed or 0), BFWS(evaluators, monitor)
    horizons = AfterH2(context, _horizons)
    goal_by_goal = AfterH2(context, lambda each: GoalByGoal(each.problem, options, monitor))
    states, clingo_alone = not options.needs_clingo, options.needs_clingo
    both = states and options.engine == "auto"
    # A relaxed plan through the values of a counter is too long to cut subproblems from.
    has_subproblems = both and not problem.task.has_counters
    table = [
        Entry(lazy, 1, 0, _SEARCH_MEMORY, when=states, is_complete=True, core=0),
        Entry(bfws, 1, _BFWS_DELAY, _SEARCH_MEMORY, when=states, core=2),
        *_on_sas_variables(context, monitor, when=states),
        Entry(horizons, 0.45, _CLINGO_DELAY, _CLINGO_MEMORY, when=both, is_complete=True, core=3),
        Entry(goal_by_goal, 0.45, _CLINGO_DELAY, _CLINGO_MEMORY, when=has_subproblems, core=3),
        Entry(horizons, 1 / 3, when=clingo_alone),
        refuter(context, gives_plans=False, when=clingo_alone),
        Entry(goal_by_goal, 2 / 3, when=clingo_alone and options.max_steps is None),
    ]
    return Portfolio(table, problem.megabytes, monitor.team)


def _horizons(context: Context) -> AnyPlan:
    def finish(steps: Steps) -> Steps:
        context.monitor.begin("shortening")
        return tidied(context.problem, steps, context.options.max_steps)

    return AnyPlan(context.problem, context.options, context.monitor, finish)


def _on_sas_variables(context: Context, monitor: Monitor, when: bool = True) -> list[Entry[Steps]]:
    """The two engines that are best at proving a task unsolvable. The first also finds plans."""
    abstraction = cache(lambda each: Abstraction(each.problem, respect_costs=False))
    patterns = AfterH2(context, lambda each: GreedyPatternSearch(abstraction(each), monitor))
    invariants = AfterH2(context, lambda each: Invariants(abstraction(each)))
    return [
        Entry(patterns, 1, _PROOFS_DELAY, _SEARCH_MEMORY, when=when, core=1),
        Entry(invariants, 0.25, _PROOFS_DELAY, _SEARCH_MEMORY, when=when, core=1),
    ]


def refuter(context: Context, gives_plans: bool, when: bool = True) -> Entry[Steps]:
    """The row for the proofs of unsolvability, beside engines whose weights add up to 1.

    clingo would try ever longer horizons on a task without a plan. These searches over states can
    prove that there is none, and retire as soon as they meet one. Where the user gets that plan,
    they have more of the work.
    """
    delay = _CLINGO_HEAD_START * gives_plans
    if context.options.max_steps is not None:
        delay = -_REFUTER_HEAD_START
    return Entry(
        _Refuter(context, gives_plans), 1 if gives_plans else 0.15, delay, when=when, core=1
    )


class _Refuter:
    """The searches of `refuter`, whose progress would hide that of the real search."""

    megabytes = 0.0

    def __init__(self, context: Context, gives_plans: bool) -> None:
        self._context = context
        self._gives_plans = gives_plans

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        problem, monitor = self._context.problem, self._context.monitor.in_background()
        searches = Portfolio(
            [
                Entry(LazyGBFS(Evaluators(problem), monitor), 1, 0, _SEARCH_MEMORY),
                *_on_sas_variables(self._context, monitor),
            ],
            problem.megabytes,
        )
        crossing = Crossing(OtherObjective(problem, ANY_PLAN, self._gives_plans), incumbent)
        yield from crossing.turns(searches.turns)
