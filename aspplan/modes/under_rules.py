"""Every mode, where plans must obey the user's rules."""

from collections.abc import Iterator

from aspplan.asp.whole_plans import CheaperWholePlans, ShortestWholePlan, WholePlans
from aspplan.modes.state_shares import refuter
from aspplan.options import Options
from aspplan.solving.engine import Board
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem
from aspplan.solving.scheduler import Share, best_plan, take_turns


def shortest_under_rules(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    """A plan of fewest steps. Mode `fast` has no objective, and so reports no bound."""
    shares = [
        Share(ShortestWholePlan(WholePlans(problem, options, monitor))),
        refuter(problem, options),
    ]
    if options.mode == "steps":
        yield from take_turns(Board(len), shares)
    else:
        yield best_plan(Board(len), shares)


def cheapest_under_rules(
    problem: Problem, options: Options, monitor: Monitor, beside: Share
) -> Iterator[Found]:
    """A plan of fewest steps, then cheaper ones until none can be."""
    plans = WholePlans(problem, options, monitor, with_costs=True)
    shortest = best_plan(Board(len), [Share(ShortestWholePlan(plans)), refuter(problem, options)])
    yield shortest
    assert shortest.steps is not None
    board = Board(problem.cost_of)
    board.offer(shortest.steps, shortest.engine)
    board.raise_bound(problem.landmark_bound, "landmarks")
    yield board.news(with_plan=False)
    yield from take_turns(board, [Share(CheaperWholePlans(plans, len(shortest.steps))), beside])
