"""Look ahead from a state along its relaxed plan, as Vidal's YAHSP does."""

from typing import NamedTuple

from aspplan.analysis.execution import Executor
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.support.work import Meter, Work

_PASSES = 4  # over the actions that have not applied yet
_WORK_PER_NEW_OPERATOR: Work = 12
_WORK_PER_TEST: Work = 0.25
_WORK_PER_ACTION: Work = 1.5


class Lookahead(NamedTuple):
    """The actions of a relaxed plan that really applied in a row, and where they led."""

    actions: list[int]
    end: Bits  # the state after them
    passed: Bits  # the fluents that were true at any time on the way


def look_ahead(executor: Executor, row: Bits, plan: list[int], meter: Meter) -> Lookahead:
    """Take each action of a relaxed plan as soon as it really applies."""
    known, tests = executor.operators_built, executor.tests
    state = passed = bitsets.as_integer(row)
    taken: list[int] = []
    for _ in range(_PASSES):
        waiting = []
        executor.tests += len(plan)
        for action in plan:
            operator = executor.operator(action)
            if operator.applies(state):
                state = executor.after(state, [operator]) or 0
                passed |= state
                taken.append(action)
            else:
                waiting.append(action)
        if len(waiting) == len(plan):
            break
        plan = waiting
    meter.add(15)
    meter.work += _WORK_PER_NEW_OPERATOR * (executor.operators_built - known)
    meter.work += _WORK_PER_TEST * (executor.tests - tests) + _WORK_PER_ACTION * len(taken)
    return Lookahead(
        taken, bitsets.from_integer(state, len(row)), bitsets.from_integer(passed, len(row))
    )


def part_for_one_goal(
    executor: Executor, row: Bits, plan: list[int], rank: float, meter: Meter
) -> list[int]:
    """The actions of a relaxed plan that serve one goal.

    `rank` picks the goal: 0 for the first that the plan reaches, and nearly 1 for the last.
    """
    known, reached = executor.operators_built, bitsets.as_integer(row)
    links, goals = [], []  # each action with the fluents that it is first to add, and its needs
    for action in plan:
        operator = executor.operator(action)
        gains, needs = operator.add & ~reached, operator.true
        for effect in operator.effects:
            if effect.add & ~reached and not effect.true & ~reached:
                gains, needs = gains | effect.add & ~reached, needs | effect.true
        links.append((action, gains, needs))
        goals += bitsets.integer_members(gains & executor.basic_goals)
        reached |= gains
    meter.work += _WORK_PER_NEW_OPERATOR * (executor.operators_built - known)
    meter.work += _WORK_PER_ACTION * len(plan)
    if not goals:
        return plan
    wanted, part = 1 << goals[int(rank * len(goals))], []
    for action, gains, needs in reversed(links):
        if gains & wanted:
            part.append(action)
            wanted |= needs
    return part[::-1]
