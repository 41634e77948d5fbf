"""Remove the actions that a plan does not need."""

from itertools import chain

from aspplan.analysis.execution import Executor
from aspplan.plans.deordering import schedule
from aspplan.solving.problem import Problem
from aspplan.task import Steps

# Dropping an action is tried on a window of the steps after it, which keeps the time linear.
_MOST_TESTS = 1_500_000  # of operators in one pass; short plans so get windows to their end
_SMALLEST_WINDOW = 16
_TESTS_CEILING = 10_000_000  # where even that window is dear, the rest of the plan stays as it is
_SHORT_PLAN = 100  # actions; a second look at so few takes no time to speak of
_FLUENTS_PER_TEST = 2_000  # on a larger state, one test counts as several


def without_redundant(problem: Problem, steps: Steps) -> Steps:
    """The plan without the actions that it can spare.

    An action is dropped with all that then no longer applies, wherever the goal is still reached,
    or the plan comes back to a state that it had before. Passes repeat while the budget lasts.
    """
    executor = problem.executor
    budget = _MOST_TESTS // (1 + len(problem.task.fluents) // _FLUENTS_PER_TEST)
    most_tests, ceiling = executor.tests + budget, executor.tests + _TESTS_CEILING
    run = _TracedPlan(problem, steps)
    while run.shorten(budget, ceiling) and executor.tests < most_tests:
        run = _TracedPlan(problem, run.steps)
    return [step for step in run.steps if step]


def without_action(problem: Problem, steps: Steps, position: int, action: int) -> Steps | None:
    """The plan without one action of the step at `position`, and all that then fails to apply.

    None if the rest misses the goal. Steps that become empty stay, so positions keep their meaning.
    """
    executor = problem.executor
    state, kept = executor.initial, list[list[int]]()
    for current, step in enumerate(steps):
        kept.append(_still_applying(executor, state, step, action if current == position else None))
        after = executor.after(state, list(map(executor.operator, kept[-1])))
        if after is None:
            return None
        state = after
    return kept if executor.is_goal(state) else None


def _still_applying(
    executor: Executor, state: int, step: list[int], dropped: int | None
) -> list[int]:
    """The actions of a step that apply in a state, but for the dropped one."""
    return [
        action for action in step if action != dropped and executor.operator(action).applies(state)
    ]


class _TracedPlan:
    """A plan with the state before each step, and without the loops that it had."""

    def __init__(self, problem: Problem, steps: Steps) -> None:
        self._executor = executor = problem.executor
        self._costs = problem.task.costs
        tests = executor.tests
        self.steps: Steps = []
        self._states = [executor.initial]
        position_of = {executor.initial: 0}
        for step in steps:
            state = executor.after(self._states[-1], list(map(executor.operator, step))) or 0
            if state in position_of:
                while self._states[-1] != state:
                    del position_of[self._states.pop()]
                    self.steps.pop()
            else:
                position_of[state] = len(self._states)
                self._states.append(state)
                self.steps.append(step)
        self._tests_per_replay = executor.tests - tests
        # For each position, the goals that no later step can add.
        self._last_chances = [executor.basic_goals]
        for step in reversed(self.steps):
            self._last_chances.append(self._last_chances[-1] & ~executor.may_add(step))
        self._last_chances.reverse()

    def shorten(self, budget: int, ceiling: int) -> bool:
        """Try to drop each action until the tests reach the ceiling, and say whether any went."""
        window = max(_SMALLEST_WINDOW, 2 * budget // max(1, self._tests_per_replay))
        shortened = False
        for position in range(len(self.steps)):
            if self._executor.tests >= ceiling:
                break
            for action in sorted(self.steps[position], key=lambda action: -self._costs[action]):
                shortened |= self._drop(position, action, window)
        return shortened

    def _drop(self, position: int, action: int, window: int) -> bool:
        """Drop an action with all that then fails to apply, and say whether that worked.

        It works if, within `window` steps, the plan rejoins its old states or ends in the goal.
        """
        executor, steps = self._executor, self.steps
        state = self._states[position]
        kept: Steps = []
        states: list[int] = []
        for current in range(position, min(position + window, len(steps))):
            if len(step := steps[current]) == 1:  # by far the commonest, and so kept apart
                operator = executor.operator(step[0])
                applied = [operator] if current > position and operator.applies(state) else []
                kept.append(step if applied else [])
            else:
                dropped = action if current == position else None
                kept.append(_still_applying(executor, state, step, dropped))
                applied = list(map(executor.operator, kept[-1]))
            executor.tests += 1
            after = executor.after(state, applied) if applied else state
            if after is None or self._last_chances[current + 1] & ~after:
                return False
            states.append(state := after)
            if state == self._states[current + 1] or (
                current + 1 == len(steps) and executor.is_goal(state)
            ):
                steps[position : current + 1] = kept
                self._states[position + 1 : current + 2] = states
                return True
        return False


def tidy_sequence(problem: Problem, actions: list[int]) -> Steps:
    """A plan in parallel steps, without redundant actions, from a sequence that executes."""
    ceiling = problem.executor.tests + _TESTS_CEILING
    steps = schedule(problem, _needed(problem, actions))
    # In its new order, a plan may spare more.
    while len(actions := list(chain.from_iterable(steps))) <= _SHORT_PLAN:
        if problem.executor.tests >= ceiling:
            break
        if len(needed := _needed(problem, actions)) == len(actions):
            break
        steps = schedule(problem, needed)
    return steps


def _needed(problem: Problem, actions: list[int]) -> list[int]:
    return list(chain.from_iterable(without_redundant(problem, [[action] for action in actions])))


def tidied(problem: Problem, steps: Steps, max_steps: int | None) -> Steps:
    """A solver's steps as a plan to report, without the actions that it can spare.

    Under a step limit the actions stay in their steps, as a new schedule might be longer.
    """
    if max_steps is None:
        return tidy_sequence(problem, list(chain.from_iterable(steps)))
    return without_redundant(problem, steps)
