"""What the searches on packed states share, built when the first of them needs it."""

from functools import cached_property

from aspplan.analysis.domain_transitions import DomainTransitions
from aspplan.analysis.sas_variables import SasVariables, find_variables
from aspplan.analysis.symmetry import Exchange
from aspplan.search.heuristics.pattern_databases.evaluator import PatternEvaluator
from aspplan.search.heuristics.pattern_databases.heuristic import PatternHeuristic
from aspplan.search.spaces.orbit_space import OrbitSpace, orbits, usable_exchanges
from aspplan.search.spaces.packed_space import PackedSpace, PrunedSpace, Space
from aspplan.search.spaces.stubborn_sets import StubbornSets
from aspplan.search.spaces.successors import Successors
from aspplan.solving.problem import Problem
from aspplan.support.work import MILLISECOND, Meter, Work

_TABLES_MEMORY_SHARE = 0.2


class Abstraction:
    """The variables of a problem, with their state space and their pattern databases.

    Without `respect_costs`, every action costs 1. The seed decides which patterns are tried.
    """

    def __init__(self, problem: Problem, respect_costs: bool, seed: int = 0) -> None:
        self.problem = problem
        self.seed = seed
        self.meter = Meter()
        self._respect_costs = respect_costs

    @property
    def set_up_work(self) -> Work:
        """A guess at what `reduced_space` takes."""
        task = self.problem.task
        return 3 * MILLISECOND + self.problem.entries / 3 + 4 * len(task.actions)

    @cached_property
    def _exchanges(self) -> list[Exchange]:
        problem = self.problem
        if "symmetries" in problem.without:
            return []
        return usable_exchanges(problem.task, problem.graph, self._respect_costs, self.meter)

    @cached_property
    def variables(self) -> SasVariables:
        task = self.problem.task
        orbit = orbits(self._exchanges, len(task.fluents))
        return find_variables(task, self.problem.graph, orbit, self.meter)

    @cached_property
    def transitions(self) -> DomainTransitions:
        return DomainTransitions(self.variables, self.meter)

    @cached_property
    def space(self) -> PackedSpace:
        return PackedSpace(self.variables, Successors(self.problem.task, self.meter), self.meter)

    @cached_property
    def reduced_space(self) -> Space:
        """The space with symmetric states merged, and only the edges of stubborn sets."""
        task = self.problem.task
        may_prune = task.is_strips and "stubborn-sets" not in self.problem.without
        stubborn = StubbornSets(task, self.meter) if may_prune else None
        if self._exchanges:
            return OrbitSpace(self.space, self._exchanges, self.meter, stubborn)
        return PrunedSpace(self.space, stubborn) if stubborn else self.space

    @cached_property
    def heuristic(self) -> PatternHeuristic:
        task, megabytes = self.problem.task, _TABLES_MEMORY_SHARE * self.problem.megabytes
        costs = task.costs if self._respect_costs else [1] * len(task.actions)
        wants_potentials = self._respect_costs and "potentials" not in self.problem.without
        return PatternHeuristic(
            self.transitions, costs, megabytes, self.meter, wants_potentials, self.seed
        )

    def evaluator(self) -> PatternEvaluator:
        return PatternEvaluator(self.space, self.heuristic)
