"""The cost of paths and the metric value of plans, computed for many at once."""

import math
from fractions import Fraction

import numpy as np

from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import ints
from aspplan.grounding.expressions import Ground, Sum
from aspplan.objective import Value
from aspplan.search.frame.model import Children
from aspplan.search.numeric.arithmetic import Floats, FormTable, as_float
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.stepper import State
from aspplan.search.numeric.units import unit_of
from aspplan.support.numbers import common_step
from aspplan.transforms.numbers.intervals import Box, values_of

_MOST_UNITS = 2**40  # in one cost; with more, a long path would be rounded
_ROUNDED_UNITS = 2**24  # into which the largest cost is cut, where no unit fits


class PathValues:
    """A task's metric as a cost per action plus a `final` term that reads the last state.

    Values are floats that count in `unit` from `origin`, the constant part of `final`. With the
    costs 0.5 and 1.25 the unit is 0.25, and they count as 2 and 5.

    `box` has the intervals of the variables. From them come two lower bounds: `least_cost` on any
    action, and `least_ahead` on all that a plan adds from any state on. Either may be minus
    infinity.
    """

    def __init__(self, space: NumericSpace, box: Box) -> None:
        self._space, (costs, final) = space, space.numeric.valuation
        self.origin = final.constant if isinstance(final, Sum) else final or 0
        if isinstance(final, Sum):
            final = final._replace(constant=0)
        elif final:  # a constant, which `origin` now holds
            final = 0
        kinds = {cost: kind for kind, cost in enumerate(dict.fromkeys(costs))}
        units = [unit_of(expression, space.units) for expression in (*kinds, final)]
        known = [unit for unit in units if unit is not None]
        unit, largest = common_step(known) or Fraction(1), max([Fraction(0), *known]) or Fraction(1)
        self._is_whole = len(known) == len(units) and largest <= _MOST_UNITS * unit
        self.unit = unit if self._is_whole else largest / _ROUNDED_UNITS
        self._costs = FormTable(space.units, space.numeric.switches, space.meter)
        self._final = FormTable(space.units, space.numeric.switches, space.meter)
        self._final_form = self._final.form(final, self.unit)
        kind_of = ints([kinds[cost] for cost in costs])
        fixed = [
            np.nan if isinstance(cost, Sum) else as_float((cost or 0) / self.unit) for cost in kinds
        ]
        forms = [
            self._costs.form(cost, self.unit) if isinstance(cost, Sum) else 0 for cost in kinds
        ]
        self._fixed, self._form = np.array(fixed, dtype=np.float64)[kind_of], ints(forms)[kind_of]
        self.are_fixed = not self._costs.forms
        self.least_cost = min((self._least(cost, box) for cost in kinds), default=0)
        least_final = self._least(final, box)
        is_bounded = self.least_cost >= 0 or least_final == math.inf
        self.least_ahead = least_final if is_bounded else -math.inf
        space.meter.work += 30 * len(kinds) + len(costs)

    def _least(self, expression: Ground, box: Box) -> float:
        if (values := values_of(expression, box)) is None:
            return math.inf
        if isinstance(values.low, float):
            return values.low
        rounding_margin = 1 if not self._is_whole and values.low < 0 else 0
        return as_float(math.ceil(values.low / self.unit) - rounding_margin)

    @property
    def is_exact(self) -> bool:
        return bool(self._is_whole and self._costs.is_exact and self._final.is_exact)

    def in_units(self, value: Value) -> float:
        if isinstance(value, float):
            return value
        return as_float(math.ceil((value - self.origin) / self.unit))

    def for_user(self, units: float) -> Value:
        return self.origin + int(units) * self.unit if math.isfinite(units) else units

    def typical_costs(self) -> Floats:
        """By action, its cost in the initial state, and at least 0."""
        actions, start = np.arange(len(self._fixed)), self._space.start
        once = Children(start, np.zeros_like(actions), actions, np.ones_like(actions))
        return np.nan_to_num(self.costs(start, once), posinf=0).clip(0)

    @np.errstate(all="ignore")
    def costs(self, parents: Bits, children: Children) -> Floats:
        """The cost of the edge into each child. Edges may repeat actions only if `are_fixed`."""
        assert children.times is not None
        costs: Floats = self._fixed[children.moves] * children.times
        if not self.are_fixed:
            batch, varying = self._space.batch(parents), np.flatnonzero(np.isnan(costs))
            forms = self._costs.evaluate(batch.numbers, batch.rows)
            costs[varying] = forms[self._form[children.moves[varying]], children.sources[varying]]
        return costs

    @np.errstate(all="ignore")
    def finals(self, rows: Bits) -> Floats:
        """What ending in each state would add; NaN where the metric then has no value."""
        batch = self._space.batch(rows)
        finals: Floats = self._final.evaluate(batch.numbers, batch.rows)[self._final_form]
        return finals

    def cost_in(self, state: State, action: int) -> float:
        """The cost of one action in one state."""
        if math.isnan(fixed := float(self._fixed[action])):
            return self._costs.value(int(self._form[action]), state[1], state[0])
        return fixed

    def final_in(self, state: State) -> float:
        return self._final.value(self._final_form, state[1], state[0])
