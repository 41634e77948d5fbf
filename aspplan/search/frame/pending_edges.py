"""The actions that wait to be applied in the states of a lazy search."""

import numpy as np

from aspplan.arrays.growing import Growing
from aspplan.arrays.row_set import scrambled
from aspplan.arrays.rows import Flags, Ints, ints, ranges
from aspplan.search.frame.open_list import OpenList
from aspplan.support.work import Meter


class PendingEdges:
    """The actions not yet applied in each state: the preferred ones first, otherwise shuffled.

    All open lists draw on this one store, so that no action is applied twice in a state.
    """

    def __init__(self, seed: int, meter: Meter) -> None:
        self._seed = np.uint64(seed << 32)
        self._meter = meter
        self._actions = Growing(np.int32)
        # For each state, positions in `_actions`: the next one, and the ends of the preferred ones
        # and of all.
        self._next, self._preferred_end, self._end = (
            Growing(np.int64),
            Growing(np.int64),
            Growing(np.int64),
        )

    @property
    def bytes(self) -> int:
        return 4 * len(self._actions) + 24 * len(self._next)

    def append(
        self, count: int, state: Ints, action: Ints, is_preferred: Flags
    ) -> tuple[Ints, Ints]:
        """Store the applicable actions of the next `count` states, numbered from 0 in `state`.

        Gives each state's number of actions, and its number of preferred actions.
        """
        noise = scrambled((action + ((state + len(self._next)) << 24)).view(np.uint64) ^ self._seed)
        place = (2 * state + ~is_preferred) << 8 | (noise >> np.uint64(56)).view(np.int64)
        sizes = np.bincount(state, minlength=count)
        preferred = np.bincount(state[is_preferred], minlength=count)
        starts = len(self._actions) + sizes.cumsum() - sizes
        self._actions.append(np.sort(place << 32 | action) & 0xFFFFFFFF)
        self._next.append(starts)
        self._preferred_end.append(starts + preferred)
        self._end.append(starts + sizes)
        self._meter.add(45, entries=2 * len(action))
        return sizes, preferred

    def take(self, queue: OpenList, most: int, only_preferred: bool) -> tuple[Ints, Ints]:
        """Up to `most` pairs of a state and an action, from the front of an open list.

        A state leaves the list once it has no action left that this list may apply.
        """
        keys, states = queue.pop(most)
        starts = self._next.rows[states]
        ends = (self._preferred_end if only_preferred else self._end).rows[states]
        left = np.maximum(ends - starts, 0)
        taken = np.minimum(np.maximum(most - (left.cumsum() - left), 0), left)
        self._next.rows[states] += taken
        queue.put_back(keys[left > taken], states[left > taken])
        self._meter.add(25)
        return states.repeat(taken), ints(self._actions.rows[ranges(starts, taken)])
