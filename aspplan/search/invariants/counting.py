"""Refute a task by counting: weights on the facts whose sum no action lowers, but a goal would.

With eight pigeons and six holes, the pigeons outside less the free holes are always 2, so the
pigeons never all get in. The weights are the dual solution of the state equation, a linear program
in which each action happens some fraction of times, in no order. Floats find the weights; only
whole numbers confirm them.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from aspplan.arrays.linear_program import LinearProgram, find_prices, megabytes_to_solve
from aspplan.arrays.rows import ints
from aspplan.search.invariants.changes import FactChanges
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import MILLISECOND, Meter

_MOST_WORK = 300_000 * MILLISECOND  # in case the simplex method goes in circles
_ZERO = 1e-9
_DENOMINATORS = (10**2, 10**4, 10**6, 10**9)  # the largest that a weight is tried with


def refute_by_counting(changes: FactChanges, meter: Meter) -> Iterator[None]:
    """Raise `Unsolvable` if such weights exist. Each item is a pause."""
    prices = yield from find_prices(_state_equation(changes), _MOST_WORK, meter)
    if prices is None or prices[changes.initial].sum() < _ZERO:
        return
    weights = prices[: changes.facts].tolist()
    for most in _DENOMINATORS:
        fractions = [Fraction(weight).limit_denominator(most) for weight in weights]
        scale = math.lcm(*(fraction.denominator for fraction in fractions))
        meter.add(
            5 * changes.facts, entries=5 * (len(changes.after) + len(changes.of_action.values))
        )
        if is_certificate(changes, [int(fraction * scale) for fraction in fractions]):
            message = (
                "no action lowers a weighted count of the fluents, but the goal needs it lower"
            )
            raise Unsolvable(message, "counting")
        yield


def is_certificate(changes: FactChanges, whole_weights: list[int]) -> bool:
    """Whether no action lowers the sum of the weights, yet every goal state has a lower one."""
    weights, variables = np.array(whole_weights, dtype=object), changes.variables
    in_goal = np.where(variables.may_end, weights, min(whole_weights))
    most_in_goal = np.maximum.reduceat(in_goal, variables.first_fact[:-1]).sum()
    is_kept = (changes.least_rises(weights) >= 0).all()
    return bool(is_kept and most_in_goal < weights[changes.initial].sum())


def megabytes_for_counting(changes: FactChanges) -> float:
    entries = 2 * len(changes.of_action.values) + 3 * len(changes.after) + changes.facts
    columns = changes.of_action.count + len(changes.after) + changes.facts
    return megabytes_to_solve(entries, changes.facts + changes.pairs.count + columns)


def _state_equation(changes: FactChanges) -> LinearProgram:
    """Each initial fact holds a token, and actions move tokens from fact to fact.

    The first rows say that all a fact gets is either taken away or left on it. What is left on a
    fact that no goal state has costs 1. A change with a choice of pairs has a further row, which
    says that its pairs together happen as often as its actions.
    """
    facts, has_choice = np.arange(changes.facts), changes.pairs.sizes > 1
    row_of_change = changes.facts + has_choice.cumsum() - 1
    fixed = changes.of_action.where(~has_choice[changes.of_action.values])
    choosing = changes.of_action.where(has_choice[changes.of_action.values])
    choices = changes.pairs.where(has_choice[changes.pairs.row_of])
    # The columns are the actions, then the pairs to choose from, and then what is left on facts.
    choice_columns = changes.of_action.count + np.arange(len(choices.values))
    moves = changes.of_action.count + len(choice_columns)
    pairs = np.concatenate((changes.pairs.starts[fixed.values], choices.values))
    movers = np.concatenate((fixed.row_of, choice_columns))
    matrix = [
        (changes.before[pairs], movers, 1),
        (changes.after[pairs], movers, -1),
        (facts, moves + facts, 1),
        (row_of_change[choosing.values], choosing.row_of, 1),
        (row_of_change[choices.row_of], choice_columns, -1),
    ]
    tokens = np.zeros(changes.facts + has_choice.sum())
    tokens[changes.initial] = 1
    costs = ints(np.append(np.zeros(moves), ~changes.variables.may_end))
    return LinearProgram(matrix, tokens, costs, allows_surplus=False)
