"""Raise the final step until a plan exists, and prove that none is shorter."""

import sys
from collections.abc import Callable
from typing import NamedTuple

from aspplan.analysis.exclusion import MOST_ACTIONS
from aspplan.analysis.graphplan import distances_from_both_ends
from aspplan.analysis.landmarks import exclusive_landmarks
from aspplan.analysis.symmetry import find_symmetries
from aspplan.asp import programs
from aspplan.asp.controller import Controller
from aspplan.asp.facts import Facts
from aspplan.asp.strengthening import invariants, lead_times, with_later_layers
from aspplan.options import Options
from aspplan.solving.engine import Incumbent, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, StepLimit, Steps

_FIRST_CONFLICTS = 10_000  # for each turn; doubled while one horizon stays undecided
_LONG = 20  # shorter horizons differ too much in difficulty to skip one
_STEPS_PER_STRIDE = 10
_FAILURES_PER_STRIDE = 4
TUNING = ("--heuristic=Domain", "--restarts=L,128", "--save-progress=50")


class Makespan:
    """An engine for the fewest steps. A turn asks about one horizon, under a conflict budget.

    `finish` turns a model into the plan to offer.
    """

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, finish: Callable[[Steps], Steps]
    ) -> None:
        self._finish = finish
        self._problem = problem
        self._options = options
        self._monitor = monitor
        self.is_bound_by_landmarks = False  # set in the first turn
        self.has_stalled = False  # whether some turn left its horizon undecided

    def turns(self, incumbent: Incumbent) -> Turns:
        problem, options = self._problem, self._options
        self._monitor.begin("analysis")
        built = steps_program(problem, options.encoding)
        incumbent.raise_bound(built.by_graph, "planning graph")
        incumbent.raise_bound(built.by_landmarks, "landmarks")
        self.is_bound_by_landmarks = built.by_landmarks > built.by_graph
        yield 0
        self._monitor.begin("program")
        program = built.text + programs.rules(["state_first"]) + programs.layered_rules(problem)
        controller = Controller(problem, program, options, self._monitor, TUNING)
        limit = sys.maxsize if options.max_steps is None else options.max_steps
        undecided, conflicts = None, _FIRST_CONFLICTS
        while incumbent.lower_bound <= limit:
            longest = int(min(limit, incumbent.upper_bound - 1))
            horizon = next_horizon(built.first_horizon, incumbent.lower_bound, longest)
            conflicts = 2 * conflicts if horizon == undecided else _FIRST_CONFLICTS
            forget = "no" if horizon == undecided else "lemmas,varScores"
            controller.configure("solver", forget_on_step=forget)
            answer = controller.solve(horizon, conflicts)
            if answer.steps is not None:
                incumbent.offer(self._finish(answer.steps), "clingo")
            elif answer.exhausted:
                controller.retire(horizon)
                incumbent.raise_bound(horizon + 1, "horizons")
            else:
                undecided, self.has_stalled = horizon, True
            yield controller.work
        raise StepLimit.at(limit)


def next_horizon(first: int, lower_bound: int, longest: int) -> int:
    """The horizon to ask about, where all from `first` to below `lower_bound` have failed.

    Once several long horizons have failed, it strides, so that each proof takes in more than one.

    >>> next_horizon(5, 12, 99), next_horizon(5, 40, 99), next_horizon(5, 40, 41)
    (12, 44, 41)
    """
    if lower_bound <= _LONG:
        return lower_bound
    stride = min(lower_bound // _STEPS_PER_STRIDE, (lower_bound - first) // _FAILURES_PER_STRIDE)
    return min(lower_bound + stride, longest)


class StepsProgram(NamedTuple):
    """The program of mode `steps`, and two numbers of steps that no plan can beat."""

    text: str
    by_graph: int
    by_landmarks: int = 0

    @property
    def first_horizon(self) -> int:
        return max(self.by_graph, self.by_landmarks)


def steps_program(problem: Problem, encoding: str, named: bool = False) -> StepsProgram:
    """The paper's encodings get only the planning graph; ours gets all that analysis can add."""
    task, mutexes = problem.task, problem.plan_graph
    by_graph = problem.first_goal_layer
    from_goal = None
    if mutexes and task.is_strips and len(task.actions) <= MOST_ACTIONS:
        from_start, from_goal = distances_from_both_ends(task, problem.interference, mutexes)
        problem = with_later_layers(problem, from_start)
        by_graph = max(by_graph, from_start.whole, from_goal.whole)
    facts = Facts(problem, named)
    program = programs.forall_step(task, encoding, facts)
    if encoding != "forward":
        return StepsProgram(program, by_graph)
    program += invariants(problem, facts) + lead_times(problem, facts, from_goal)
    program += _symmetry_breaking(problem, facts)
    landmarks = exclusive_landmarks(task, mutexes) if mutexes else []
    if len(landmarks) > problem.first_goal_layer:
        program += programs.rules(["landmarks"]) + facts.landmarks(landmarks)
    return StepsProgram(program, by_graph, len(landmarks))


def _symmetry_breaking(problem: Problem, facts: Facts) -> str:
    user = problem.user_program
    if (fixed := user.told_apart if user else ()) is None:
        return ""
    symmetries = find_symmetries(problem.task, respect_costs=False, fixed=fixed)
    if not (symmetries.swaps or symmetries.goal_orders):
        return ""
    names = ["symmetry", "symmetry_from_start"] if user else ["symmetry"]
    return programs.rules(names) + facts.symmetries(symmetries)
