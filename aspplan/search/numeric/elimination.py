"""Remove the actions that a plan with numbers does not need."""

from aspplan.search.numeric.stepper import State, Stepper

_MOST_STEPS = 30_000  # that are tried in one pass; a long plan so gets short windows
_SMALLEST_WINDOW = 8
_PASSES = 3


def without_redundant(stepper: Stepper, start: State, actions: list[int]) -> list[int]:
    """Drop each action with all that then no longer applies, or that only made up for it."""
    for _ in range(_PASSES):
        before, window = len(actions), max(_SMALLEST_WINDOW, _MOST_STEPS // (1 + len(actions)))
        actions, states = _shortest_prefix(stepper, start, actions)
        at = 0
        while at < len(actions):
            # Of a run of one action, the first stands for all.
            is_repeat = at and actions[at - 1] == actions[at]
            at += is_repeat or not _drop(stepper, actions, states, at, window)
        if len(actions) == before or len(actions) > window:
            break
    return actions


def _shortest_prefix(
    stepper: Stepper, start: State, actions: list[int]
) -> tuple[list[int], list[State]]:
    """The actions up to the first goal state, and the state before each and after the last."""
    states = [start]
    for action in actions:
        if stepper.is_goal(states[-1]):
            return actions[: len(states) - 1], states
        if (after := stepper.after(states[-1], action)) is None:
            break
        states.append(after)
    # With rounded numbers, one state at a time may not see a plan where a batch did.
    return list(actions), states + states[-1:] * (len(actions) + 1 - len(states))


def _drop(stepper: Stepper, actions: list[int], states: list[State], at: int, window: int) -> bool:
    """Change the plan and its states in place, if it can do without the action at one position."""
    state, kept, passed = states[at], list[int](), list[State]()
    for later in range(at, min(len(actions), at + window)):
        is_wanted = later > at and state != states[later + 1]
        if is_wanted and (after := stepper.after(state, actions[later])):
            kept.append(actions[later])
            passed.append(state := after)
        if state == states[later + 1]:
            actions[at : later + 1], states[at + 1 : later + 2] = kept, passed
            return True
        if stepper.is_goal(state):
            actions[at:], states[at + 1 :] = kept, passed
            return True
    return False
