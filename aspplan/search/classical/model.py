"""A ground task without numbers as the searches take it, with its heuristics."""

from functools import cached_property

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints, distinct
from aspplan.plans.offering import offer_sequence
from aspplan.search.classical.tree import ClassicalTree
from aspplan.search.frame.model import StateModel
from aspplan.search.frame.store import Paths
from aspplan.search.heuristics.counting import GoalCount, SubgoalCount
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.heuristics.ff import FFHeuristic
from aspplan.search.heuristics.landmark_count import LandmarkCount
from aspplan.search.spaces.successors import Successors
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter
from aspplan.task import Steps


class ClassicalModel(StateModel):
    """The successor generator and the heuristics of a problem. A new heuristic gets a property."""

    def __init__(self, problem: Problem, meter: Meter | None = None) -> None:
        super().__init__(problem, problem.task, meter)

    def new_tree(self, root: Batch | None = None) -> ClassicalTree:
        """A tree from the initial state, or from the one state of a batch."""
        skips_forced = "forced-moves" not in self.problem.without
        root = Batch(self.successors.start) if root is None else root
        return ClassicalTree(self.successors, root, self.meter, skips_forced)

    def offer(self, incumbent: Incumbent[Steps], monitor: Monitor, paths: Paths, goal: int) -> bool:
        offer_sequence(incumbent, self.problem, monitor, paths.path_to(goal))
        return True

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
