"""A fluent for each value of a variable, and the conditions under which an expression has a value.

An expression is split one variable at a time, as in a decision diagram. So a sum of many variables
costs its distinct partial sums, and not the product of their values.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import cast

from aspplan.grounding.conditions import Condition
from aspplan.grounding.expressions import (
    Choice,
    Ground,
    Number,
    Sum,
    Value,
    filled,
    root_of,
    variables_in,
)
from aspplan.grounding.numbers import GroundNumbers
from aspplan.support.numbers import as_pddl
from aspplan.transforms.extension import Extension, Literals, all_of
from aspplan.transforms.numbers.value_sets import FLAG_VALUES, Budget

_BLOCK = 32  # so many neighbouring values get a derived fluent, which wide comparisons share


class ValueFluents:
    """A fluent for each value of each numeric variable, found as `of[variable][value]`."""

    def __init__(
        self,
        extension: Extension,
        numbers: GroundNumbers,
        values: dict[int, list[Value]],
        flags: list[Literals],
        budget: Budget,
    ) -> None:
        self._extension = extension
        self._names = numbers.names
        self._flags = flags
        self._budget = budget
        self.values = values
        self.of = {
            variable: {
                value: extension.fluent(
                    self._name(variable, value), value == numbers.initial[variable]
                )
                for value in variable_values
            }
            for variable, variable_values in values.items()
        }
        self._sets: dict[tuple[int, tuple[int, ...]], Condition] = {}

    def _name(self, variable: int, value: Value) -> str:
        name = self._names[variable]
        return f"(undefined {name})" if value is None else f"(= {name} {as_pddl(value)})"

    def bounds(self, variable: int) -> tuple[Number, Number]:
        """The least and the greatest value that has a fluent."""
        values = [value for value in self.values[variable][:2] if value is not None] or [0]
        return values[0], self.values[variable][-1] or 0

    def rounded(self, variable: int, value: Number, side: int) -> Number | None:
        """The nearest value with a fluent, above (`side` 1) or below (-1); None out of range."""
        values = cast(list[Number], self.values[variable])
        first = int(values[0] is None)
        above = bisect_left(values, value, first)
        if not first < above < len(values):
            return None
        return values[above - 1] if side < 0 else values[above]

    def cases(
        self, expression: Ground, subject: str, kept: int | None = None
    ) -> dict[Ground, list[Literals]]:
        """What an expression can come to, each with the options under which it does.

        The variable `kept` stays in it. Nothing is said of where it is undefined.
        """
        options: dict[Ground, list[Literals]] = {} if expression is None else {expression: [()]}
        for variable in sorted(variables_in(expression) - {kept}):
            following: defaultdict[Ground, list[Literals]] = defaultdict(list)
            for rest, ways in options.items():
                if variable not in variables_in(rest):
                    following[rest] += ways
                    continue
                positions = self._split(rest, variable)
                so_far = self._extension.any_of(ways, subject) if positions else None
                for result, matching in positions.items():
                    option = all_of(so_far, self._among(variable, tuple(matching), subject))
                    if option is not None:
                        following[result].append(option)
            options = following
        return options

    def where_defined(self, expression: Ground, subject: str) -> list[Literals]:
        """The options under which an expression has a value."""
        variables = variables_in(expression)
        if len(variables) != 1 or (variable := min(variables)) < 0:
            return [option for ways in self.cases(expression, subject).values() for option in ways]
        return self._options(variable, chain(*self._split(expression, variable).values()))

    def _split(self, expression: Ground, variable: int) -> dict[Ground, list[int]]:
        """The positions of a variable's values, by what each leaves of an expression."""
        values = self.values.get(variable, FLAG_VALUES)
        edges: Sequence[int] = range(len(values) + 1)
        if (root := _threshold(expression)) is not None:
            first, numbers = int(values[0] is None), cast(list[Number], values)
            around = (find(numbers, root, first) for find in (bisect_left, bisect_right))
            edges = sorted({0, first, *around, len(values)})
        self._budget.spend(len(edges) + len(values) // _BLOCK, variable)
        positions: defaultdict[Ground, list[int]] = defaultdict(list)
        for start, end in pairwise(edges):
            positions[filled(expression, {variable: values[start]})] += range(start, end)
        positions.pop(None, None)
        return positions

    def _among(self, variable: int, positions: tuple[int, ...], subject: str) -> Condition:
        """The condition that a variable has one of the values at these positions."""
        if len(positions) == len(self.values.get(variable, FLAG_VALUES)):
            return ()
        if variable < 0:
            flag = self._flags[~variable]
            return flag if positions == (1,) else self._extension.negation(flag, subject)
        if (variable, positions) not in self._sets:
            options = self._options(variable, positions)
            self._sets[variable, positions] = self._extension.any_of(options, self._names[variable])
        return self._sets[variable, positions]

    def _options(self, variable: int, positions: Iterable[int]) -> list[Literals]:
        values, fluents, positions = self.values[variable], self.of[variable], sorted(positions)
        if len(positions) == len(values):
            return [()]
        sizes, options = Counter(position // _BLOCK for position in positions), list[Condition]()
        for position in positions:
            if len(positions) == _BLOCK or sizes[position // _BLOCK] < _BLOCK:
                options.append((fluents[values[position]],))
            elif position % _BLOCK == 0:
                options.append(self._among(variable, tuple(range(position, position + _BLOCK)), ""))
        return [option for option in options if option is not None]


def _threshold(expression: Ground) -> Number | None:
    """The one value at which an expression can change, if it is a comparison of one variable."""
    match expression:
        case Sum(_, ((Choice((relation,), then, otherwise), _),)) if not variables_in(
            then, otherwise
        ):
            return root_of(relation.expression)
    return None
