"""The successor generator of a task with numbers.

A state is one row of words: first its bits, then each variable as a float that counts its units.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, Rows, flags, ints
from aspplan.grounding.expressions import Sum, variables_in
from aspplan.search.frame.model import Children
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.numeric.arithmetic import Floats, FormTable, as_float
from aspplan.search.numeric.thresholds import Thresholds
from aspplan.search.numeric.units import find_units
from aspplan.search.spaces.successors import Successors
from aspplan.support.work import Meter
from aspplan.task import by_literal, fluents_of
from aspplan.transforms.numbers.numeric_task import NumericTask

_MOST_REPEATS = 2_000  # of an action in one edge
_WORDS_IN_CACHE = 1_000_000


class NumericSpace:
    """The transitions of a numeric task, on batches of states."""

    def __init__(self, numeric: NumericTask, meter: Meter) -> None:
        self.numeric, self.meter = numeric, meter
        self.bits = Successors(numeric.task, meter)
        self.words = self.bits.wires.words
        self.units = units = find_units(numeric)
        self.column_of = {variable: column for column, variable in enumerate(units)}
        scales = {variable: unit or Fraction(1) for variable, unit in units.items()}
        self.tests = FormTable(units, numeric.switches, meter)
        self.thresholds = Thresholds(numeric.inequalities.values(), units, self.tests)
        self.fluents = ints(list(numeric.inequalities))
        self._others = ~self.bits.row_of(self.fluents)
        # For each update: its variable's column, and the new value as a form plus a constant.
        self.effects = FormTable(units, numeric.switches, meter)
        targets, forms, constants = [], [], []
        for variable, value in numeric.updates:
            terms = value._replace(constant=0) if isinstance(value, Sum) else 0
            constant = value.constant if isinstance(value, Sum) else value or 0
            targets.append(self.column_of[variable])
            forms.append(self.effects.form(terms, scales[variable]))
            constants.append(as_float(constant / scales[variable]))
        self.targets, self.forms, self.constants = ints(targets), ints(forms), np.array(constants)
        first = [
            np.nan if value is None else as_float(value / scales[variable])
            for variable, value in numeric.initial.items()
        ]
        self.start = np.hstack((self.bits.start, np.array([first], np.float64).view(np.uint64)))
        self._has_overflowed = False
        self._repeats = _Repeats(self)
        meter.work += 25 * (len(numeric.updates) + len(numeric.inequalities) + len(units))

    @property
    def is_exact(self) -> bool:
        """Whether no value so far was rounded, so that the search may be trusted with a proof."""
        return bool(self.tests.is_exact and self.effects.is_exact and not self._has_overflowed)

    @property
    def most_children(self) -> int:
        """The number of children beyond which a larger batch is no quicker per child."""
        return 1 + _WORDS_IN_CACHE // (self.start.size + len(self.fluents) + len(self.tests.forms))

    def numbers(self, rows: Bits) -> Floats:
        """The variables of these states, in the shape (states, variables)."""
        return rows[:, self.words :].view(np.float64)

    def batch(self, rows: Bits) -> Batch:
        bits = np.ascontiguousarray(rows[:, : self.words])
        return Batch(bits, numbers=self.numbers(rows).T)

    def are_goals(self, rows: Bits) -> Flags:
        return np.equal(self.bits.goals_left(rows[:, : self.words]), 0)

    def applicable(self, batch: Batch, among: Flags | None = None) -> tuple[Ints, Ints]:
        """All pairs of a position in the batch and an action that applies in that state."""
        lanes = batch.lanes(self.bits.wires)
        return self.bits.applicable(lanes if among is None else lanes & bitsets.pack(among))

    @np.errstate(all="ignore")
    def children(self, rows: Bits, sources: Ints, actions: Ints, repeat: bool = False) -> Children:
        """For each `i`, the state that `actions[i]` leads to from `rows[sources[i]]`.

        With `repeat`, an action may have further children, in which it was taken several times.
        These come first, so that they are the ones that count as novel.
        """
        parents = self.batch(rows)
        bits = self.bits.before_axioms(parents.rows.take(sources, axis=0), actions) & self._others
        numbers = self.numbers(rows).take(sources, axis=0)
        updates = self.numeric.updates_of.take(actions)
        edge, update = updates.row_of, updates.values
        values = self.effects.evaluate(parents.numbers, parents.rows)
        new = values[self.forms[update], sources[edge]] + self.constants[update]
        numbers[edge, self.targets[update]] = new
        self.meter.add(40, words=3 * numbers.size, entries=len(new))
        after, forms = self._completed(bits, numbers)
        once = after, sources, actions, np.ones(len(actions), np.int64)
        children = Children(*once)
        if repeat and len(edge := np.flatnonzero(self._repeats.is_repeatable[actions])):
            before = self.tests.evaluate(parents.numbers, parents.rows).take(sources[edge], axis=1)
            positions, times = self._repeats.times(actions[edge], before, forms.take(edge, axis=1))
            if len(edge := edge[positions]):
                old = self.numbers(rows).take(sources[edge], axis=0)
                far = old + times[:, None] * (numbers.take(edge, axis=0) - old)
                further = self._completed(bits.take(edge, axis=0), far)[0]
                more = further, sources[edge], actions[edge], times
                columns: list[Any] = [np.concatenate(pair) for pair in zip(more, once, strict=True)]
                children = Children(*columns)
        if not self.is_exact and (overflows := np.isinf(self.numbers(children.rows))).any():
            self._has_overflowed = True
            children = children.take(np.flatnonzero(~overflows.any(axis=1)))
        return children

    def _completed(self, bits: Bits, numbers: Floats) -> tuple[Bits, Floats]:
        """Whole rows, with their inequalities and derived fluents; and the forms that were read."""
        forms = self.tests.evaluate(numbers.T, bits)
        if len(self.fluents):
            first, end = int(self.fluents[0]) // 64, int(self.fluents[-1]) // 64 + 1
            truths = np.zeros((64 * (end - first), len(bits)), dtype=bool)
            values = forms.take(self.thresholds.forms, axis=0)
            truths[self.fluents - 64 * first] = values >= self.thresholds.least[:, None]
            bits = bits.copy()
            bits[:, first:end] |= bitsets.transposed(bitsets.pack(truths))[: len(bits)]
            self.meter.add(45, words=2 * values.size)
        # Adding 0 turns -0.0 into 0.0, so that equal states have equal words.
        rows = np.hstack((self.bits.axioms.completed(bits), (numbers + 0.0).view(np.uint64)))
        self.meter.add(6, words=3 * rows.size)
        return rows, forms


class _Repeats:
    """Chooses how often to take an action in one edge, if it changes the numbers alike each time.

    An action that adds 2 to `x = 0` is worth taking 5 times if something needs `x >= 10`. Only
    actions with linear preconditions repeat: if those hold the first and the last time, they hold
    in between.
    """

    def __init__(self, space: NumericSpace) -> None:
        numeric, task = space.numeric, space.numeric.task
        self._thresholds, self._meter = space.thresholds, space.meter
        size, actions = len(task.fluents), np.arange(len(task.actions))
        pre, inequality_of = task.pre.take(actions), np.full(size, -1)
        inequality_of[space.fluents] = np.arange(len(space.fluents))
        is_linear = [
            all(isinstance(term, int) for term, _ in inequality.expression.terms)
            for inequality in numeric.inequalities.values()
        ]
        is_curved = flags(size, space.fluents[~np.array(is_linear, dtype=bool)]) | task.is_derived
        reads = Rows.from_lists([sorted(variables_in(change)) for change in numeric.changes])
        # A switch has a negative number. Like a variable that the action changes, it may flip.
        is_switched = flags(reads.count, reads.row_of[reads.values < 0])
        own_reads = reads.take(numeric.updates_of.values)
        read = Rows(len(actions), numeric.updates_of.row_of[own_reads.row_of], own_reads.values)
        written = numeric.updates_of.mapped(ints([update.variable for update in numeric.updates]))
        self.is_repeatable = (
            (numeric.updates_of.sizes > 0)
            & ~numeric.updates_of.any(is_switched)
            & ((read & written).sizes == 0)
            & ((pre & task.makes.take(actions).negated()).sizes == 0)
            & (task.effects_of.sizes[actions] == 0)
            & ~pre.any(by_literal(is_curved, is_curved))
        )
        pre = pre.where(inequality_of[fluents_of(pre.values)] >= 0)
        self._pre = pre.mapped(np.concatenate((inequality_of, ~inequality_of[::-1])))

    def times(self, actions: Ints, before: Floats, after: Floats) -> tuple[Ints, Ints]:
        """Positions among these actions, each with a count above 1 that is worth an edge.

        One count goes up to the first inequality that becomes true, and one as far as the action
        applies. `before` and `after` have the forms around its first time.
        """
        forms, least = self._thresholds.forms, self._thresholds.least
        steps = after - before
        pre = self._pre.take(actions)
        inequalities = fluents_of(pre.values)
        step, start = (
            steps[forms[inequalities], pre.row_of],
            before[forms[inequalities], pre.row_of],
        )
        ratio = (least[inequalities] - start) / step
        lasts = np.where(pre.values >= 0, np.floor(ratio) + 1, np.ceil(ratio))
        most = np.full(len(actions), np.inf)
        runs_out = np.where(pre.values >= 0, step < 0, step > 0)
        np.minimum.at(most, pre.row_of[runs_out], lasts[runs_out])
        needed = (least[:, None] - before.take(forms, axis=0)) / np.maximum(steps, 0).take(forms, 0)
        first_gain = np.ceil(np.where(needed > 0, needed, np.inf).min(axis=0, initial=np.inf))
        near = np.where(first_gain < most, np.minimum(first_gain, _MOST_REPEATS), 0)
        times = np.concatenate((near, np.where(most <= _MOST_REPEATS, most, 0)))
        self._meter.add(50, words=8 * needed.size + 3 * steps.size, entries=2 * len(inequalities))
        wanted = np.flatnonzero(times > 1)
        return wanted % len(actions), ints(times[wanted])
