"""The landmark count heuristic: how many of the fluents that every plan needs are still to come."""

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints, Rows, distinct, ints
from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.heuristics.ff import FFHeuristic
from aspplan.search.spaces.successors import Successors
from aspplan.support.work import MILLISECOND, Meter
from aspplan.task import Task

_MOST_WORK = 1_000 * MILLISECOND  # for finding landmarks; those not tested by then are left out
_READS_AT_ONCE = 300_000  # of words in one layer, which sets the candidates tested together


class LandmarkCount(Evaluator):
    """Counts the landmarks that a path has not reached, and those that it must reach again.

    A reached landmark is needed again if it is false, and a goal or a condition of all first
    achievers of an unreached one.
    """

    def __init__(
        self,
        task: Task,
        successors: Successors,
        ff: FFHeuristic,
        candidates: Ints,
        meter: Meter,
    ) -> None:
        """`candidates` are the fluents to test: all that one relaxed plan makes true."""
        self._meter = meter
        found, orderings = _find_landmarks(task, successors, ff, candidates, meter)
        conditions, landmarks = orderings
        goals = task.goal[task.goal >= 0]
        self.fluents = distinct(np.concatenate((found, conditions, goals)))
        self._mask = successors.row_of(self.fluents)
        self._goals = successors.goal_true
        self._negative_goals = successors.row_of(~task.goal[task.goal < 0])
        others = ~np.isin(conditions, goals)
        self._conditions, condition = np.unique(conditions[others], return_inverse=True)
        self._enables = Rows.from_pairs(len(self._conditions), condition, landmarks[others])

    def evaluate(self, batch: Batch) -> Evaluation:
        rows, paths = batch.rows, batch.paths
        lost = paths & ~rows
        counts = bitsets.count(
            (self._mask & ~paths) | (lost & self._goals) | (rows & self._negative_goals)
        )
        self._meter.add(12, words=10 * rows.size)
        if len(self._conditions) and len(rows):
            # In lanes: the orderings whose landmark is unreached, then the conditions that are due.
            unreached = ~bitsets.transposed(paths)[self._enables.values]
            due = np.bitwise_or.reduceat(unreached, self._enables.starts[:-1], axis=0)
            due &= bitsets.transposed(lost)[self._conditions]
            counts += bitsets.count(bitsets.transposed(due)[: len(rows)])
            self._meter.add(130, words=40 * rows.size + 5 * unreached.size)
        return Evaluation.without_dead_ends(counts)


def _find_landmarks(
    task: Task, successors: Successors, ff: FFHeuristic, candidates: Ints, meter: Meter
) -> tuple[Ints, Ints]:
    """The fluents without which no relaxed plan exists, and their greedy necessary orderings.

    Each lane does without one candidate. The orderings have the shape (2, pairs): a condition, and
    the landmark that it must hold just before.
    """
    start = successors.wires.lanes(successors.start) * bitsets.ALL
    lanes, limit = 64 * max(1, _READS_AT_ONCE // ff.reads), meter.work + _MOST_WORK
    found, orderings = [ints([])], [ints([[], []])]
    for first in range(0, len(candidates), lanes):
        if meter.work > limit:
            break
        tested = candidates[first : first + lanes]
        allowed = ~bitsets.empty(len(start), len(tested))
        bitsets.remove(allowed, tested, np.arange(len(tested)))
        reached = ff.reachable(start.repeat(allowed.shape[1], axis=1), allowed)
        fails = ~np.bitwise_and.reduce(reached[ff.goal], axis=0)
        lane = np.flatnonzero(bitsets.unpack(fails, len(tested)))
        found.append(tested[lane])
        # Rows of `makers` are landmarks; rows of `needs` are the entries of `makers`.
        makers = task.made_by.take(tested[lane])
        needs = ff.needs.take(makers.values)
        is_met = bitsets.contains(reached, needs.values, lane[makers.row_of][needs.row_of])
        is_first = needs.where(~is_met).sizes == 0
        needs = needs.where(is_first[needs.row_of] & (needs.values < len(task.fluents)))
        pairs = makers.row_of[needs.row_of] * len(start) + needs.values
        pairs, achievers = np.unique(pairs, return_counts=True)
        landmark, condition = np.divmod(pairs, len(start))
        is_shared = achievers == makers.where(is_first).sizes[landmark]
        orderings.append(np.array((condition, tested[lane][landmark]))[:, is_shared])
        meter.add(150, entries=2 * len(is_met))
    return np.concatenate(found), np.concatenate(orderings, axis=1)
