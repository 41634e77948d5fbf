"""What the actions change, as tables on all facts, for the proofs by parity and by counting."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aspplan.analysis.domain_transitions import VariableTransitions
from aspplan.analysis.sas_variables import SasVariables
from aspplan.arrays.rows import Ints, Rows, distinct, ints


class FactChanges:
    """An action has one *change* for each variable that it may alter.

    A change is a list of pairs of facts. Where the action is applied, one of its pairs happens.
    Switching a lamp on without looking has the pairs (off, on) and (on, on).
    """

    def __init__(self, variables: SasVariables, transitions: Sequence[VariableTransitions]) -> None:
        self.variables = variables
        self.facts = int(variables.first_fact[-1])
        self.initial = variables.first_fact[:-1] + variables.initial
        columns: list[list[Ints]] = [[ints([])] for _ in range(5)]
        count = 0
        for first, moves in zip(variables.first_fact.tolist(), transitions, strict=False):
            kind_of = ints(moves.kind_of[moves.changers])
            kinds = distinct(kind_of)
            by_kind = Rows(moves.before.count, moves.before.row_of, np.arange(len(moves.after)))
            pairs = by_kind.take(kinds)
            parts = (
                moves.changers,
                count + kinds.searchsorted(kind_of),
                count + pairs.row_of,
                first + moves.before.values[pairs.values],
                first + moves.after[pairs.values],
            )
            for column, part in zip(columns, parts, strict=True):
                column.append(part)
            count += len(kinds)
        action, change, change_of_pair, self.before, self.after = map(np.concatenate, columns)
        table = Rows.from_pairs(len(variables.task.actions), action, change)
        self.of_action = table.take(np.flatnonzero(table.sizes))  # without idle actions
        self.pairs = Rows(count, change_of_pair, np.arange(len(change_of_pair)))

    def least_rises(self, weights: NDArray[Any]) -> NDArray[Any]:
        """By action, the least by which it raises the sum of the weights of the true facts."""
        by_pair = weights[self.after] - weights[self.before]
        by_change = np.minimum.reduceat(by_pair, self.pairs.starts[:-1])
        return np.add.reduceat(by_change[self.of_action.values], self.of_action.starts[:-1])
