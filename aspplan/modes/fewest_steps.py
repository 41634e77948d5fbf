"""Mode `steps`: raise the final step until a plan exists, and prove that none is shorter."""

import sys
from collections.abc import Iterator

from aspplan.analysis.landmarks import exclusive_landmarks
from aspplan.analysis.symmetry import find_symmetries
from aspplan.asp import programs
from aspplan.asp.controller import Controller
from aspplan.asp.facts import Facts
from aspplan.asp.goal_by_goal import Staged
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, StepLimit, Steps
from aspplan.solving.refuter import Refuter
from aspplan.solving.shortening import tidy_sequence, without_redundant

_LANDMARK_WORK = 5 * 10**7
_FIRST_CONFLICTS = 10_000
_GREEDY_WORK_PER_STEP = 30_000
_LONG = 20  # shorter horizons differ too much in difficulty to skip one
_STEPS_PER_STRIDE = 10
_TUNING = ("--heuristic=Domain", "--restarts=L,128", "--save-progress=50")


def fewest_steps(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    monitor.begin("analysis")
    program, first_horizon = steps_program(problem, options.encoding, Facts(problem))
    lower = first_horizon
    limit = sys.maxsize if options.max_steps is None else options.max_steps
    yield Found(lower_bound=lower)
    monitor.begin("program")
    program += programs.rules(["state_first"])
    controller = Controller(problem, program, options, monitor, _TUNING)
    refuter = Refuter(problem)
    # Where landmarks set the bound, the solver may struggle to meet it where greed does not.
    greedy = Staged(problem, options, monitor) if lower > problem.first_goal_layer else None
    best: Steps | None = None  # reported only once it is proven shortest
    undecided, conflicts = None, _FIRST_CONFLICTS
    while lower <= limit and (best is None or len(best) > lower):
        # Once several long horizons have failed, each proof takes in more than one.
        stride = min(lower // _STEPS_PER_STRIDE, (lower - first_horizon) // 4) * (lower > _LONG)
        horizon = min(lower + stride, limit, len(best) - 1 if best else limit)
        conflicts = 2 * conflicts if horizon == undecided else _FIRST_CONFLICTS
        forget = "no" if horizon == undecided else "lemmas,varScores"
        controller.configure("solver", forget_on_step=forget)
        answer = controller.solve(horizon, conflicts)
        if answer.steps is not None:
            best = without_redundant(problem, answer.steps)
        elif answer.exhausted:
            controller.retire(horizon)
            lower = horizon + 1
            yield Found(lower_bound=lower)
        else:
            undecided = horizon
            if greedy and best is None:
                best, greedy = _greedy_plan(problem, greedy, _GREEDY_WORK_PER_STEP * lower), None
        if best is None:
            refuter.keep_up_with(controller.work)
    if lower > limit:
        raise StepLimit.at(limit)
    yield Found(best, lower, optimal=True)


def _greedy_plan(problem: Problem, search: Staged, budget: int) -> Steps | None:
    while search.actions is None and not search.gave_up and search.work < budget:
        search.advance()
    return None if search.actions is None else tidy_sequence(problem, search.actions)


def steps_program(problem: Problem, encoding: str, facts: Facts) -> tuple[str, int]:
    """The program, and a number of steps that no plan can beat."""
    task, first_horizon = problem.task, problem.first_goal_layer
    program = programs.forall_step(task, encoding, facts)
    if encoding != "forward":
        return program, first_horizon
    symmetries = find_symmetries(task, respect_costs=False)
    if symmetries.swaps or symmetries.goal_orders:
        program += programs.rules(["symmetry"]) + facts.symmetries(symmetries)
    landmarks = exclusive_landmarks(task, problem.graph, _LANDMARK_WORK) if problem.graph else []
    if len(landmarks) > first_horizon:
        program += programs.rules(["landmarks"]) + facts.landmarks(landmarks)
    return program, max(first_horizon, len(landmarks))
