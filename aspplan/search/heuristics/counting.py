"""Two heuristics that only count fluents, and so cost next to nothing."""

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.spaces.successors import Successors


class GoalCount(Evaluator):
    """The number of goals that are false in a state."""

    def __init__(self, successors: Successors) -> None:
        self._successors = successors

    def evaluate(self, batch: Batch) -> Evaluation:
        return Evaluation.without_dead_ends(self._successors.goals_left(batch.rows))


class SubgoalCount(Evaluator):
    """How many of some fluents, given as a row of bits, the path to a state has never made true."""

    def __init__(self, subgoals: Bits) -> None:
        self._subgoals = subgoals

    def evaluate(self, batch: Batch) -> Evaluation:
        return Evaluation.without_dead_ends(bitsets.count(self._subgoals & ~batch.paths))
