"""Remove the actions that a plan does not need, and lay a sequence out in parallel steps."""

from itertools import chain

from aspplan.arrays.rows import ints
from aspplan.solving.problem import Problem, Steps

# Shortening is quadratic in the length of the plan; past this many operator tests it stops.
_MOST_TESTS = 5_000_000
_FLUENTS_PER_TEST = 1_000  # on a larger state, one test counts as several


def without_redundant(problem: Problem, steps: Steps) -> Steps:
    """The plan without the actions that it can spare.

    An action is dropped with all that then no longer applies, wherever the goal is still reached.
    """
    executor = problem.executor
    most_tests = executor.tests + _MOST_TESTS // (
        1 + len(problem.task.fluents) // _FLUENTS_PER_TEST
    )
    shortened = True
    while shortened:
        shortened, state = False, executor.initial
        for position in range(len(steps)):
            for action in sorted(steps[position], key=lambda each: -problem.task.costs[each]):
                if executor.tests > most_tests:
                    return [step for step in steps if step]
                rest = [[other for other in steps[position] if other != action]]
                if (ending := _replay(problem, state, rest + steps[position + 1 :])) is not None:
                    steps, shortened = steps[:position] + ending, True
            state = executor.after(state, list(map(executor.operator, steps[position]))) or 0
    return [step for step in steps if step]


def _replay(problem: Problem, state: int, steps: Steps) -> Steps | None:
    """The actions that still apply, if they reach the goal."""
    executor = problem.executor
    operator = executor.operator
    kept = []
    for step in steps:
        kept.append([action for action in step if operator(action).applies(state)])
        if kept[-1]:
            after = executor.after(state, [operator(action) for action in kept[-1]])
            if after is None:
                return None
            state = after
    return kept if executor.is_goal(state) else None


def schedule(problem: Problem, actions: list[int]) -> Steps:
    """A sequence as parallel steps: each action right after the last that it must follow."""
    interference = problem.interference
    negation = interference.literal_count - 1
    all_reads = interference.reads.take(ints(actions)).lists()
    all_breaks = interference.breaks.take(ints(actions)).lists()
    read_in: dict[int, int] = {}  # the last step, from 1, for each literal
    broken_in: dict[int, int] = {}
    steps: Steps = []
    for action, reads, breaks in zip(actions, all_reads, all_breaks, strict=True):
        makes = [negation - literal for literal in breaks]
        touched = reads + [negation - literal for literal in reads] + makes
        earlier = [broken_in.get(literal, 0) for literal in touched]
        position = max([0, *earlier, *(read_in.get(literal, 0) for literal in breaks)])
        if position == len(steps):
            steps.append([])
        steps[position].append(action)
        for literals, last in ((reads, read_in), (breaks, broken_in)):
            for literal in literals:
                last[literal] = max(last.get(literal, 0), position + 1)
    return [sorted(set(step)) for step in steps]


def tidy_sequence(problem: Problem, actions: list[int]) -> Steps:
    """A plan in parallel steps, without redundant actions, from a sequence that executes."""
    needed = without_redundant(problem, [[action] for action in actions])
    return schedule(problem, [action for step in needed for action in step])


def tidied(problem: Problem, steps: Steps, max_steps: int | None) -> Steps:
    """A model as a plan to report. Under a step limit it keeps its steps, so as to gain none."""
    if max_steps is None:
        return tidy_sequence(problem, list(chain.from_iterable(steps)))
    return without_redundant(problem, steps)
