"""Look ahead from a state with numbers by running its relaxed plan, in one of two ways."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.stepper import State, Stepper
from aspplan.search.numeric.subgoaling import Subgoaling

_PASSES = 4  # over the actions that have not applied yet
_MOST_REPEATS = 500  # of one action, and of the helpers on the way to it
_MOST_HELPERS = 8  # that are tried for one inequality
_MOST_TRIES, _MOST_ENDS = 30, 64  # ends to try for the next one, and to reach in one lookahead

LookaheadPath = tuple[State, list[int]]  # where some actions lead, and those actions


class NumericLookahead:
    """Runs as much of a relaxed plan as really applies, to reach a far state in one move.

    A plan maps each action to its number of repeats, which is counted down in place. An *end* is an
    action that the goals need. A *helper* only moves numbers towards an end's preconditions, as `go
    east` does for `dig` where that needs `x >= 3`.
    """

    def __init__(self, space: NumericSpace, stepper: Stepper, graph: Subgoaling) -> None:
        self._space, self._stepper, self._graph = space, stepper, graph
        tests = zip(space.thresholds.forms.tolist(), space.thresholds.least.tolist(), strict=True)
        self._tests = dict(zip(space.fluents.tolist(), tests, strict=True))  # by fluent
        self._compared = sum(1 << fluent for fluent in self._tests)
        self._needs, self._helpers = cache(self._numeric_preconditions), cache(self._best_achievers)

    def in_order(self, state: State, plan: dict[int, int]) -> Iterator[LookaheadPath]:
        """Take each action as soon as it really applies, as Vidal's YAHSP does."""
        taken = list[int]()
        for _ in range(_PASSES):
            before = len(taken)
            for action, repeats in plan.items():
                state, done = self._repeated(state, action, repeats)
                plan[action] -= done
                taken += [action] * done
            if len(taken) == before:
                break
        yield state, taken

    def by_means_and_ends(self, state: State, ends: dict[int, int]) -> Iterator[LookaheadPath]:
        """Approach the end whose numeric preconditions are nearest, take it, and so on.

        Yields the lookahead after 1, 2, 4, ... ends, and after the last. This helps where a relaxed
        plan for two places has moves both east and west, which in order would cancel.
        """
        taken = list[int]()
        for reached in range(1, _MOST_ENDS + 1):
            if (lookahead := self._to_nearest_end(state, ends)) is None:
                break
            state, actions = lookahead
            taken = taken + actions  # a new list, as the old one may have been yielded
            if reached.bit_count() == 1:
                yield state, taken
        yield state, taken

    def _to_nearest_end(self, state: State, ends: dict[int, int]) -> LookaheadPath | None:
        with_numbers_met = state[0] | self._compared
        ready = [
            action
            for action, repeats in ends.items()
            if repeats and self._stepper.may_apply(action, with_numbers_met, state[0])
        ]
        self._space.meter.work += len(ends) / 2
        for action in sorted(ready, key=lambda end: self._gap(state, end))[:_MOST_TRIES]:
            if way := self._approach(state, action):
                after, done = self._repeated(way[0], action, ends[action])
                if done:
                    ends[action] -= done
                    return after, way[1] + [action] * done
        return None

    def _approach(self, state: State, action: int) -> LookaheadPath | None:
        """Close the gaps in an action's numeric preconditions, by the steepest descent."""
        gap, taken = self._gap(state, action), list[int]()
        while gap > 0:
            unmet = (fluent for fluent, _, _ in self._needs(action) if not state[0] >> fluent & 1)
            helpers = dict.fromkeys(helper for fluent in unmet for helper in self._helpers(fluent))
            tried = ((helper, self._stepper.after(state, helper)) for helper in helpers)
            options = [
                (self._gap(reached, action), helper, reached)
                for helper, reached in tried
                if reached
            ]
            if not options or min(options)[0] >= gap or len(taken) > _MOST_REPEATS:
                return None
            narrower, helper, _ = min(options)
            gain = gap - narrower
            # The same helper goes on while it does as much.
            while (
                gap
                and len(taken) <= _MOST_REPEATS
                and (after := self._stepper.after(state, helper))
            ):
                if gap - (narrower := self._gap(after, action)) < gain:
                    break
                state, gap = after, narrower
                taken.append(helper)
        return state, taken

    def _repeated(self, state: State, action: int, repeats: int) -> tuple[State, int]:
        """The state after taking an action as often as it applies, and how often that was."""
        for done in range(repeats := min(repeats, _MOST_REPEATS)):
            if (after := self._stepper.after(state, action)) is None:
                return state, done
            state = after
        return state, repeats

    def _gap(self, state: State, action: int) -> float:
        (bits, numbers), needs, value = state, self._needs(action), self._space.tests.value
        self._space.meter.work += 1 + len(needs)
        gap = sum(
            least - value(form, numbers, bits)
            for fluent, form, least in needs
            if not bits >> fluent & 1
        )
        return gap if gap < 1e300 else 1e300  # also where it is undefined

    def _numeric_preconditions(self, action: int) -> list[tuple[int, int, float]]:
        """The fluent, form and threshold of each numeric precondition of an action."""
        pre = self._space.numeric.task.pre[action].tolist()
        return [(fluent, *self._tests[fluent]) for fluent in pre if fluent in self._tests]

    def _best_achievers(self, fluent: int) -> list[int]:
        achievers, numeric = self._graph.achievers[fluent] - self._graph.plain, self._graph.numeric
        largest_first = achievers[np.argsort(-numeric.step[achievers], kind="stable")]
        return list(numeric.action[largest_first[:_MOST_HELPERS]].tolist())
