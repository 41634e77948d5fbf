"""Find the conditional effects that fire, without testing all those of an action.

An effect's *key* is the least likely fluent that it needs, and only effects with a true key are
tested. An action that raises a counter has an effect for each value of the counter, and one AND of
words finds the true key among 64 of them.
"""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Ints, Rows, flags
from aspplan.support.work import Meter
from aspplan.task import Task, fluents_of


class Effects:
    """The conditional effects of a task, by action and key. `rank` puts unlikely fluents first."""

    def __init__(self, task: Task, rank: Ints, meter: Meter) -> None:
        self._meter = meter
        needs = task.pre.where(task.is_effect[task.pre.row_of])
        positive = np.flatnonzero(needs.values >= 0)
        positive = positive[np.lexsort((rank[needs.values[positive]], needs.row_of[positive]))]
        keyed, first = np.unique(needs.row_of[positive], return_index=True)
        keys = needs.values[positive[first]]
        self._rest = needs.where(~flags(len(needs.values), positive[first]))
        self._unkeyed = task.effects_of.where(~flags(needs.count, keyed)[task.effects_of.values])
        # A slot is an action with a key. A group is the slots of an action within one word.
        words = bitsets.words_for(len(task.fluents))
        slots, slot_of = np.unique(64 * words * task.owner[keyed] + keys, return_inverse=True)
        self._effects_in = Rows.from_pairs(len(slots), slot_of, keyed)
        groups, self._first_slot, group_of = np.unique(
            slots >> 6, return_index=True, return_inverse=True
        )
        action, self._word = np.divmod(groups, words)
        self._groups_of = Rows(len(task.actions), action, np.arange(len(groups)))
        self._mask = np.zeros(len(groups), dtype=np.uint64)
        np.bitwise_or.at(self._mask, group_of, bitsets.bit(slots))
        meter.add(60, entries=5 * len(needs.values))

    def fired(self, rows: Bits, actions: Ints) -> tuple[Ints, Ints]:
        """Pairs of a position `i` and an effect of `actions[i]` that fires in `rows[i]`."""
        positions, effects = self._candidates(rows, actions)
        needs = self._rest.take(effects)
        is_true = bitsets.contains(rows, positions[needs.row_of], fluents_of(needs.values))
        fires = ~flags(len(effects), needs.row_of[is_true != (needs.values >= 0)])
        self._meter.add(35, entries=len(effects) + 1.5 * len(is_true))
        return positions[fires], effects[fires]

    def _candidates(self, rows: Bits, actions: Ints) -> tuple[Ints, Ints]:
        groups, unkeyed = self._groups_of.take(actions), self._unkeyed.take(actions)
        true_keys = rows[groups.row_of, self._word[groups.values]] & self._mask[groups.values]
        entry, place = bitsets.entries(true_keys[:, None])
        group = groups.values[entry]
        earlier_keys = self._mask[group] & (bitsets.bit(place) - np.uint64(1))
        keyed = self._effects_in.take(self._first_slot[group] + np.bitwise_count(earlier_keys))
        self._meter.add(55, entries=len(true_keys) + 2 * len(entry))
        return (
            np.concatenate((groups.row_of[entry[keyed.row_of]], unkeyed.row_of)),
            np.concatenate((keyed.values, unkeyed.values)),
        )
