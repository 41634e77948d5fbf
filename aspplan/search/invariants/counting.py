"""Refute a task by counting: weights on the facts whose sum no action lowers, but a goal would.

They are the dual solution of the state equation, a linear program in which each action happens some
fraction of times, in no order. Floats find the weights; only whole numbers confirm them.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from aspplan.arrays.simplex import LEAST_PIVOT, PERTURBATION, ZERO, Floats, exchange
from aspplan.search.invariants.changes import FactChanges
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import Meter

_PIVOTS_PER_FACT = 50  # before giving up
_DENOMINATORS = (10**2, 10**4, 10**6, 10**9)  # the largest that a weight is tried with


def refute_by_counting(changes: FactChanges, meter: Meter) -> Iterator[None]:
    """It pauses with each item."""
    simplex = _Simplex(changes, meter)
    for _ in range(_PIVOTS_PER_FACT * changes.facts):
        if simplex.weights[changes.initial].sum() < ZERO or not simplex.pivot():
            break
        yield
    if simplex.weights[changes.initial].sum() < ZERO:
        return
    for most in _DENOMINATORS:
        fractions = [Fraction(each).limit_denominator(most) for each in simplex.weights.tolist()]
        scale = math.lcm(*(each.denominator for each in fractions))
        meter.add(
            5 * changes.facts, entries=5 * (len(changes.after) + len(changes.of_action.values))
        )
        if is_certificate(changes, [int(each * scale) for each in fractions]):
            message = (
                "no action lowers a weighted count of the fluents, but the goal needs it lower"
            )
            raise Unsolvable(message, "counting")
        yield


def is_certificate(changes: FactChanges, whole_weights: list[int]) -> bool:
    weights, variables = np.array(whole_weights, dtype=object), changes.variables
    at_goal = np.where(variables.may_end, weights, min(whole_weights))
    most_at_goal = np.maximum.reduceat(at_goal, variables.first_fact[:-1]).sum()
    is_kept = (changes.least_rises(weights) >= 0).all()
    return bool(is_kept and most_at_goal < weights[changes.initial].sum())


class _Simplex:
    """The revised simplex method, with a row for each fact and a dense inverse of the basis.

    Each initial fact holds one token. Actions move tokens, and the objective is the amount that is
    left on facts which no goal state has. `weights` are the dual values.
    """

    def __init__(self, changes: FactChanges, meter: Meter) -> None:
        self._changes = changes
        self._meter = meter
        self._penalties = (~changes.variables.may_end).astype(float)
        self._inverse = np.eye(changes.facts)
        self._amounts = PERTURBATION * np.random.default_rng(0).uniform(0.5, 1, changes.facts)
        self._amounts[changes.initial] += 1
        self._lengths = np.sqrt(changes.of_action.sizes)
        self.weights = self._penalties.copy()
        meter.add(20, words=2 * changes.facts**2)

    def pivot(self) -> bool:
        """Bring the most promising column into the basis; False if there is none."""
        if (entering := self._entering()) is None:
            return False
        column, price = entering
        if not len(limiting := (column > LEAST_PIVOT).nonzero()[0]):
            return False
        row = limiting[(self._amounts[limiting] / column[limiting]).argmin()]
        amount = self._amounts[row] / column[row]
        self._amounts = np.maximum(self._amounts - amount * column, 0)
        self._amounts[row] = amount
        exchange(self._inverse, column, row, self._meter)
        self.weights += price * self._inverse[row]
        return True

    def _entering(self) -> tuple[Floats, float] | None:
        """The column in terms of the basis, and its reduced cost."""
        changes, weights = self._changes, self.weights
        slack = self._penalties - weights
        if slack[fact := slack.argmin()] < -ZERO:
            return self._inverse[:, fact].copy(), slack[fact]
        rises = changes.least_rises(weights)
        sizes = len(changes.after) + changes.pairs.count + len(changes.of_action.values)
        self._meter.add(10, words=4 * sizes + 10 * len(rises))
        if rises.min(initial=0) >= -ZERO:
            return None
        action = int((rises / self._lengths).argmin())
        column = np.zeros(changes.facts)
        for change in changes.of_action[action].tolist():
            pairs = changes.pairs[change]
            pair = pairs[(weights[changes.after[pairs]] - weights[changes.before[pairs]]).argmin()]
            column += self._inverse[:, changes.before[pair]] - self._inverse[:, changes.after[pair]]
            self._meter.add(8, words=10 * len(column))
        return column, rises[action]
