"""Remove the actions that a plan with numbers does not need."""

from aspplan.search.numeric.stepper import State, Stepper

_MOST_STEPS = 30_000  # that are tried in one pass; a long plan so gets short windows
_SMALLEST_WINDOW = 8
_PASSES = 3


def without_redundant(stepper: Stepper, start: State, actions: list[int]) -> list[int]:
    """The plan without the actions that it can spare.

    Each action in turn is dropped on trial, together with the later ones that then no longer apply
    or that only undid it.
    """
    for _ in range(_PASSES):
        before, window = len(actions), max(_SMALLEST_WINDOW, _MOST_STEPS // (1 + len(actions)))
        actions, states = _shortest_prefix(stepper, start, actions)
        position = 0
        while position < len(actions):
            # Of a run of one action, the first stands for all.
            is_repeat = position > 0 and actions[position - 1] == actions[position]
            if is_repeat or not _drop(stepper, actions, states, position, window):
                position += 1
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


def _drop(
    stepper: Stepper,
    actions: list[int],
    states: list[State],
    position: int,
    window: int,
) -> bool:
    """Change the plan and its states in place, if it can do without the action at one position."""
    state, kept, passed = states[position], list[int](), list[State]()
    for later in range(position, min(len(actions), position + window)):
        is_wanted = later > position and state != states[later + 1]
        if is_wanted and (after := stepper.after(state, actions[later])) is not None:
            kept.append(actions[later])
            passed.append(state := after)
        if state == states[later + 1]:
            actions[position : later + 1], states[position + 1 : later + 2] = kept, passed
            return True
        if stepper.is_goal(state):
            actions[position:], states[position + 1 :] = kept, passed
            return True
    return False
