"""The objective of a temporal task, as a weight on the makespan and a rest."""

from fractions import Fraction

from aspplan.model.expressions import Arithmetic, Expression, FunctionTerm, functions_in
from aspplan.model.lifted import IS_VIOLATED, TOTAL_TIME, LiftedTask
from aspplan.objective import MAKESPAN, MetricValue, Objective
from aspplan.validation.simulator import metric_value


def objective_of(task: LiftedTask) -> Objective:
    if not task.metric:
        return MAKESPAN
    origin = value_after(task, 0) if task.has_cost else None
    return MetricValue(is_negated=task.metric.sign < 0, origin=origin or Fraction(0))


def value_after(task: LiftedTask, time: int) -> Fraction | None:
    """The objective if only time had passed. Without a metric, it is the makespan."""
    if not task.metric:
        return Fraction(time)
    value = metric_value(task, task.function_values, Fraction(time), {})
    return None if value is None else task.metric.sign * value


def time_weight(task: LiftedTask) -> Fraction:
    at_zero, at_one = value_after(task, 0), value_after(task, 1)
    return Fraction(1) if at_zero is None or at_one is None else at_one - at_zero


def reads_state(task: LiftedTask) -> bool:
    """Whether the metric depends on more than the makespan."""
    return task.metric is not None and _reads_state(task, task.metric.expression)


def can_be_bounded(task: LiftedTask) -> bool:
    """Whether each sequence of events, at its earliest times, has its best and exact value."""
    assert task.temporal
    if not task.metric:
        return True
    read = {term.function for term in functions_in(task.metric.expression)}
    is_timed = any(read & change.changed_names for _, change in task.temporal.timed)
    sees_instants = IS_VIOLATED in read and not all(
        preference.violation and preference in task.preferences
        for preference in task.all_preferences
    )
    is_linear = value_after(task, 0) is not None and _is_linear_in_time(
        task, task.metric.expression
    )
    return is_linear and time_weight(task) >= 0 and not (is_timed or sees_instants)


def _reads_state(task: LiftedTask, expression: Expression) -> bool:
    changing = task.changing_functions | {IS_VIOLATED}
    return any(term.function in changing for term in functions_in(expression))


def _reads_time(expression: Expression) -> bool:
    return FunctionTerm(TOTAL_TIME, ()) in functions_in(expression)


def _is_linear_in_time(task: LiftedTask, expression: Expression) -> bool:
    if not isinstance(expression, Arithmetic) or not _reads_time(expression):
        return True
    operands = expression.operands
    if expression.operator in "*/":
        varying = [
            operand for operand in operands if _reads_time(operand) or _reads_state(task, operand)
        ]
        if len(varying) > 1 or (expression.operator == "/" and not _reads_time(operands[0])):
            return False
    return all(_is_linear_in_time(task, operand) for operand in operands)
