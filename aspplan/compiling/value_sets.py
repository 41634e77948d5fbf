"""Choose the values of each variable that become fluents."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from fractions import Fraction

from aspplan.compiling.transitions import Transitions
from aspplan.errors import UnsupportedError
from aspplan.pddl.expressions import ASSIGN, UPDATES
from aspplan.pddl.ground_expressions import (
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
from aspplan.pddl.ground_numbers import GroundNumbers

MOST_VALUES = 4_096  # of one variable
MOST_CASES = 500_000  # values that are put into an expression; eight effects count as one
# At width 1. A range reaches so many of its finest steps beyond the numbers that the task names.
_MARGIN_STEPS = 64
_FIRST_VALUES = 1_024
_MOST_DENOMINATOR = 10**30  # halving would never end

FLAG_VALUES: list[Value] = [0, 1]


class Budget:
    """Counts the cases of one compilation, and names the variable at which they get too many."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._cases = 0

    def spend(self, cases: int, variable: int) -> None:
        self._cases += cases
        if self._cases > MOST_CASES and variable >= 0:
            raise UnsupportedError(
                f"the numeric fluent {self._names[variable]} has too many values: with the actions "
                f"and conditions that read them, they make over {MOST_CASES:,} cases"
            )


def value_sets(
    numbers: GroundNumbers,
    transitions: Transitions,
    width: int,
    is_allowed: Callable[[int, Number], bool],
    budget: Budget,
) -> dict[int, list[Value]]:
    """The sorted values that each variable reaches within its range, if all are independent.

    Where they are too many, it gets those that the fewest updates reach.
    """
    ranges, most = _ranges(numbers, transitions, width), min(_FIRST_VALUES * width, MOST_VALUES)
    found = {each: {numbers.initial[each]} for each in transitions.variables}
    queue = deque((each, numbers.initial[each]) for each in sorted(found))
    used = {each: list[Value]() for each in found}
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
                    found[target].add(result)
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
    return {
        variable: sorted(values, key=lambda value: -math.inf if value is None else value)
        for variable, values in sorted(found.items())
    }


def _ranges(
    numbers: GroundNumbers, transitions: Transitions, width: int
) -> dict[int, tuple[Number, Number]]:
    """A range holds the start, all that is assigned or compared with, and a margin."""
    start: dict[int, Value] = {at: value or 0 for at, value in enumerate(numbers.initial)}
    anchors: dict[int, list[Ground]] = {each: [start[each]] for each in transitions.variables}
    steps: dict[int, list[Ground]] = {each: [] for each in anchors}
    for relation in transitions.relations.values():
        reads = variables_in(relation.expression)
        for variable in reads:
            others = {each: start[each] for each in reads if each != variable}
            anchors[variable].append(root_of(filled(relation.expression, others)))
    for variable, operation, amount in transitions.parts:
        if variable in anchors:
            first = filled(amount, start)
            if operation != ASSIGN:
                first = combined(UPDATES[operation], start[variable], first)
                steps[variable].append(combined("-", first, start[variable]))
            anchors[variable].append(first)
    ranges = {}
    for variable, points in anchors.items():
        sizes = [abs(Fraction(each)) for each in _numbers(steps[variable]) if each] or [Fraction(1)]
        finest = Fraction(
            math.gcd(*(each.numerator for each in sizes)),
            math.lcm(*(each.denominator for each in sizes)),
        )
        margin = plain(width * max(_MARGIN_STEPS * finest, max(sizes)))
        ranges[variable] = min(_numbers(points)) - margin, max(_numbers(points)) + margin
    return ranges


def _numbers(expressions: Iterable[Ground]) -> list[Number]:
    return [each for each in expressions if isinstance(each, int | Fraction)]
