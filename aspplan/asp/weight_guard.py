"""Notice weak constraints whose sum clingo would report wrapped round."""

from collections import Counter
from collections.abc import Sequence

import clingo

from aspplan.asp.controller import WeightsTooLarge
from aspplan.files.clingo_text import MAX_INTEGER


class WeightGuard(clingo.Observer):
    """Adds up the weights of each level, as a control grounds them."""

    def __init__(self, control: clingo.Control) -> None:
        self._totals = Counter[int]()
        control.register_observer(self)

    def minimize(self, priority: int, literals: Sequence[tuple[int, int]]) -> None:
        self._totals[priority] += sum(abs(weight) for _, weight in literals)

    def check(self) -> None:
        if any(total > MAX_INTEGER for total in self._totals.values()):
            raise WeightsTooLarge
