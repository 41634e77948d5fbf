"""Mode `steps`: raise the final step until a plan exists, and prove that none is shorter."""

import os
from collections.abc import Iterator

from aspplan.analysis.landmarks import exclusive_landmarks
from aspplan.analysis.symmetry import find_symmetries
from aspplan.monitor import Monitor
from aspplan.options import Options
from aspplan.solving import encodings
from aspplan.solving.controller import Controller
from aspplan.solving.facts import Facts
from aspplan.solving.problem import Found, Problem, StepLimit, Steps
from aspplan.solving.refuter import Refuter
from aspplan.solving.shortening import tidy_sequence, without_redundant
from aspplan.solving.staged import Staged

_LANDMARK_WORK = 5 * 10**7
_FIRST_CONFLICTS = 10_000
_STEPS_PER_STRIDE = 12  # long horizons rise by several steps at a time
_TUNING = os.environ.get("XA","--heuristic=Domain --restarts=L,128 --save-progress=50").split()


def fewest_steps(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    monitor.begin("analysis")
    program, first_horizon = steps_program(problem, options.encoding, Facts(problem))
    lower, limit = first_horizon, options.max_steps
    yield Found(lower_bound=lower)
    monitor.begin("program")
    controller = Controller(problem, program + encodings.rules(["state_first"]), options, monitor, _TUNING)
    refuter = Refuter(problem)
    best: Steps | None = None
    tried, conflicts = -1, _FIRST_CONFLICTS
    # Where landmarks set the bound, reaching the goals greedily may meet it.
    greedy = Staged(problem, options, monitor) if lower > problem.first_goal_layer else None
    while greedy and greedy.actions is None and not greedy.gave_up and greedy.work < 12_000 * lower:
        greedy.advance()
    if greedy and greedy.actions is not None:
        best = tidy_sequence(problem, greedy.actions)
    while best is None or len(best) > lower:
        if limit is not None and lower > limit:
            raise StepLimit.at(limit)
        horizon = lower + min(lower, 3 * (lower - first_horizon)) // _STEPS_PER_STRIDE
        horizon = min(horizon, len(best) - 1 if best else horizon, horizon if limit is None else limit)
        conflicts = 2 * conflicts if horizon == tried else _FIRST_CONFLICTS
        controller.control.configuration.solver.forget_on_step = "no" if horizon == tried else os.environ.get("XG","lemmas,varScores")
        answer, tried = controller.solve(horizon, conflicts), horizon
        if answer.steps is not None:
            best = without_redundant(problem, answer.steps)
            continue
        if answer.exhausted:
            controller.retire(horizon)
            lower = horizon + 1
            yield Found(lower_bound=lower)
        if best is None:
            refuter.keep_up_with(controller.work)
    if limit is not None and lower > limit:
        raise StepLimit.at(limit)
    yield Found(best, lower, optimal=True)


def steps_program(problem: Problem, encoding: str, facts: Facts) -> tuple[str, int]:
    """The program, and a number of steps that no plan can beat."""
    task, first_horizon = problem.task, problem.first_goal_layer
    program = encodings.forall_step(task, encoding, facts)
    if encoding != "forward":
        return program, first_horizon
    symmetries = find_symmetries(task, respect_costs=False)
    if symmetries.swaps or symmetries.goal_orders:
        program += encodings.rules(["symmetry"]) + facts.symmetries(symmetries)
    landmarks = exclusive_landmarks(task, problem.graph, _LANDMARK_WORK) if problem.graph else []
    if len(landmarks) > first_horizon:
        program += encodings.rules(["landmarks"]) + facts.landmarks(landmarks)
    return program, max(first_horizon, len(landmarks))
