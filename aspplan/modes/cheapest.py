"""Mode `cost`: ever cheaper plans from above and ever higher bounds from below, until they meet."""

from collections.abc import Iterator

from aspplan.asp.cost_bounds import CheaperPlans, PrefixBounds
from aspplan.asp.cost_program import CostProgram
from aspplan.modes.any_plan import first_plan
from aspplan.options import Options
from aspplan.solving.engine import Board
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem
from aspplan.solving.scheduler import Share, take_turns
from aspplan.states.exhaustion import Exhaustion

_EXHAUSTION_WEIGHT = 0.3  # beside two solvers of weight 1


def cheapest(
    problem: Problem, options: Options, monitor: Monitor, beside: Share
) -> Iterator[Found]:
    """`beside` is a further engine, to take turns once there is a first plan."""
    board = Board(problem.cost_of, first_plan(problem, options, monitor))
    yield Found(board.plan, lower_bound=0)
    if not board.is_settled:
        monitor.begin("analysis")
        board.raise_bound(problem.landmark_bound)
        yield Found(lower_bound=board.lower_bound)
        program = CostProgram(problem, options, monitor)
        shares = [
            Share(CheaperPlans(program)),
            Share(PrefixBounds(program)),
            Share(Exhaustion(problem, bounds_cost=True), _EXHAUSTION_WEIGHT),
            beside,
        ]
        yield from take_turns(board, shares)
