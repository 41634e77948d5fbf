"""What a relaxed plan uses up, and so would run out of.

A relaxed plan pours nine litres from a can that holds one, since it ignores what an action takes
away. Adding up its effects shows that eight are missing, and some action must fetch them.
"""

import numpy as np

from aspplan.arrays.rows import Ints
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.numeric.arithmetic import Floats
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.subgoaling import Subgoaling

_NOISE = 1e-3  # of a unit; repeats are rounded, so a plan that just suffices may seem not to


class Balances:
    """The subgoals that must still about hold once a whole plan has run.

    These are the goals, and the preconditions that their own action lowers, such as `litres >= 1`
    for pouring one. The latter may end lower by one such step, which is their *slack*.
    """

    def __init__(self, space: NumericSpace, graph: Subgoaling) -> None:
        self._space = space
        self._achievers = achievers = graph.numeric
        subgoal_of = np.full(achievers.wire_count, -1)
        subgoal_of[achievers.wires] = np.arange(len(achievers.wires))
        pre = graph.needs.take(np.arange(len(space.numeric.task.actions))).mapped(subgoal_of)
        pre = pre.where(pre.values >= 0)
        slack = -achievers.fixed_steps(pre.values, pre.row_of)
        goals = subgoal_of[graph.goal]
        goals = goals[goals >= 0]
        subgoals = np.concatenate((pre.values[slack > 0], goals))
        slack = np.concatenate((slack[slack > 0], np.zeros(len(goals))))
        # One for each form: a goal if there is one, and else the one that allows the least.
        floors = achievers.least[subgoals] - slack
        order = np.lexsort(
            (np.where(slack > 0, floors, -floors), slack > 0, achievers.forms[subgoals])
        )
        order = order[np.diff(achievers.forms[subgoals[order]], prepend=-1) > 0]
        self._subgoals, self._slack = subgoals[order], slack[order, None] + _NOISE
        self.wires, self.is_resource = achievers.wires[self._subgoals], slack[order] > 0
        self.has_achievers = graph.achievers.sizes[self.wires] > 0

    @np.errstate(all="ignore")
    def shortages(self, batch: Batch, states: Ints, actions: Ints, times: np.ndarray) -> Floats:
        """By state, what each subgoal lacks after these actions, each judged in its state alone."""
        space = self._space
        updates = space.numeric.updates_of.take(actions)
        update, state = updates.values, states[updates.row_of]
        new = space.effects.evaluate(batch.numbers, batch.rows)[space.forms[update], state]
        changes = new + space.constants[update] - batch.numbers[space.targets[update], state]
        cells, amounts = space.targets[update] * len(batch) + state, changes * times[updates.row_of]
        totals = np.bincount(cells, amounts, batch.numbers.size).reshape(batch.numbers.shape)
        gaps, _ = self._achievers.gaps(Batch(batch.rows, numbers=batch.numbers + totals))
        space.meter.add(40, words=4 * (totals.size + gaps.size), entries=2 * len(cells))
        lacking: Floats = gaps.take(self._subgoals, axis=0) - self._slack
        return lacking
