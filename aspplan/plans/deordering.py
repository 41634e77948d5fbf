"""Other orders in which the actions of a plan execute: in parallel steps, or at random."""

from collections import defaultdict
from itertools import chain
from random import Random

from aspplan.arrays.rows import ints
from aspplan.solving.problem import Problem
from aspplan.support.work import Work
from aspplan.task import Steps

WORK_PER_ACTION: Work = 25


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


def executes_in_any_order(problem: Problem, steps: Steps) -> bool:
    """Whether these steps are a plan, however the actions within each of them are ordered."""
    executor, interference = problem.executor, problem.interference
    state: int | None = executor.initial
    for step in steps:
        operators = list(map(executor.operator, step))
        if interference.occurs_within(step):
            return False
        if state is None or not all(operator.applies(state) for operator in operators):
            return False
        state = executor.after(state, operators)
    return state is not None and executor.is_goal(state)


def shuffled(problem: Problem, steps: Steps, random: Random) -> list[int]:
    """A random order that keeps actions which depend on each other close together."""
    actions = list(chain.from_iterable(steps))
    earlier = _predecessors(problem, actions)
    followed = set(chain.from_iterable(earlier))
    last = [position for position in range(len(actions)) if position not in followed]
    # Depth first from the end: an action is placed once all that must precede it are.
    stack = [(position, False) for position in random.sample(last, len(last))]
    order, seen = [], set()
    while stack:
        position, is_ready = stack.pop()
        if is_ready:
            order.append(actions[position])
        elif position not in seen:
            seen.add(position)
            stack.append((position, True))
            stack += [
                (predecessor, False)
                for predecessor in random.sample(earlier[position], len(earlier[position]))
            ]
    return order


def _predecessors(problem: Problem, actions: list[int]) -> list[list[int]]:
    """For each position in a sequence, the positions that must come before it.

    These are the last actions to change a fluent that it touches, and those that have since read a
    fluent that it changes.
    """
    interference = problem.interference
    negation = interference.literal_count - 1
    all_reads = interference.reads.take(ints(actions)).lists()
    all_breaks = interference.breaks.take(ints(actions)).lists()
    changed_at: dict[int, int] = {}  # by fluent
    read_since: defaultdict[int, list[int]] = defaultdict(list)
    predecessors = []
    for position, literals in enumerate(zip(all_reads, all_breaks, strict=True)):
        reads, changes = (
            {min(literal, negation - literal) for literal in part} for part in literals
        )
        earlier = {changed_at[fluent] for fluent in reads | changes if fluent in changed_at}
        for fluent in changes:
            earlier.update(read_since.pop(fluent, ()))
            changed_at[fluent] = position
        for fluent in reads - changes:
            read_since[fluent].append(position)
        predecessors.append(sorted(earlier))
    return predecessors
