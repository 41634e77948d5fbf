"""Mode `steps`: a plan of the fewest parallel steps, with a proof."""

import math
from collections.abc import Iterator

from aspplan.asp.goal_by_goal import GoalByGoal
from aspplan.asp.makespan import Makespan
from aspplan.modes.state_shares import refuter
from aspplan.options import Options
from aspplan.solving.engine import Board
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, StepLimit
from aspplan.solving.scheduler import Share, take_turns
from aspplan.solving.work import MILLISECOND

_GREEDY_WORK_PER_STEP = 30 * MILLISECOND


def fewest_steps(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    """Rising bounds, then the plan. No plan is reported before it is proven shortest."""
    board, makespan = Board(len), Makespan(problem, options, monitor)
    # Where landmarks set the bound, the solver may struggle to meet it where greed does not.
    greedy = Share(
        GoalByGoal(problem, options, monitor),
        weight=math.inf,
        is_due=lambda: makespan.has_stalled and makespan.first_horizon > problem.first_goal_layer,
        is_spent=lambda work: work >= _GREEDY_WORK_PER_STEP * board.lower_bound,
    )
    for found in take_turns(board, [Share(makespan), greedy, refuter(problem, options)]):
        yield Found(lower_bound=found.lower_bound)
    if options.max_steps is not None and board.lower_bound > options.max_steps:
        raise StepLimit.at(options.max_steps)
    yield board.news(with_plan=True)
