"""Mode `cost`: ever cheaper plans from above and ever higher bounds from below, until they meet."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

from aspplan.asp.cost_bounds import CheaperPlans, LandmarkBound, PrefixBounds
from aspplan.asp.cost_program import CostProgram
from aspplan.asp.windows import Windows
from aspplan.options import Options
from aspplan.pipeline.modes.any_plan import first_plan
from aspplan.pipeline.modes.deferred import Deferred
from aspplan.pipeline.modes.state_shares import within_memory
from aspplan.search.abstraction import Abstraction
from aspplan.search.beam_search import BeamSearch
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.neighbourhood import Neighbourhood
from aspplan.search.pattern_search import AStar
from aspplan.solving.engine import Incumbent, Sized
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem
from aspplan.solving.scheduler import Entry, Portfolio, take_turns
from aspplan.support.work import MILLISECOND
from aspplan.task import Steps

# Beside A*, whose weight is 1.
_CLINGO_WEIGHT = 0.03  # of each of its engines for bounds
_CLINGO_ALONE_WEIGHT = 3  # the same, where only clingo may supply the plans
_CLINGO_DELAY = 5 * MILLISECOND
_IMPROVERS_WEIGHT, _MORE_AT_FULL_GAP = 0.08, 5  # the second counts with the square of the gap
_IMPROVERS_DELAY = 50 * MILLISECOND  # lets A* settle an easy task alone
_BEAM_WEIGHT = 0.5  # beside the neighbourhood search
_REWARD = 0.3  # for an improver that finds a cheaper plan
_A_STAR_MEMORY_SHARE = 0.5
_IMPROVER_MEMORY_SHARE = 0.1

Abstractions = Callable[[Problem], Abstraction]


def cheapest(
    problem: Problem, options: Options, monitor: Monitor, abstraction: Abstractions, beside: Entry
) -> Iterator[Found]:
    """`beside` is a further engine, to take turns once there is a first plan."""
    first, incumbent = first_plan(problem, options, monitor), Incumbent(problem.cost_of)
    assert first.steps is not None
    incumbent.offer(first.steps, first.engine)
    cheapest_step = min(problem.task.costs, default=0)
    incumbent.raise_bound(problem.first_goal_layer * cheapest_step, "planning graph")
    yield incumbent.news(with_plan=True)
    a_star_share, *others = cost_shares(problem, options, monitor, abstraction, incumbent)
    yield from take_turns(incumbent, [a_star_share, beside, *others])


def cost_shares(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    abstraction: Abstractions,
    incumbent: Incumbent,
) -> list[Entry]:
    """The engines for an incumbent that has a first plan."""
    shares = [a_star(problem, options, monitor, abstraction)]
    if options.engine != "states":
        shares += _clingo(problem, options, monitor)
    if options.max_steps is None:
        shares.append(_improvers(problem, options, monitor, incumbent))
    return shares


def a_star(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    abstraction: Abstractions,
    earlier: list[Steps] | None = None,
) -> Entry:
    """Where its plan may not be the answer, it gives only bounds, and may retire for memory."""

    def may_offer(steps: Steps) -> bool:
        fits = options.max_steps is None or len(steps) <= options.max_steps
        return fits and options.engine != "clingo"

    engine = Deferred(problem, lambda each: AStar(abstraction(each), monitor, may_offer, earlier))
    share = within_memory(engine, problem, share=_A_STAR_MEMORY_SHARE)
    return replace(share, is_complete=not needs_clingo(options))


def needs_clingo(options: Options) -> bool:
    """Whether the plans that A* finds may be of no use."""
    return options.engine == "clingo" or options.max_steps is not None


def _clingo(problem: Problem, options: Options, monitor: Monitor) -> list[Entry]:
    program = cache(partial(CostProgram, options=options, monitor=monitor))
    engines: list[Sized] = [
        Deferred(problem, lambda each: LandmarkBound(each, monitor)),
        Deferred(problem, lambda each: CheaperPlans(program(each))),
        Deferred(problem, lambda each: PrefixBounds(program(each))),
    ]
    if needs_clingo(options):
        landmarks, *solvers = engines
        return [
            Entry(landmarks, math.inf),
            *(Entry(each, _CLINGO_ALONE_WEIGHT) for each in solvers),
        ]
    shares = (
        within_memory(each, problem, _CLINGO_WEIGHT, _IMPROVER_MEMORY_SHARE) for each in engines
    )
    return [replace(share, head_start=-_CLINGO_DELAY) for share in shares]


def _improvers(problem: Problem, options: Options, monitor: Monitor, incumbent: Incumbent) -> Entry:
    """The engines that only look for cheaper plans. They get more as a proof looks less likely."""
    evaluators, seed = Evaluators(problem), options.seed or 0
    engines: list[tuple[Sized, float]] = [
        (Neighbourhood(evaluators, monitor, seed), 1),
        (BeamSearch(evaluators, monitor, seed), _BEAM_WEIGHT),
    ]
    if options.engine == "clingo":
        engines = [(Windows(problem, options, monitor), 1)]
    shares = (
        within_memory(engine, problem, weight, _IMPROVER_MEMORY_SHARE) for engine, weight in engines
    )
    team = Portfolio([replace(share, reward=_REWARD) for share in shares])

    def boost() -> float:
        gap = 1 - incumbent.lower_bound / max(1, incumbent.upper_bound)
        return 1 + _MORE_AT_FULL_GAP / _IMPROVERS_WEIGHT * gap**2

    return Entry(team, _IMPROVERS_WEIGHT, -_IMPROVERS_WEIGHT * _IMPROVERS_DELAY, boost=boost)
