"""The terms on which the searches over states run beside clingo."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from aspplan.options import Options
from aspplan.pipeline.modes.deferred import Deferred
from aspplan.search.abstraction import Abstraction
from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.invariants.engine import Invariants
from aspplan.search.lazy_gbfs import LazyGBFS
from aspplan.search.pattern_search import GreedyPatternSearch
from aspplan.solving.engine import Incumbent, Sized, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.solving.scheduler import Entry, Portfolio
from aspplan.support.work import MILLISECOND

_MEMORY_SHARE = 0.25  # of the limit; an array takes over twice its size while it grows
# Beside a lazy search of weight 1.
_PATTERNS_WEIGHT = 1.0
_INVARIANTS_WEIGHT = 0.25
_PROOFS_DELAY = 50 * MILLISECOND  # lets the lazy search settle an easy task alone
_REFUTER_WEIGHT = 0.15  # beside searches whose weights add up to 1
_REFUTER_HEAD_START = 20 * MILLISECOND  # under a step limit, tells a tiny task from a hopeless one


def within_memory(
    engine: Sized, problem: Problem, weight: float = 1.0, share: float = _MEMORY_SHARE
) -> Entry:
    """The share of an engine that retires once it outgrows its part of the memory."""
    most = share * problem.megabytes
    return Entry(engine, weight, is_spent=lambda work: engine.megabytes > most)


def abstractions(megabytes: float, respect_costs: bool) -> Callable[[Problem], Abstraction]:
    """A function that gives the same abstraction whenever it gets the same problem."""
    return cache(lambda problem: Abstraction(problem, respect_costs, megabytes))


def proofs_of_unsolvability(problem: Problem, monitor: Monitor) -> list[Entry]:
    """The engines that work on variables. Their search may also find a plan."""
    abstraction = abstractions(problem.megabytes, respect_costs=False)
    search = Deferred(problem, lambda each: GreedyPatternSearch(abstraction(each), monitor))
    invariants = Deferred(problem, lambda each: Invariants(abstraction(each)))
    return [
        replace(within_memory(engine, problem, weight), head_start=-weight * _PROOFS_DELAY)
        for engine, weight in ((search, _PATTERNS_WEIGHT), (invariants, _INVARIANTS_WEIGHT))
    ]


class _Refuter:
    """Every means to prove a task unsolvable. It retires with a plan, which it may offer."""

    def __init__(self, problem: Problem, monitor: Monitor, may_offer: bool) -> None:
        self._monitor = monitor
        self._problem = problem
        self._may_offer = may_offer

    def turns(self, incumbent: Incumbent) -> Turns:
        problem, unseen = self._problem, self._monitor.in_background()
        lazy = within_memory(LazyGBFS(Evaluators(problem), unseen), problem)
        own = Incumbent.for_any_plan()
        yield from Portfolio([lazy, *proofs_of_unsolvability(problem, unseen)]).turns(own)
        if self._may_offer and own.plan is not None:
            incumbent.offer(own.plan, own.finder)


def refuter(problem: Problem, options: Options, monitor: Monitor, may_offer: bool = False) -> Entry:
    head_start = 0 if options.max_steps is None else _REFUTER_HEAD_START
    return Entry(_Refuter(problem, monitor, may_offer), _REFUTER_WEIGHT, head_start)
