"""Apply actions to one state with numbers at a time, which is quicker than a batch of one."""

import math
from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate
from operator import or_
from typing import NamedTuple

import numpy as np

from aspplan.analysis.execution import Executor, Operator
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.grounding.expressions import variables_in
from aspplan.search.numeric.space import NumericSpace
from aspplan.support.work import Work

_WORK_PER_ACTION: Work = 2.5
_WORK_PER_FORM: Work = 0.7
_WORK_PER_NEW_ACTION: Work = 25

State = tuple[int, list[float]]  # an integer with the bits, and the numbers


class _Ladder(NamedTuple):
    """The inequalities on one form, such as `x >= 1` and `x >= 5`, by rising threshold.

    Where the form has reached `i` thresholds, the fluents in the bit set `true[i]` hold.
    """

    form: int
    thresholds: list[float]
    true: list[int]


class _PreparedAction(NamedTuple):
    """What an action does, and the inequalities that this may change."""

    operator: Operator
    updates: list[tuple[int, int, float]]  # each a column, a form and a constant
    ladders: list[_Ladder]
    axioms: list[list[Operator]]  # by stratum, those whose heads it may change
    untouched: int  # all bits but those of the ladders and those heads


class Stepper:
    """Applies one action to one state, in the same floating-point arithmetic as `NumericSpace`."""

    def __init__(self, space: NumericSpace) -> None:
        self._space, self._meter = space, space.meter
        self._executor = Executor(space.numeric.task)
        self._actions: dict[int, _PreparedAction] = {}
        rungs = defaultdict[int, list[tuple[float, int]]](list)
        self._readers = defaultdict[int, set[int]](set)  # the forms that read each variable
        forms, least = space.thresholds.forms.tolist(), space.thresholds.least.tolist()
        for number, (fluent, inequality) in enumerate(space.numeric.inequalities.items()):
            for variable in () if forms[number] in rungs else variables_in(inequality.expression):
                self._readers[variable].add(forms[number])
            rungs[forms[number]].append((least[number], 1 << fluent))
        self._ladders = {}
        for form, form_rungs in rungs.items():
            thresholds, bits = zip(*sorted(form_rungs), strict=True)
            self._ladders[form] = _Ladder(form, [*thresholds], [*accumulate(bits, or_, initial=0)])
        self._meter.work += 3 * len(forms)

    def state_of(self, row: Bits) -> State:
        words = self._space.words
        return bitsets.as_integer(row[:words]), row[words:].view(np.float64).tolist()

    def row_of(self, state: State) -> Bits:
        numbers = (np.array(state[1], dtype=np.float64) + 0.0).view(np.uint64)
        return np.concatenate((bitsets.from_integer(state[0], self._space.words), numbers))

    def may_apply(self, action: int, true: int, not_false: int) -> bool:
        """Whether an action needs only fluents of `true`, and negates none of `not_false`."""
        operator = self._executor.operator(action)
        return not (operator.true & ~true or operator.false & not_false)

    def operator(self, number: int) -> Operator:
        return self._executor.operator(number)

    def is_goal(self, state: State) -> bool:
        return self._executor.is_goal(state[0])

    def after(self, state: State, action: int) -> State | None:
        """The next state; None if the action does not apply, or makes a number overflow."""
        bits, old = state
        prepared = self._actions.get(action) or self._action(action)
        operator, updates, ladders, axioms, untouched = prepared
        if not operator.applies(bits):
            self._meter.work += _WORK_PER_FORM
            return None
        space, executor, new = self._space, self._executor, old.copy() if updates else old
        for column, form, constant in updates:
            new[column] = value = space.effects.value(form, old, bits) + constant
            if math.isinf(value):
                return None
        tests = executor.tests
        bits = (executor.before_axioms(bits, [operator]) or 0) & untouched
        for form, thresholds, true in ladders:
            if not math.isnan(value := space.tests.value(form, new, bits)):
                bits |= true[bisect_right(thresholds, value)]
        bits = executor.derived_by(axioms, bits)
        forms = len(updates) + len(ladders) + (executor.tests - tests) / 3
        self._meter.work += _WORK_PER_ACTION + _WORK_PER_FORM * forms + len(new) / 200
        return bits, new

    def _action(self, action: int) -> _PreparedAction:
        space = self._space
        updates = space.numeric.updates_of[action]
        parts = (table[updates].tolist() for table in (space.targets, space.forms, space.constants))
        readers = (
            self._readers[space.numeric.updates[update].variable] for update in updates.tolist()
        )
        ladders = [self._ladders[form] for form in sorted(set[int]().union(*readers))]
        compared = sum(ladder.true[-1] for ladder in ladders)
        axioms, heads = self._executor.axioms_above(action, bitsets.integer_members(compared))
        operator = self._executor.operator(action)
        self._actions[action] = _PreparedAction(
            operator, [*zip(*parts, strict=True)], ladders, axioms, ~(compared | heads)
        )
        self._meter.work += _WORK_PER_NEW_ACTION + 8 * sum(map(len, axioms))
        return self._actions[action]
