"""Minimise the user's weak constraints, among the plans that are as good as a given one."""

from collections.abc import Iterator
from typing import NamedTuple

from clingo import Model

from aspplan.asp.judge import Judge, is_lower
from aspplan.asp.whole_plans import WholePlans
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, Steps
from aspplan.solving.user_program import LEVEL_SHIFT

_FIRST_CONFLICTS = 2_000  # for each call; doubled after one that gains nothing


class Preferred(NamedTuple):
    """The best plan so far."""

    steps: Steps
    penalty: dict[str, int]  # by the user's level, the highest first; those at 0 are left out
    is_proven: bool


def preferred_plans(
    problem: Problem, options: Options, monitor: Monitor, steps: Steps, longest: int
) -> Iterator[Preferred]:
    """Ever better plans of at most `longest` steps. In mode `cost`, none is any dearer."""
    judge = Judge(problem, with_preferences=True)
    penalty = judge.penalty(steps) or {}
    assert problem.user_program

    def best(is_proven: bool) -> Preferred:
        levels = sorted(filter(penalty.__getitem__, penalty), reverse=True)
        return Preferred(
            steps, {str(each + LEVEL_SHIFT): penalty[each] for each in levels}, is_proven
        )

    yield best(False)
    plans = WholePlans(problem, options, monitor, with_preferences=True)
    fewest = len(steps) if options.mode == "steps" else problem.first_goal_layer
    if problem.user_program.needs_length:
        ranges = [(length, length) for length in range(fewest, longest + 1)]
    else:
        ranges = [(fewest, longest)]
    for low, high in ranges:
        controller, conflicts, is_done = plans.controller(high, low), _FIRST_CONFLICTS, False
        if options.mode == "cost":
            plans.add_costs(controller)
            controller.ground(("budget", [problem.cost_of(steps)]))
        costs: list[int] = []

        def keep(model: Model, costs: list[int] = costs) -> bool:
            costs[:] = model.cost
            return bool(costs)  # with nothing to minimise, any model is the best

        while not is_done:
            bound = list(costs)
            controller.configure("solve", models="0", opt_mode=",".join(["opt", *map(str, bound)]))
            answer = controller.solve(high, conflicts, keep)
            is_done = answer.exhausted or (answer.steps is not None and not costs)
            conflicts *= 2 if costs == bound else 1
            if answer.steps is not None:
                other = judge.shortened(answer.steps)
                if (own := judge.penalty(other)) is not None and is_lower(own, penalty):
                    steps, penalty = other, own
                    yield best(False)
    yield best(True)
