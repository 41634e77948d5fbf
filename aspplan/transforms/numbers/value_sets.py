"""Choose the values of each variable that become fluents."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from aspplan.errors import UnsupportedError
from aspplan.grounding.expressions import (
    Ground,
    Number,
    Sum,
    Value,
    combined,
    filled,
    plain,
    root_of,
    variables_in,
)
from aspplan.grounding.numbers import GroundNumbers
from aspplan.model.expressions import ASSIGN, UPDATES
from aspplan.support.numbers import common_step
from aspplan.support.work import Work
from aspplan.transforms.numbers.rounding import grid
from aspplan.transforms.numbers.transitions import NumberTransitions

MOST_VALUES = 4_096  # of one variable
MOST_CASES = 500_000  # values that are put into an expression; eight effects count as one
WORK_PER_CASE: Work = 8  # to compile one of those
# At width 1. A range reaches so many of its finest steps beyond the numbers that the task names.
_MARGIN_STEPS = 64
_FIRST_VALUES = 1_024
_MOST_DENOMINATOR = 10**30  # halving would never end

WITHOUT_VALUES = (
    "mode 'steps' and all that uses clingo or mutexes need a fluent for each value, but "
    "--mode fast and --mode cost search with the numbers as they are"
)

FLAG_VALUES: list[Value] = [0, 1]


class Budget:
    """Counts the cases of one compilation, and names the variable at which they get too many."""

    def __init__(self, names: list[str], most_cases: float) -> None:
        self._names, self._most_cases = names, min(most_cases, MOST_CASES)
        self.cases = 0

    def spend(self, cases: int, variable: int) -> None:
        self.expect(cases, variable)
        self.cases += cases

    def expect(self, cases: int, variable: int) -> None:
        """Refuse now, if so many further cases are sure to come."""
        if self.cases + cases > self._most_cases and variable >= 0:
            raise UnsupportedError(
                f"the numeric fluent {self._names[variable]} has too many values: with the actions "
                f"and conditions that read them, they make over {self._most_cases:,} cases; "
                f"{WITHOUT_VALUES}"
            )


def value_sets(
    numbers: GroundNumbers,
    transitions: NumberTransitions,
    width: int,
    is_allowed: Callable[[int, Number], bool],
    roundable: Collection[int],
    budget: Budget,
) -> dict[int, list[Value]]:
    """The sorted values that each variable reaches within its range, if all are independent.

    Where they are too many, it gets those that the fewest updates reach. One that can be rounded
    gets fewer of those, and a grid.
    """
    spans, most = _spans(numbers, transitions), min(_FIRST_VALUES * width, MOST_VALUES)
    ranges = {variable: span.widened(width) for variable, span in spans.items()}
    found = {
        variable: {numbers.initial[variable]: None} for variable in transitions.variables
    }  # in order
    queue = deque((variable, numbers.initial[variable]) for variable in sorted(found))
    used = {variable: list[Value]() for variable in found}
    # A new value that still has variables waits for each value of the first of them.
    waiting: defaultdict[int, dict[tuple[int, Sum], None]] = defaultdict(dict)

    def arrive(target: int, first: Ground) -> None:
        results = [first]
        while results:
            if isinstance(result := results.pop(), Sum):
                variable = min(variables_in(result))
                if (target, result) not in waiting[variable]:
                    waiting[variable][target, result] = None
                    budget.spend(len(values := used.get(variable, FLAG_VALUES)), target)
                    results += [filled(result, {variable: value}) for value in values]
            elif result is not None and result not in found[target] and len(found[target]) < most:
                low, high = ranges[target]
                is_within = low <= result <= high and result.denominator <= _MOST_DENOMINATOR
                if is_within and is_allowed(target, result):
                    found[target][result] = None
                    queue.append((target, result))

    for transition in transitions.actions:
        arrive(transition.variable, transition.guarded)
    while queue:
        variable, value = queue.popleft()
        used[variable].append(value)
        budget.spend(len(waiting[variable]), variable)
        for target, expression in list(waiting[variable]):
            if len(found[target]) < most:
                arrive(target, filled(expression, {variable: value}))
    share = min(_FIRST_VALUES * width // 4, MOST_VALUES // 2)
    for variable in (variable for variable in roundable if len(found[variable]) == most):
        points = [*_numbers(found[variable]), spans[variable].low, spans[variable].high]
        evenly = grid(min(points), max(points), share)
        found[variable] = dict.fromkeys([*islice(found[variable], share), *evenly])
    return {
        variable: sorted(values, key=lambda value: -math.inf if value is None else value)
        for variable, values in sorted(found.items())
    }


class _Span(NamedTuple):
    """An interval around a variable's initial value, and all it is assigned or compared with.

    The variable's range reaches some multiple of `margin` beyond it.
    """

    low: Number
    high: Number
    margin: Number

    def widened(self, width: int) -> tuple[Number, Number]:
        return self.low - width * self.margin, self.high + width * self.margin


def _spans(numbers: GroundNumbers, transitions: NumberTransitions) -> dict[int, _Span]:
    start: dict[int, Value] = {
        variable: value or 0 for variable, value in enumerate(numbers.initial)
    }
    anchors: dict[int, list[Ground]] = {
        variable: [start[variable]] for variable in transitions.variables
    }
    steps: dict[int, list[Ground]] = {variable: [] for variable in anchors}
    for relation in transitions.relations.values():
        reads = variables_in(relation.expression)
        for variable in reads:
            others = {other: start[other] for other in reads if other != variable}
            anchors[variable].append(root_of(filled(relation.expression, others)))
    for variable, operation, amount in transitions.parts:
        if variable in anchors:
            first = filled(amount, start)
            if operation != ASSIGN:
                first = combined(UPDATES[operation], start[variable], first)
                steps[variable].append(combined("-", first, start[variable]))
            anchors[variable].append(first)
    spans = {}
    for variable, points in anchors.items():
        sizes = [abs(Fraction(step)) for step in _numbers(steps[variable]) if step] or [Fraction(1)]
        margin = plain(max(_MARGIN_STEPS * common_step(sizes), *sizes))
        spans[variable] = _Span(min(_numbers(points)), max(_numbers(points)), margin)
    return spans


def _numbers(expressions: Iterable[Ground]) -> list[Number]:
    return [expression for expression in expressions if isinstance(expression, int | Fraction)]
