"""Every mode, where plans must obey the user's rules."""

from collections.abc import Iterator

from aspplan.asp.whole_plans import CheaperWholePlans, ShortestWholePlan, WholePlans
from aspplan.modes.refuting import refuter
from aspplan.options import Options
from aspplan.solving.engine import Board
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem
from aspplan.solving.scheduler import Share, best_plan, take_turns


def under_rules(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    """A plan of fewest steps; in mode `cost`, cheaper ones until none can be."""
    plans = WholePlans(problem, options, monitor)
    shares = [Share(ShortestWholePlan(plans)), refuter(problem)]
    if options.mode == "steps":
        yield from take_turns(Board(len), shares)
        return
    shortest = best_plan(Board(len), shares)
    yield Found(shortest)
    if options.mode == "cost":
        board = Board(problem.cost_of, shortest)
        board.raise_bound(problem.landmark_bound)
        yield Found(lower_bound=board.lower_bound, optimal=board.is_settled)
        yield from take_turns(board, [Share(CheaperWholePlans(plans, len(shortest)))])
