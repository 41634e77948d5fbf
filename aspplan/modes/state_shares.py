"""The terms on which a search over states runs beside clingo."""

from dataclasses import replace

from aspplan.options import Options
from aspplan.solving.engine import Sized
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.solving.scheduler import Share
from aspplan.solving.work import MILLISECOND
from aspplan.states.guidance import Guidance
from aspplan.states.lazy_search import LazySearch

_MEMORY_SHARE = 0.25  # of the limit; an array takes over twice its size while it grows
_REFUTER_WEIGHT = 0.05  # beside searches whose weights add up to 1
_REFUTER_HEAD_START = 20 * MILLISECOND  # under a step limit, tells a tiny task from a hopeless one


def within_memory(
    engine: Sized, problem: Problem, weight: float = 1.0, share: float = _MEMORY_SHARE
) -> Share:
    """The share of an engine that retires once it outgrows its part of the memory."""
    most = share * problem.megabytes
    return Share(engine, weight, is_spent=lambda work: engine.megabytes > most)


def refuter(problem: Problem, options: Options, monitor: Monitor) -> Share:
    """A complete search that gives no plan, but proves a task unsolvable where it has none."""
    search = LazySearch(Guidance(problem), monitor, may_offer=False)
    head_start = 0 if options.max_steps is None else _REFUTER_HEAD_START
    return replace(within_memory(search, problem, _REFUTER_WEIGHT), head_start=head_start)
