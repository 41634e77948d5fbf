"""List the goal states of a task, where the goal and the mutexes leave only a few."""

import numpy as np

from aspplan.analysis.sas_variables import SasVariables
from aspplan.arrays.rows import Flags, Ints, ints
from aspplan.support.work import Meter

_CHECKED_PER_KEPT = 8  # before the mutexes thin them out
_MOST_UNFIXED = 100  # variables, each of which is compared with all the others


def goal_states(variables: SasVariables, most: int, meter: Meter) -> Ints | None:
    """The possible goal states as values of shape (states, variables); None if they are too many.

    Every reachable goal state is listed. States that break a mutex are mostly left out.
    """
    options = [
        np.flatnonzero(variables.of(variable, variables.may_end))
        for variable in range(len(variables))
    ]
    meter.add(4 * len(variables))
    unfixed = [variable for variable, values in enumerate(options) if len(values) != 1]
    if len(unfixed) > _MOST_UNFIXED:
        return None
    chosen = np.zeros((1, 0), dtype=np.int64)
    for position, variable in enumerate(unfixed):
        values = options[variable]
        if len(chosen) * len(values) > _CHECKED_PER_KEPT * most:
            return None
        is_free = np.ones((len(chosen), len(values)), dtype=bool)
        for other, column in zip(unfixed[:position], chosen.T, strict=True):
            is_free &= ~_mutexes(variables, other, variable)[:, values][column]
        meter.add(12 * (position + 1), entries=position * is_free.size / 4)
        kept, value = is_free.nonzero()
        if len(kept) > most:
            return None
        chosen = np.column_stack((chosen[kept], values[value]))
    fixed = ints([values[0] if len(values) else 0 for values in options])
    states = np.tile(fixed, (len(chosen), 1))
    states[:, unfixed] = chosen
    return states


def _mutexes(variables: SasVariables, first: int, second: int) -> Flags:
    """Whether each value of one variable is mutex with each of another."""
    rivals = variables.rivals(first, variables.fluents[second])
    return np.pad(rivals, ((0, 0), (int(variables.has_none[second]), 0)))
