"""Where VAL's arithmetic is not ours, so that its verdict on a plan may be wrong."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from aspplan.model.expressions import Arithmetic, Expression, functions_in
from aspplan.model.formulas import comparisons_in
from aspplan.model.lifted import LiftedTask, Schema
from aspplan.support.ground_names import head_of

_LARGEST_INTEGER = 2**31 - 1  # a larger one wraps round as VAL reads it


def differences_in(task: LiftedTask, actions: list[str]) -> list[str]:
    """The ways in which VAL's arithmetic differs from ours that a plan may meet, in words."""
    names = {head_of(action) for action in actions}
    schemas = [schema for schema in task.all_schemas if schema.name in names]
    updates = [update for schema in schemas for update in schema.updates]
    comparisons = [test for condition in task.conditions() for test in comparisons_in(condition)]
    amounts = [update.amount for update in updates]
    sides = [side for test in comparisons for side in (test.left, test.right)]
    parts = list(_parts_of([*sides, *amounts, *task.function_values.values()]))
    numbers = [part for part in parts if isinstance(part, Fraction)]
    operators = {part.operator for part in parts if isinstance(part, Arithmetic)}
    operations = {update.operation for update in updates}
    divides = "/" in operators or "scale-down" in operations
    has_fractions = divides or any(number.denominator > 1 for number in numbers)
    # Sums of whole numbers stay exact in a float, but products and repeated doubling outgrow it.
    feeds_back = any(term.function in task.changing_functions for term in functions_in(*amounts))
    may_outgrow = feeds_back or "*" in operators or "scale-up" in operations
    is_large = any(abs(number) > _LARGEST_INTEGER for number in numbers)
    differences = {
        "refuses two scalings of one number in one action": any(map(_scales_twice, schemas)),
        "rounds numbers, and takes those within 0.0001 as equal": comparisons
        and (has_fractions or may_outgrow),
        "divides by zero without a fault": divides,
        "wraps whole numbers round at 2^31": comparisons and is_large,
    }
    return [cause for cause, may_be_met in differences.items() if may_be_met]


def _parts_of(waiting: list[Expression]) -> Iterator[Expression]:
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, Arithmetic):
            waiting += part.operands


def _scales_twice(schema: Schema) -> bool:
    scalings = [update for update in schema.updates if update.operation.startswith("scale")]
    times = Counter(update.target.function for update in scalings)
    return any(update.variables or times[update.target.function] > 1 for update in scalings)
