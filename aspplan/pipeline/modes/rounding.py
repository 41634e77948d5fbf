"""Costs that do not fit into clingo's weights, such as 1/3 beside the square root of 2.

The solvers get the costs divided and rounded down. Their bounds, multiplied back, then hold for the
exact costs too. Plans are compared by their exact costs, and only those can close the proof.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from aspplan.arrays.rows import Ints
from aspplan.asp.controller import LARGEST_WEIGHT, WeightsTooLarge
from aspplan.options import Options
from aspplan.pipeline.modes.cheapest import Abstractions, a_star
from aspplan.solving.engine import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Incomplete, Problem, StepLimit
from aspplan.solving.scheduler import take_turns

_ROUNDED_WEIGHT = 10**6  # leaves room for clingo to merge the weights of many actions
_SHRINKING = 1_000  # of the weights, each time that clingo still finds them too large


def with_exact_costs(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    abstraction: Abstractions,
    minimise: Callable[[Problem], Iterator[Found]],
) -> Iterator[Found]:
    """The news of `minimise`, which gets the problem with costs that clingo can take."""
    incumbent, cap = Incumbent(problem.cost_of), max(problem.task.costs, default=0)
    divisor = _divisor(cap)
    while not incumbent.is_settled:
        try:
            for found in minimise(_rounded(problem, cap, divisor)):
                is_better = found.steps is not None and incumbent.offer(found.steps, found.engine)
                incumbent.raise_bound((found.lower_bound or 0) * divisor, found.proof)
                yield incumbent.news(with_plan=is_better)
        except WeightsTooLarge:
            divisor *= _SHRINKING
            continue
        except StepLimit:
            if divisor == 1 or incumbent.plan is None:
                raise
        # An action that costs more than the best plan is of no use, however much more.
        if incumbent.upper_bound >= cap or _divisor(cap := int(incumbent.upper_bound)) >= divisor:
            break
        divisor = _divisor(cap)
    if not (incumbent.is_settled or problem.user_program or options.max_steps is not None):
        yield from take_turns(incumbent, [a_star(problem, options, monitor, abstraction)])
    if not incumbent.is_settled:
        raise Incomplete("the costs have too many digits for a proof: the solver got them rounded")


def _divisor(largest: int) -> int:
    return 1 if largest <= LARGEST_WEIGHT else largest // _ROUNDED_WEIGHT


def _rounded(problem: Problem, cap: int, divisor: int) -> Problem:
    costs = tuple(min(cost, cap) // divisor for cost in problem.task.costs)
    if costs == problem.task.costs:
        return problem
    exact = problem.analysed
    analysed = cache(lambda: _rounded(exact(), cap, divisor)) if exact else None

    def without_rules() -> tuple[Problem, Ints]:
        assert problem.without_rules
        free, numbers = problem.without_rules()
        return _rounded(free, cap, divisor), numbers

    task, free = replace(problem.task, costs=costs), problem.without_rules and without_rules
    return replace(problem, task=task, analysed=analysed, without_rules=free)
