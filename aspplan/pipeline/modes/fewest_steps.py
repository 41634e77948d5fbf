"""Mode `steps`: a plan of the fewest parallel steps, with a proof."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from aspplan.asp.fewest_steps import FewestSteps
from aspplan.asp.goal_by_goal import GoalByGoal
from aspplan.options import Options
from aspplan.pipeline.modes.state_shares import refuter, within_memory
from aspplan.plans.action_elimination import without_redundant
from aspplan.search.step_bound import StepBound
from aspplan.solving.engine import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, StepLimit
from aspplan.solving.scheduler import Entry, take_turns
from aspplan.support.work import MILLISECOND

_GREEDY_WORK_PER_STEP = 30 * MILLISECOND
# Beside clingo's 1. A* keeps that weight only where it may well close the proof alone.
_A_STAR_WEIGHT = 4
_PROMISE_POWER, _LEAST_BOOST = 12, 0.02
_A_STAR_MEMORY_SHARE = 0.4
_A_STAR_DELAY = 30 * MILLISECOND  # lets clingo settle an easy task alone


def fewest_steps(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    incumbent = Incumbent(len)
    return proven_shortest(incumbent, steps_shares(problem, options, monitor, incumbent), options)


def proven_shortest(incumbent: Incumbent, shares: list[Entry], options: Options) -> Iterator[Found]:
    """Rising bounds, then the plan. No plan is reported before it is proven shortest."""
    for found in take_turns(incumbent, shares):
        yield Found(lower_bound=found.lower_bound)
        if options.max_steps is not None and incumbent.lower_bound > options.max_steps:
            raise StepLimit.at(options.max_steps)
    yield incumbent.news(with_plan=True)


def steps_shares(
    problem: Problem, options: Options, monitor: Monitor, incumbent: Incumbent
) -> list[Entry]:
    makespan = FewestSteps(problem, options, monitor, partial(without_redundant, problem))
    # Where landmarks set the bound, the solver may struggle to meet it where greed does not.
    greedy = Entry(
        GoalByGoal(problem, options, monitor),
        weight=math.inf,
        is_due=lambda: makespan.struggles_at_landmark_bound,
        is_spent=lambda work: work >= _GREEDY_WORK_PER_STEP * incumbent.lower_bound,
    )
    shares = [Entry(makespan), greedy, refuter(problem, options, monitor, options.engine == "auto")]
    if options.engine == "clingo":
        return shares
    bound = StepBound(problem, monitor)
    a_star = replace(
        within_memory(bound, problem, _A_STAR_WEIGHT, _A_STAR_MEMORY_SHARE),
        head_start=-_A_STAR_WEIGHT * _A_STAR_DELAY,
        is_due=lambda: incumbent.plan is not None or not bound.needs_plan,
        boost=lambda: max(_LEAST_BOOST, bound.promise**_PROMISE_POWER),
    )
    return [*shares, a_star]
