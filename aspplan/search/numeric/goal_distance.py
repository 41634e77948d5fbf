"""A cheap heuristic: how far the numbers of a state are from what the goals ask of them."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Rows, flags, ints
from aspplan.grounding.expressions import Sum, Term, difference, weighted_sum
from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.numeric.arithmetic import FormTable, as_float
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.thresholds import Thresholds, inequalities_on_wires
from aspplan.search.spaces.circuit import Gates
from aspplan.transforms.numbers.numeric_task import Inequality

RESOLUTION = 4  # a value counts in such parts of an action, as repeats need not be whole
_LEAST_STEPS, _MOST_STEPS = 0.5, 1e6  # for an inequality that is false
_STEPS_FROM_START = 16  # that an inequality is taken to need, where no action has a fixed step
_MOST_IMPLIED = 2_000  # inequalities
_ROUNDS = 3  # through the axioms; a derived goal that lies deeper counts 1


class GoalDistance(Evaluator):
    """Sums over the goals: 1 for a missing fact, and for an inequality the steps to close its gap.

    If the largest step of `x` is 2, then `x >= 10` is about 3 steps away at `x = 4`. A derived fact
    counts as its nearest option. Inequalities that follow from the goals count too: with `a < b`
    and `b < c` alone, no move of `b` would help where `c` lies below `a`.
    """

    def __init__(self, space: NumericSpace) -> None:
        numeric, task, self._meter = space.numeric, space.numeric.task, space.meter
        self._wires = wires = space.bits.wires
        goal = wires.of_literal[task.goal]
        axioms = np.flatnonzero(task.is_axiom)
        heads = task.add.take(axioms).values
        bodies = wires.conditions(task.pre.take(axioms), np.arange(wires.count))
        is_read, self._rounds = flags(wires.count, goal), 0
        for _ in range(_ROUNDS):
            beneath = bodies.values[is_read[heads][bodies.row_of]]
            self._rounds += not is_read[beneath].all()
            is_read[beneath] = True
        read_axioms = np.flatnonzero(is_read[heads])
        self._heads, head_of = np.unique(heads[read_axioms], return_inverse=True)
        inequalities = inequalities_on_wires(numeric, wires, is_read)
        stated = [inequalities[wire] for wire in goal.tolist() if wire in inequalities]
        inequalities |= dict(enumerate(_implied(stated), wires.count))
        self._numeric = ints(list(inequalities))
        self._goal = np.concatenate((goal, self._numeric[self._numeric >= wires.count]))
        self._size = wires.count + len(self._goal) - len(goal)
        self._sums = Gates(bodies.take(read_axioms), self._size, padding=wires.true)
        self._minima = Gates(
            Rows.from_pairs(len(self._heads), head_of, self._sums.outputs), self._sums.end
        )
        self._arithmetic = FormTable(space.units, numeric.switches, space.meter)
        self._tests = Thresholds(inequalities.values(), space.units, self._arithmetic)
        self._steps = self._step_sizes(space, list(inequalities.values()))
        self._meter.work += 40 * len(inequalities) + 2 * len(numeric.updates)

    def _step_sizes(self, space: NumericSpace, inequalities: list[Inequality]) -> np.ndarray:
        largest = defaultdict[Term, Fraction](Fraction)
        for (variable, _), change in zip(space.numeric.updates, space.numeric.changes, strict=True):
            if change and not isinstance(change, Sum):
                largest[variable] = max(largest[variable], abs(Fraction(change)))
        fixed = [
            as_float(max(abs(weight * largest[term]) for term, weight in expression.terms) / scale)
            for (expression, _), scale in zip(inequalities, self._tests.scales, strict=True)
        ]
        first_gaps = np.fmax(np.abs(self._gaps(space.batch(space.start))[:, 0]), 1)
        return np.where(np.array(fixed) > 0, fixed, first_gaps / _STEPS_FROM_START)[:, None]

    @np.errstate(all="ignore")
    def _gaps(self, batch: Batch) -> np.ndarray:
        forms = self._arithmetic.evaluate(batch.numbers, batch.rows)
        gaps: np.ndarray = self._tests.least[:, None] - forms.take(self._tests.forms, axis=0)
        return gaps

    @np.errstate(all="ignore")
    def evaluate(self, batch: Batch) -> Evaluation:
        count, wires = len(batch), self._wires
        costs = np.empty((self._minima.end, count), dtype=np.float32)
        costs[: wires.count] = ~bitsets.unpack(batch.lanes(wires), count)
        steps = self._gaps(batch) / self._steps
        steps = np.where(steps <= 0, 0, np.minimum(np.fmax(steps, 0) + _LEAST_STEPS, _MOST_STEPS))
        costs[self._numeric] = steps
        for _ in range(self._rounds):
            self._sums.evaluate(np.add, costs)
            self._minima.evaluate(np.minimum, costs)
            costs[self._heads] = costs.take(self._minima.outputs, axis=0) * (costs[self._heads] > 0)
        reads = self._rounds * (self._sums.reads + self._minima.reads) + len(costs)
        self._meter.add(50 + 10 * self._rounds, words=10 * steps.size + reads * count)
        sums = costs.take(self._goal, axis=0).sum(axis=0)
        return Evaluation.without_dead_ends(ints(RESOLUTION * sums + 0.5))


def _implied(stated: list[Inequality]) -> Iterator[Inequality]:
    """Sums of chains of inequalities on two terms, in which all terms between the ends cancel."""
    links = defaultdict[tuple[Term, bool], list[Sum]](list)  # by term and the sign of its weight
    known = {frozenset(inequality.expression.terms) for inequality in stated}
    chains = [expression for expression, _ in stated if len(expression.terms) == 2]
    for expression in chains:
        for term, weight in expression.terms:
            links[term, weight > 0].append(expression)
    for chain in chains:  # the list grows as it is read, so the shortest come first
        for term, weight in chain.terms:
            for link in links[term, weight < 0]:
                if len(known) > _MOST_IMPLIED:
                    return
                cancels = dict(link.terms)[term] == -weight
                joined = difference(chain, weighted_sum([(link, -1)])) if cancels else None
                if isinstance(joined, Sum) and frozenset(joined.terms) not in known:
                    known.add(frozenset(joined.terms))
                    chains.append(joined)
                    yield Inequality(joined, False)
