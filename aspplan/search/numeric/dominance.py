"""Drop a state if an earlier one was the same but for having more fuel, or the like."""

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.growing import Growing
from aspplan.arrays.row_set import RowSet
from aspplan.arrays.rows import Ints, ints
from aspplan.search.numeric.space import NumericSpace


class Dominance:
    """Prunes states that differ from an earlier one only in having worse resources.

    A *resource* is a variable of which more is never worse, or less never is. A truck at the depot
    with 3 litres can do nothing that it could not do there with 5. For each combination of fluents
    and other variables, a table keeps the resources of one state that was let through.
    """

    def __init__(self, space: NumericSpace) -> None:
        numeric, self._space = space.numeric, space
        sides = {
            variable: sign
            for variable, sign in numeric.better_sides.items()
            if numeric.initial[variable] is not None
        }
        self._columns = ints([space.column_of[variable] for variable in sides])
        self._signs = np.array(list(sides.values()), dtype=np.float64)
        others = np.setdiff1d(np.arange(len(space.units)), self._columns)
        self._others = np.concatenate((np.arange(space.words), space.words + others))
        # The inequalities and the derived fluents follow from the rest.
        computed = np.concatenate((space.fluents, np.flatnonzero(numeric.task.is_derived)))
        self._basic = ~space.bits.row_of(computed)
        self._keys, self._best = RowSet(len(self._others)), Growing(np.float64, len(sides))

    def __bool__(self) -> bool:
        return bool(len(self._columns))

    @property
    def bytes(self) -> int:
        return self._keys.bytes + self._best.rows.nbytes

    def survivors(self, rows: Bits) -> Ints:
        """The positions of the states that no other is known to dominate."""
        keys = rows.take(self._others, axis=1)
        keys[:, : self._space.words] &= self._basic
        resources = self._space.numbers(rows).take(self._columns, axis=1) * self._signs
        numbers, new = self._keys.add(keys)
        self._best.append(np.full((len(new), len(self._signs)), -np.inf))
        best = self._best.rows
        kept = np.flatnonzero((resources > best.take(numbers, axis=0)).any(axis=1))
        # Of several with one key, the richest is written last, and stays.
        order = kept[np.argsort(resources[kept].sum(axis=1), kind="stable")]
        order = order[resources[order].sum(axis=1) >= best[numbers[order]].sum(axis=1)]
        best[numbers[order]] = resources[order]
        rivals, amounts = best[numbers[kept]], resources[kept]
        self._space.meter.add(130, words=8 * keys.size + 10 * resources.size, entries=9 * len(rows))
        return ints(kept[(amounts > rivals).any(axis=1) | (amounts == rivals).all(axis=1)])
