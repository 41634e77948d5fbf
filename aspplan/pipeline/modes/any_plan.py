"""Mode `fast`: any plan, as soon as possible."""

from functools import cache, partial

from aspplan.asp.any_plan import AnyPlan
from aspplan.asp.goal_by_goal import GoalByGoal
from aspplan.objective import ANY_PLAN
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.modes.after_h2 import AfterH2
from aspplan.plans.action_elimination import tidied
from aspplan.search.abstraction import Abstraction
from aspplan.search.bfws import BFWS
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.invariants.engine import InvariantProofs
from aspplan.search.lazy_gbfs import LazyGBFS
from aspplan.search.pattern_search import GreedyPatternSearch
from aspplan.search.restarts import RestartingGBFS
from aspplan.search.serialized import SerializedSearch
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.pace import Pace
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.reformulation import Crossing
from aspplan.support.work import MILLISECOND
from aspplan.task import Steps
from aspplan.transforms.variants import OtherObjective

# Delays let lazy GBFS settle an easy task alone: it needs no mutexes, and finds the cheaper plans.
_BFWS_DELAY = 30 * MILLISECOND
_PROOFS_DELAY = 50 * MILLISECOND
_CLINGO_DELAY = 111 * MILLISECOND
_LEGS_DELAY = 300 * MILLISECOND  # of the serialized search, whose plans are the dearest
# Shares of the memory limit. An array takes over twice its size while it grows.
_SEARCH_MEMORY, _CLINGO_MEMORY = 0.25, 0.4
# Under a step limit, the refuter's head start tells a tiny task from a hopeless one.
_REFUTER_HEAD_START = 133 * MILLISECOND
_CLINGO_HEAD_START = 150 * MILLISECOND  # in mode `steps`, lets clingo settle an easy task alone


def any_plan(context: GroundContext) -> Portfolio[Steps]:
    problem, options, monitor = context.problem, context.options, context.monitor
    shared, seed = (Evaluators(problem), monitor), options.seed or 0
    lazy, bfws, legs = LazyGBFS(*shared, seed), BFWS(*shared), SerializedSearch(*shared, seed)
    horizons, by_goals, by_restarts = AfterH2(context, _horizons), Pace(), Pace()
    goal_by_goal = AfterH2(context, lambda it: GoalByGoal(it.problem, options, monitor, by_goals))
    restarts = AfterH2(
        context, lambda it: RestartingGBFS(Evaluators(it.problem), monitor, seed, by_restarts)
    )
    states, clingo_alone = not options.needs_clingo, options.needs_clingo
    both = states and options.engine == "auto"
    # A relaxed plan through the values of a counter is too long to cut subproblems from.
    has_subgoals = not problem.task.has_counters
    search = partial(Entry[Steps], memory=_SEARCH_MEMORY, when=states)
    solver = partial(Entry[Steps], delay=_CLINGO_DELAY, memory=_CLINGO_MEMORY, core=2)
    table = [
        search(lazy, 1.2, 0, is_complete=True, pace=lazy.pace, core=0),
        search(bfws, 1, _BFWS_DELAY, pace=bfws.pace, core=1),
        search(restarts, 1.5, _PROOFS_DELAY, pace=by_restarts, core=3),
        search(legs, 0.3, _LEGS_DELAY, when=states and has_subgoals, pace=legs.pace, core=4),
        *_on_sas_variables(context, monitor, when=states),
        solver(horizons, 0.45, when=both, is_complete=True),
        solver(goal_by_goal, 0.45, when=both and has_subgoals, pace=by_goals),
        Entry(horizons, 1 / 3, when=clingo_alone),
        refuter(context, gives_plans=False, when=clingo_alone),
        Entry(goal_by_goal, 2 / 3, when=clingo_alone and options.max_steps is None),
    ]
    return Portfolio(table, problem.megabytes, monitor)


def _horizons(context: GroundContext) -> AnyPlan:
    def finish(steps: Steps) -> Steps:
        context.monitor.begin("shortening")
        return tidied(context.problem, steps, context.options.max_steps)

    return AnyPlan(context.problem, context.options, context.monitor, finish)


def _on_sas_variables(
    context: GroundContext, monitor: Monitor, when: bool = True
) -> list[Entry[Steps]]:
    """The two engines that are best at proving a task unsolvable. The first also finds plans."""
    abstraction = cache(lambda each: Abstraction(each.problem, respect_costs=False))
    patterns = AfterH2(context, lambda each: GreedyPatternSearch(abstraction(each), monitor))
    invariants = AfterH2(context, lambda each: InvariantProofs(abstraction(each)))
    return [
        Entry(patterns, 0.8, _PROOFS_DELAY, _SEARCH_MEMORY, when=when, core=5),
        Entry(invariants, 0.2, _PROOFS_DELAY, _SEARCH_MEMORY, when=when, core=5),
    ]


def refuter(context: GroundContext, gives_plans: bool, when: bool = True) -> Entry[Steps]:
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

    def __init__(self, context: GroundContext, gives_plans: bool) -> None:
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
            monitor,
        )
        crossing = Crossing(OtherObjective(problem, ANY_PLAN, self._gives_plans), incumbent)
        yield from crossing.turns(searches.turns)
