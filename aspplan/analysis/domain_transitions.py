"""What each action can do to one variable: the domain transition graph.

The graph may allow more than really happens, never less: a condition on a derived fluent counts as
met, and a conditional effect may fire or not.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspplan.analysis.sas_variables import SasVariables
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.row_set import RowSet
from aspplan.arrays.rows import Flags, Ints, Rows, flags
from aspplan.support.work import Meter

INDIFFERENT = 0  # the kind of the actions that allow any value, and keep it


class VariableTransitions(NamedTuple):
    """The transitions of one variable. Actions of one *kind* change its value in the same way."""

    kind_of: NDArray[Any]  # by action
    before: Rows  # by kind
    after: Ints  # beside `before.values`
    changers: Ints  # the actions that may change the value


class DomainTransitions:
    """The transitions of each variable, computed when first needed.

    `is_usable` turns false for an action once some projection shows that it is part of no plan.
    """

    def __init__(self, variables: SasVariables, meter: Meter) -> None:
        self.variables = variables
        self._task = variables.task
        self._meter = meter
        self._known: dict[int, VariableTransitions] = {}
        self.bytes = 0
        self.is_usable = np.ones(len(self._task.actions), dtype=bool)

    def __getitem__(self, variable: int) -> VariableTransitions:
        if variable not in self._known:
            self._known[variable] = found = self._transitions(variable)
            self.bytes += found.kind_of.nbytes + 3 * found.after.nbytes + found.changers.nbytes
        return self._known[variable]

    def _transitions(self, variable: int) -> VariableTransitions:
        size = int(self.variables.sizes[variable])
        masks = self._masks(variable)
        table = np.concatenate(masks, axis=1)
        touched = np.flatnonzero(np.bitwise_or.reduce(masks).any(axis=1))
        kinds = RowSet(table.shape[1])
        kinds.add(np.zeros((1, table.shape[1]), dtype=np.uint64))
        numbers, _ = kinds.add(table[touched])
        kind_of = np.zeros(len(table), dtype=np.min_scalar_type(len(kinds)))
        kind_of[touched] = numbers
        # From here, each table has the shape (kinds, values).
        excluded, adds, may_add, deletes, may_delete = (
            bitsets.unpack(part, size) for part in np.split(kinds.rows, len(masks), axis=1)
        )
        is_left = ~excluded & ~adds.any(axis=1, keepdims=True)  # where no add overrides the value
        emptied = is_left & may_delete & self.variables.has_none[variable]
        kind, before = (is_left & ~deletes).nonzero()
        triples = [(kind, before, before)]
        kind, before = emptied.nonzero()
        triples.append((kind, before, np.zeros_like(before)))
        kind, before = (~excluded).nonzero()
        added = Rows(len(kinds), *may_add.nonzero()).take(kind)
        triples.append((kind[added.row_of], before[added.row_of], added.values))
        kind, before, after = map(np.concatenate, zip(*triples, strict=True))
        pairs = Rows.from_pairs(len(kinds), kind, before * size + after)
        before, after = np.divmod(pairs.values, size)
        changers = np.flatnonzero(flags(len(kinds), pairs.row_of[before != after])[kind_of])
        self._meter.add(
            250, words=10 * (table.size + excluded.size), entries=5 * len(touched) + 3 * len(kind)
        )
        return VariableTransitions(kind_of, Rows(len(kinds), pairs.row_of, before), after, changers)

    def _masks(self, variable: int) -> list[Bits]:
        """Five sets of the variable's values for each action.

        In order: the values that cannot hold before the action, and the values that it surely adds,
        may add, surely deletes and may delete.
        """
        task, variables = self._task, self.variables
        fluents, graph = variables.fluents[variable], variables.graph
        has_none = int(variables.has_none[variable])
        is_value = np.eye(len(fluents), len(fluents) + has_none, has_none, dtype=bool)
        rivals = fluents[:0]
        if graph:
            rivals = bitsets.members(np.bitwise_or.reduce(graph.adjacency[fluents], axis=0))
        is_rival = variables.rivals(variable, rivals).T
        may_delete = self._union(task.made_by, ~fluents, is_value, with_effects=True)
        excluded = (
            self._union(task.needed_by, rivals, is_rival)
            | self._union(task.needed_by, fluents, ~is_value)
            | self._union(task.needed_by, ~fluents, is_value)
            # A value that stays must not be mutex with what the action adds.
            | self._union(task.made_by, rivals, is_rival) & ~may_delete
        )
        return [
            excluded,
            self._union(task.made_by, fluents, is_value),
            self._union(task.made_by, fluents, is_value, with_effects=True),
            self._union(task.made_by, ~fluents, is_value),
            may_delete,
        ]

    def _union(
        self, operators: Rows, literals: Ints, values: Flags, with_effects: bool = False
    ) -> Bits:
        """By action, the union of the rows of `values` for the literals that list the action."""
        task = self._task
        listed = operators.take(literals % (2 * len(task.fluents)))
        if not with_effects:
            listed = listed.where(task.is_action[listed.values])
        listed = listed.where(~task.is_axiom[listed.values])
        actions, masks = task.owner[listed.values], bitsets.pack(values)
        result = np.zeros((masks.shape[1], len(task.actions)), dtype=np.uint64)
        for word, column in zip(result, masks.T, strict=True):
            np.bitwise_or.at(word, actions, column[listed.row_of])
        self._meter.add(20, words=2 * result.size, entries=len(actions) * (1 + len(result) / 4))
        return result.T
