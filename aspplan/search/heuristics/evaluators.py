"""The heuristics of one problem, which all searches on it share."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints, distinct
from aspplan.search.heuristics.counting import GoalCount, SubgoalCount
from aspplan.search.heuristics.evaluator import Batch, Evaluator
from aspplan.search.heuristics.ff import FFHeuristic
from aspplan.search.heuristics.landmark_count import LandmarkCount
from aspplan.search.spaces.successors import Successors
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter


class Evaluators:
    """The successor generator and the heuristics of a problem, with the meter that all charge.

    Each is built when a search first needs it, and that search pays for it.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.meter = Meter()

    @cached_property
    def successors(self) -> Successors:
        return Successors(self.problem.task, self.meter)

    @cached_property
    def ff(self) -> FFHeuristic:
        return FFHeuristic(self.problem.task, self.successors.wires, self.meter)

    @cached_property
    def landmarks(self) -> LandmarkCount:
        task = self.problem.task
        return LandmarkCount(task, self.successors, self.ff, self._subgoals, self.meter)

    @cached_property
    def goals(self) -> GoalCount:
        return GoalCount(self.successors)

    @cached_property
    def subgoals(self) -> SubgoalCount:
        return SubgoalCount(self.successors.row_of(self._subgoals))

    @cached_property
    def _subgoals(self) -> Ints:
        """The fluents that the relaxed plan of the initial state makes true."""
        task, successors = self.problem.task, self.successors
        plan = self.ff.evaluate(Batch(successors.start)).actions
        added = task.add.take(np.concatenate((plan, task.effects_of.take(plan).values))).values
        fluents = distinct(np.concatenate((added, task.goal[task.goal >= 0])))
        return fluents[~bitsets.unpack(successors.start[0])[fluents]]


# Picks the two heuristics of a search, such as `lambda each: (each.ff, each.landmarks)`.
HeuristicPair = Callable[[Evaluators], tuple[Evaluator, Evaluator]]
