"""Inequalities as the search tests them: a form against a threshold."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from aspplan.arrays.rows import Flags, ints
from aspplan.grounding.expressions import Sum, weighted_sum
from aspplan.search.numeric.arithmetic import FormTable, as_float
from aspplan.search.numeric.units import Unit, Units, unit_of
from aspplan.search.spaces.lanes import Wires
from aspplan.transforms.numbers.numeric_task import Inequality, NumericTask

# Where values are rounded, two count as equal within this share of their size, or of 1.
_TOLERANCE = 1e-10


class Thresholds:
    """Inequality `i` holds where the form `forms[i]` is at least `least[i]`.

    Inequalities that differ only in their constant share a form. Where it counts in whole units,
    `x > 2.5` becomes `x >= 3`, and no tolerance is needed.
    """

    def __init__(
        self, inequalities: Iterable[Inequality], units: Units, arithmetic: FormTable
    ) -> None:
        known = dict[Sum, Unit]()
        forms, least = [], []
        self.scales: list[Fraction] = []  # what 1 stands for in each one's form
        for expression, is_strict in inequalities:
            if (terms := expression._replace(constant=0)) not in known:
                known[terms] = unit_of(terms, units)
            self.scales.append(scale := known[terms] or Fraction(1))
            forms.append(arithmetic.form(terms, scale))
            bound = -expression.constant / scale
            if known[terms] is None:
                margin = _TOLERANCE * max(1, min(abs(as_float(bound)), 1e300))
                least.append(as_float(bound) + (margin if is_strict else -margin))
            else:
                least.append(as_float(math.floor(bound) + 1 if is_strict else math.ceil(bound)))
        self.forms = ints(forms)
        self.least = np.array(least, dtype=np.float64)


def inequalities_on_wires(
    numeric: NumericTask, wires: Wires, is_read: Flags
) -> dict[int, Inequality]:
    """For each numeric wire that is read, the inequality that makes it true."""
    found = {}
    for fluent, inequality in numeric.inequalities.items():
        if is_read[fluent]:
            found[fluent] = inequality
        if is_read[negation := int(wires.of_literal[~fluent])] and negation != wires.false:
            opposite = weighted_sum([(inequality.expression, -1)])
            assert isinstance(opposite, Sum)
            found[negation] = Inequality(opposite, not inequality.is_strict)
    return found
