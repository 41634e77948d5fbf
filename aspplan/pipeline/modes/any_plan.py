"""Mode `fast`: any plan, as soon as possible."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from aspplan.asp.any_plan import AnyPlan
from aspplan.asp.goal_by_goal import GoalByGoal
from aspplan.options import Options
from aspplan.pipeline.modes.deferred import Deferred
from aspplan.pipeline.modes.state_shares import proofs_of_unsolvability, refuter, within_memory
from aspplan.plans.action_elimination import tidied
from aspplan.search.bfws import BFWS
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.lazy_gbfs import LazyGBFS
from aspplan.solving.engine import Incumbent, Sized
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem
from aspplan.solving.scheduler import Entry, best_plan
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps

# Where clingo runs alone.
_HORIZONS_WEIGHT = 1 / 3
_GOAL_BY_GOAL_WEIGHT = 2 / 3
# Where the engines take turns. Each of the two state searches has the weight 1.
_CLINGO_WEIGHT = 0.45  # of each of its two searches
_CLINGO_DELAY = 50 * MILLISECOND  # lets the states settle an easy task alone
_CLINGO_MEMORY_SHARE = 0.4
_WIDTH_DELAY = 30 * MILLISECOND  # the lazy search tends to find the cheaper plan


def any_plan(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    yield first_plan(problem, options, monitor)


def first_plan(problem: Problem, options: Options, monitor: Monitor) -> Found:
    """The plan of whichever engine has one first."""
    return best_plan(Incumbent.for_any_plan(), any_plan_shares(problem, options, monitor))


def any_plan_shares(problem: Problem, options: Options, monitor: Monitor) -> list[Entry]:
    """Only the horizons can keep a step limit."""
    if options.engine == "clingo" or options.max_steps is not None:
        return _clingo_alone(problem, options, monitor)
    return _with_states(problem, options, monitor)


def _horizons(problem: Problem, options: Options, monitor: Monitor) -> AnyPlan:
    def finish(steps: Steps) -> Steps:
        monitor.begin("shortening")
        return tidied(problem, steps, options.max_steps)

    return AnyPlan(problem, options, monitor, finish)


def _clingo_alone(problem: Problem, options: Options, monitor: Monitor) -> list[Entry]:
    shares = [
        Entry(_horizons(problem, options, monitor), _HORIZONS_WEIGHT),
        refuter(problem, options, monitor),
    ]
    if options.max_steps is None:
        shares.append(Entry(GoalByGoal(problem, options, monitor), _GOAL_BY_GOAL_WEIGHT))
    return shares


def _with_states(problem: Problem, options: Options, monitor: Monitor) -> list[Entry]:
    evaluators = Evaluators(problem)
    lazy, width = LazyGBFS(evaluators, monitor, options.seed or 0), BFWS(evaluators, monitor)
    shares = [
        replace(within_memory(lazy, problem), is_complete=True),
        replace(within_memory(width, problem), head_start=-_WIDTH_DELAY),
        *proofs_of_unsolvability(problem, monitor),
    ]
    if options.engine == "states":
        return shares
    horizons = Deferred(problem, partial(_horizons, options=options, monitor=monitor))
    subproblems = Deferred(problem, partial(GoalByGoal, options=options, monitor=monitor))

    def share_of(engine: Sized, delay: Work) -> Entry:
        share = within_memory(engine, problem, _CLINGO_WEIGHT, _CLINGO_MEMORY_SHARE)
        return replace(share, head_start=-delay)

    shares.append(replace(share_of(horizons, _CLINGO_DELAY), is_complete=True))
    # A relaxed plan through the values of a counter is too long to cut subproblems from.
    return shares if problem.task.has_counters else [*shares, share_of(subproblems, _CLINGO_DELAY)]
