"""Find for each variable a unit of which all its values are whole multiples.

A number that starts at 23.7 and changes by 0.25 has the unit 0.05. The search stores how many units
it holds, and on such whole numbers floating point is exact: three times 0.1 is 0.3.
"""

from collections import defaultdict
from fractions import Fraction

from aspplan.grounding.expressions import Ground, Product, Sum, Term, variables_in
from aspplan.support.numbers import common_step
from aspplan.transforms.numbers.numeric_task import NumericTask

# None where there is no unit, as for a number that is halved again and again. 0 if it is always 0.
Unit = Fraction | None
Units = dict[int, Unit]

_MOST_UNITS = 2**50  # in a number that the task names; a finer unit would leave no room to count


def find_units(task: NumericTask) -> Units:
    """Refine each unit until it also fits all that is assigned to its variable."""
    constants = {variable: [value or 0] for variable, value in task.initial.items()}
    varying = dict[tuple[int, Sum], None]()
    for variable, value in task.updates:
        constants[variable].append(value.constant if isinstance(value, Sum) else value or 0)
        if isinstance(value, Sum):
            varying[variable, value._replace(constant=0)] = None
    readers = defaultdict[int, list[tuple[int, Ground]]](list)
    for variable, value in varying:
        for read in variables_in(value):
            readers[read].append((variable, value))
    largest = {
        variable: max(abs(Fraction(constant)) for constant in values)
        for variable, values in constants.items()
    }
    units: Units = dict.fromkeys(constants, Fraction(0))
    waiting: list[tuple[int, Ground]] = list(varying)
    waiting += [(variable, common_step(values)) for variable, values in constants.items()]
    while waiting:
        variable, source = waiting.pop()
        if finer := _common([units[variable], unit_of(source, units)]):
            largest[variable] = max(largest[variable], finer)
        if finer and largest[variable] > _MOST_UNITS * finer:
            finer = None
        if finer != units[variable]:
            units[variable] = finer
            waiting += readers[variable]
    return units


def unit_of(expression: Ground, units: Units) -> Unit:
    if not isinstance(expression, Sum):
        return abs(Fraction(expression or 0))
    parts: list[Unit] = [Fraction(expression.constant)]
    for term, weight in expression.terms:
        unit = unit_of_term(term, units)
        parts.append(unit and unit * weight)
    return _common(parts)


def unit_of_term(term: Term, units: Units) -> Unit:
    if isinstance(term, int):
        return units[term]
    if not isinstance(term, Product):
        return _common([unit_of(term.then, units), unit_of(term.otherwise, units)])
    left, right = unit_of(term.left, units), unit_of(term.right, units)
    return None if left is None or right is None or term.operator == "/" else left * right


def _common(units: list[Unit]) -> Unit:
    known = [unit for unit in units if unit is not None]
    return common_step(known) if len(known) == len(units) else None
