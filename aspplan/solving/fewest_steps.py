"""Mode `steps`: raise the final step by one until a plan exists."""

import os
from collections.abc import Iterator
from itertools import count

from aspplan.analysis.landmarks import exclusive_landmarks
from aspplan.analysis.symmetry import find_symmetries
from aspplan.monitor import Monitor
from aspplan.options import Options
from aspplan.solving import encodings
from aspplan.solving.controller import Controller
from aspplan.solving.facts import Facts
from aspplan.solving.problem import Found, Problem, StepLimit
from aspplan.solving.refuter import Refuter
from aspplan.solving.shortening import without_redundant

_LANDMARK_WORK = 5 * 10**7
_SYMMETRY_WORK = 500_000
_FIRST_CONFLICTS = 20_000


def fewest_steps(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    monitor.begin("analysis")
    program, first_horizon = steps_program(problem, options.encoding, Facts(problem))
    yield Found(lower_bound=first_horizon)
    monitor.begin("program")
    controller = Controller(problem, program, options, monitor, os.environ.get("XA","").split())
    refuter = Refuter(problem)
    for horizon in count(first_horizon):
        if options.max_steps is not None and horizon > options.max_steps:
            raise StepLimit.at(options.max_steps)
        conflicts = _FIRST_CONFLICTS
        while (answer := controller.solve(horizon, conflicts)).steps is None:
            refuter.keep_up_with(controller.work)
            if answer.exhausted:
                break
            conflicts *= 4
        else:
            yield Found(without_redundant(problem, answer.steps), horizon, optimal=True)
            return
        controller.retire(horizon)
        yield Found(lower_bound=horizon + 1)


def steps_program(problem: Problem, encoding: str, facts: Facts) -> tuple[str, int]:
    """The program, and a number of steps that no plan can beat."""
    task, first_horizon = problem.task, problem.first_goal_layer
    program = encodings.forall_step(task, encoding, facts)
    if encoding != "forward":
        return program, first_horizon
    symmetries = find_symmetries(task, False, _SYMMETRY_WORK)
    if symmetries.swaps and 'S' not in os.environ.get("XO",""):
        program += encodings.rules(["symmetry"]) + facts.symmetries(symmetries)
    landmarks = exclusive_landmarks(task, problem.graph, _LANDMARK_WORK) if problem.graph else []
    if len(landmarks) > first_horizon and 'L' not in os.environ.get("XO",""):
        program += encodings.rules(["landmarks"]) + facts.landmarks(landmarks)
    return program, max(first_horizon, len(landmarks))
