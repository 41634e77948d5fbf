"""SAS+ variables: each is a clique of the mutex graph, and its value is the fluent that holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aspplan.analysis.cliques import partition_into_cliques
from aspplan.arrays import bitsets
from aspplan.arrays.rows import Flags, Ints, Rows, distinct, flags, ranges
from aspplan.graph import Graph
from aspplan.support.work import Meter
from aspplan.task import Task, fluents_of

NO_VARIABLE = -1  # of a derived fluent


@dataclass(frozen=True, eq=False)
class SasVariables:
    """The SAS+ variables of a task, such as the place of a truck with one value for each town.

    Where `has_none`, value 0 means that none of its fluents holds; the fluents follow in order.
    A *fact* is a variable with one of its values. Facts are numbered variable by variable.
    `orbit` is equal for fluents that a symmetry in use can exchange.
    """

    task: Task
    graph: Graph | None
    fluents: Rows  # by variable
    has_none: Flags
    orbit: Ints

    def __len__(self) -> int:
        return self.fluents.count

    @cached_property
    def sizes(self) -> Ints:
        return self.fluents.sizes + self.has_none

    @cached_property
    def first_fact(self) -> Ints:
        """The number of each variable's first fact, and at the end the count of all facts."""
        return np.concatenate(([0], self.sizes.cumsum()))

    @cached_property
    def variable_of(self) -> Ints:
        return _variable_of(self.task, self.fluents)

    @cached_property
    def value_of(self) -> Ints:
        """For each fluent, the value of its variable that it stands for."""
        value = np.zeros(len(self.task.fluents), dtype=np.int64)
        value[self.fluents.values] = ranges(self.has_none.astype(np.int64), self.fluents.sizes)
        return value

    @cached_property
    def initial(self) -> Ints:
        """The value of each variable in the initial state."""
        true, values = np.flatnonzero(self.task.initial), np.zeros(len(self), dtype=np.int64)
        values[self.variable_of[true]] = self.value_of[true]
        return values

    @cached_property
    def goals(self) -> Ints:
        """The variables that the goal mentions."""
        variables = self.variable_of[fluents_of(self.task.goal)]
        return distinct(variables[variables != NO_VARIABLE])

    @cached_property
    def may_start(self) -> Flags:
        """By fact, whether it may hold in the initial state or in a symmetric image of it."""
        initial, count = self.task.initial, len(self.orbit)
        may_be_false = flags(count, self.orbit[~initial])[self.orbit]
        may_be_true = flags(count, self.orbit[initial])[self.orbit]
        return self._facts(may_be_true, ~self.fluents.any(~may_be_false))

    @cached_property
    def may_end(self) -> Flags:
        """By fact, whether it may hold in a goal state."""
        goal, count = self.task.goal, len(self.orbit)
        excluded = flags(count, ~goal[goal < 0])
        if self.graph:
            rivals = np.bitwise_or.reduce(self.graph.adjacency[goal[goal >= 0]], axis=0)
            excluded |= bitsets.unpack(rivals, count)
        return self._facts(~excluded, ~self.fluents.any(flags(count, goal[goal >= 0])))

    def _facts(self, by_fluent: Flags, none_by_variable: Flags) -> Flags:
        """Flags by fact, from flags for the fluents and for each variable's value "none"."""
        facts, fluents = none_by_variable.repeat(self.sizes), self.fluents.values
        facts[self.first_fact[self.fluents.row_of] + self.value_of[fluents]] = by_fluent[fluents]
        return facts

    def of(self, variable: int, by_fact: Flags) -> Flags:
        """The part of an array over all facts that belongs to one variable."""
        return by_fact[self.first_fact[variable] : self.first_fact[variable + 1]]

    def rivals(self, variable: int, fluents: Ints) -> Flags:
        """Whether each value is mutex with each of these fluents: (values, fluents)."""
        result = np.zeros((self.sizes[variable], len(fluents)), dtype=bool)
        if self.graph:
            members = self.fluents[variable]
            result[-len(members) :] = bitsets.contains(
                self.graph.adjacency, members[:, None], fluents
            )
        return result


def find_variables(task: Task, graph: Graph | None, orbit: Ints, meter: Meter) -> SasVariables:
    """Variables on which every plain action has a known effect, whatever the state."""
    cliques = Rows.from_lists(partition_into_cliques(task, graph, meter))
    deletes = _effective_deletes(task, graph)
    while True:
        variable_of = _variable_of(task, cliques)
        deleted = deletes.mapped(variable_of)
        deleted_by_owner = Rows(0, task.owner[deleted.row_of], deleted.values)
        adds = task.add.where(~task.is_axiom[task.add.row_of]).mapped(variable_of)
        emptying = deletes.where(~deleted.shared_with(adds) & ~deleted_by_owner.shared_with(adds))
        meter.add(100, entries=3 * (len(task.add.values) + len(task.pre.values)))
        # A delete that may or may not meet the true value needs a variable of its own.
        unsure = emptying.values[~emptying.shared_with(task.pre) & task.is_action[emptying.row_of]]
        if not len(unsure := distinct(unsure[cliques.sizes[variable_of[unsure]] > 1])):
            break
        variable_of[unsure] = cliques.count + np.arange(len(unsure))
        _, variable = np.unique(variable_of[cliques.values], return_inverse=True)
        cliques = Rows.from_pairs(int(variable.max()) + 1, variable, cliques.values)
    # Every image of the initial state has a value if a true fluent's orbit lies in the variable.
    strays = variable_of != variable_of[orbit]
    is_anchor = task.initial & ~flags(len(orbit), orbit[strays])[orbit]
    has_none = ~cliques.any(is_anchor) | flags(cliques.count, variable_of[emptying.values])
    return SasVariables(task, graph, cliques, has_none, orbit)


def _variable_of(task: Task, cliques: Rows) -> Ints:
    variable_of = np.full(len(task.fluents), NO_VARIABLE)
    variable_of[cliques.values] = cliques.row_of
    return variable_of


def _effective_deletes(task: Task, graph: Graph | None) -> Rows:
    """The deletes, except those of a fluent that a precondition shows to be false already."""
    if graph is None:
        return task.delete
    doubtful = np.flatnonzero(~task.delete.shared_with(task.pre))
    pre = task.pre.take(task.delete.row_of[doubtful])
    pre = pre.where(pre.values >= 0)
    entry = doubtful[pre.row_of]
    is_mutex = bitsets.contains(graph.adjacency, task.delete.values[entry], pre.values)
    return task.delete.where(~flags(len(task.delete.values), entry[is_mutex]))
