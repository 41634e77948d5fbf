"""Mode `fast`: any plan, as soon as possible."""

from collections.abc import Iterator

from aspplan.asp.goal_by_goal import GoalByGoal
from aspplan.asp.horizons import Horizons
from aspplan.modes.refuting import refuter
from aspplan.options import Options
from aspplan.solving.engine import Board
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, Steps
from aspplan.solving.scheduler import Share, best_plan
from aspplan.solving.shortening import tidied

_HORIZONS_WEIGHT = 1 / 3
_GOAL_BY_GOAL_WEIGHT = 2 / 3


def any_plan(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    yield Found(first_plan(problem, options, monitor))


def first_plan(problem: Problem, options: Options, monitor: Monitor) -> Steps:
    """The plan of whichever engine has one first. Only the horizons can keep a step limit."""

    def finish(steps: Steps) -> Steps:
        monitor.begin("shortening")
        return tidied(problem, steps, options.max_steps)

    shares = [
        Share(Horizons(problem, options, monitor, finish, options.max_steps), _HORIZONS_WEIGHT),
        refuter(problem),
    ]
    if options.max_steps is None:
        shares.append(Share(GoalByGoal(problem, options, monitor), _GOAL_BY_GOAL_WEIGHT))
    return best_plan(Board.for_any_plan(), shares)
