"""What the heuristic searches on one task share, built when the first of them needs it."""

from functools import cached_property

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints, distinct
from aspplan.search.heuristics.ff import FFHeuristic
from aspplan.search.heuristics.landmark_count import LandmarkCount
from aspplan.search.spaces.successors import Successors
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter


class Evaluators:
    """The successor generator and the heuristics of a problem, with the meter that all charge."""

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
    def subgoals(self) -> Ints:
        """The fluents that the relaxed plan of the initial state makes true."""
        task, successors = self.problem.task, self.successors
        plan = self.ff.evaluate(successors.wires.lanes(successors.start), 1).actions
        added = task.add.take(np.concatenate((plan, task.effects_of.take(plan).values))).values
        fluents = distinct(np.concatenate((added, task.goal[task.goal >= 0])))
        return fluents[~bitsets.unpack(successors.start[0])[fluents]]

    @cached_property
    def landmarks(self) -> LandmarkCount:
        task = self.problem.task
        return LandmarkCount(task, self.successors, self.ff, self.subgoals, self.meter)
