"""Potentials: weights on fluents, which move cost from the actions that make one to its consumers.

Making a sandwich is free in a pattern that has no sandwich. Once that cost has moved on to serving
it, the smallest pattern counts it. The weights are the prices in a linear program on how often each
action occurs: the state equation with landmarks, after Pommerening, Röger, Helmert and Bonet.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aspplan.analysis.landmarks import find_landmarks
from aspplan.analysis.sas_variables import SasVariables
from aspplan.arrays.linear_program import LinearProgram, find_prices, megabytes_to_solve
from aspplan.arrays.rows import Ints, Rows, distinct, flags, ints
from aspplan.search.heuristics.pattern_databases.projection import MOST_COST
from aspplan.support.work import MILLISECOND, Meter

_MOST_CONSTRAINTS = 2_500
_MOST_WORK = 1_000 * MILLISECOND
_THRIFT = 1e-4  # off each need, so that of equally good weights the smallest win
_TOLERANCE = 0.01  # by which a price may fall short of a whole number
_MOST_REPAIRS = 50


@dataclass(frozen=True, eq=False)
class Potentials:
    """Any plan from a state costs at least the state's offset plus the plan's sum of `costs`."""

    costs: Ints  # by action
    variables: Ints  # the variables that have a weight
    first_fact: Ints  # of each of `variables`
    by_fact: Ints  # the weights
    goal_weight: int

    @staticmethod
    def none(costs: Ints) -> "Potentials":
        return Potentials(costs, ints([]), ints([]), ints([]), 0)

    def offsets(self, states: NDArray[Any]) -> Ints:
        """The goal's weight less each state's. A state is a column of values of `variables`."""
        weights: Ints = self.by_fact.take(states + self.first_fact[:, None]).sum(axis=0)
        return self.goal_weight - weights


def find_potentials(
    variables: SasVariables, costs: Ints, megabytes: float, meter: Meter
) -> Iterator[Potentials | None]:
    """Yield None at each pause, and last the best potentials for the initial state, if any help."""
    task, count = variables.task, len(variables.task.fluents)
    is_goal = flags(count, task.goal[task.goal >= 0]) & ~task.is_derived
    needs = ints(is_goal) - task.initial
    consumes = (task.delete & task.pre).take(np.arange(len(costs)))
    is_scarce = flags(count, consumes.values) | (needs > 0)  # any other meets its need anyway
    if (scarce := int(is_scarce.sum())) > _MOST_CONSTRAINTS:
        return
    makes = task.by_action(task.add.where(is_scarce[task.add.values]))
    found = find_landmarks(task, costs, meter=meter)[: _MOST_CONSTRAINTS - scarce]
    landmarks = Rows.from_lists([landmark.actions.tolist() for landmark in found])
    row_of = is_scarce.cumsum() - 1
    matrix = [
        (row_of[makes.values], makes.row_of, 1),
        (row_of[consumes.values], consumes.row_of, -1),
        (scarce + landmarks.row_of, landmarks.values, 1),
    ]
    row_needs = np.append(needs[is_scarce] - _THRIFT, np.ones(landmarks.count))
    entries = sum(len(rows) for rows, _, _ in matrix)
    if megabytes_to_solve(entries, len(row_needs) + len(costs)) > megabytes:
        return
    program = LinearProgram(matrix, row_needs, costs, allows_surplus=True)
    if (prices := (yield from find_prices(program, _MOST_WORK, meter))) is None:
        return
    weights = np.zeros(count, dtype=np.int64)
    weights[is_scarce] = (prices[:scarce] + _TOLERANCE).clip(0, MOST_COST)
    if (moved := _moved_costs(costs, weights, makes, consumes)) is None or not weights.any():
        return
    fluents = np.flatnonzero(weights)
    variable_of = variables.variable_of[fluents]
    by_fact = np.zeros(variables.first_fact[-1], dtype=np.int64)
    by_fact[variables.first_fact[variable_of] + variables.value_of[fluents]] = weights[fluents]
    weighted, goal_weight = distinct(variable_of), int(weights[is_goal].sum())
    yield Potentials(
        moved.clip(max=MOST_COST), weighted, variables.first_fact[weighted], by_fact, goal_weight
    )


def _moved_costs(costs: Ints, weights: Ints, makes: Rows, consumes: Rows) -> Ints | None:
    """Each action's cost, less the weights that it makes, plus those that it consumes.

    Where rounding makes a cost negative, `weights` are lowered in place. None if that fails.
    """

    def sums(fluents: Rows) -> Ints:
        result = np.zeros_like(costs)
        np.add.at(result, fluents.row_of, weights[fluents.values])
        return result

    for _ in range(_MOST_REPAIRS):
        moved = costs - sums(makes) + sums(consumes)
        if moved.min(initial=0) >= 0:
            return moved
        too_high = makes.values[moved[makes.row_of] < 0]
        weights[too_high] = np.maximum(weights[too_high] - 1, 0)
    return None
