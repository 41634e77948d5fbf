"""Mode `cost`: ever cheaper plans from above and ever higher bounds from below, until they meet."""

from collections.abc import Iterator

from aspplan.asp.cost_bounds import CheaperPlans, PrefixBounds
from aspplan.asp.cost_program import CostProgram
from aspplan.modes.any_plan import first_plan
from aspplan.modes.state_shares import within_memory
from aspplan.options import Options
from aspplan.solving.engine import Board
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem
from aspplan.solving.scheduler import Share, take_turns
from aspplan.states.uniform_cost import UniformCost

_UNIFORM_COST_WEIGHT = 0.3  # beside two solvers of weight 1


def cheapest(
    problem: Problem, options: Options, monitor: Monitor, beside: Share
) -> Iterator[Found]:
    """`beside` is a further engine, to take turns once there is a first plan."""
    first, board = first_plan(problem, options, monitor), Board(problem.cost_of)
    assert first.steps is not None
    board.offer(first.steps, first.engine)
    board.raise_bound(0, "no negative costs")
    yield board.news(with_plan=True)
    if board.is_settled:
        return
    monitor.begin("analysis")
    board.raise_bound(problem.landmark_bound, "landmarks")
    yield board.news(with_plan=False)
    may_offer = options.engine != "clingo" and options.max_steps is None
    uniform_cost = UniformCost(problem, monitor, may_offer)
    if options.engine == "states":
        yield from take_turns(board, [Share(uniform_cost)])
        return
    program = CostProgram(problem, options, monitor)
    shares = [
        Share(CheaperPlans(program)),
        Share(PrefixBounds(program)),
        within_memory(uniform_cost, problem, _UNIFORM_COST_WEIGHT),
        beside,
    ]
    yield from take_turns(board, shares)
