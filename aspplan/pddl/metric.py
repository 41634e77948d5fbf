"""Read the metric. If it is a weighted sum, what each action adds to it becomes its cost."""

from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import replace
from fractions import Fraction

from aspplan.errors import did_you_mean
from aspplan.model.expressions import (
    Arithmetic,
    Atom,
    Expression,
    FunctionTerm,
    functions_in,
)
from aspplan.model.forms import Form, Node, malformed
from aspplan.model.formulas import TRUE
from aspplan.model.generated_names import auxiliary_name
from aspplan.model.lifted import (
    DURATION,
    IS_VIOLATED,
    TOTAL_COST,
    TOTAL_TIME,
    LiftedTask,
    Metric,
    Schema,
    Update,
)
from aspplan.pddl.conditions import ConditionReader, Scope
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.syntax import describe, expect_arguments, expect_word

_COST: Atom = (TOTAL_COST, ())
_TIME: Atom = (auxiliary_name("time"), ())
_ONE: Atom = (auxiliary_name("one"), ())  # its weight is the constant part of a metric

_Weights = dict[Atom, Fraction]


class _MetricReader(ConditionReader):
    """Reads an expression that may also use `total-time` and `is-violated`, as a metric may."""

    def __init__(self, declared: Declarations) -> None:
        super().__init__(extended := copy(declared))
        extended.functions = {TOTAL_TIME: [], **declared.functions}

    def function_term(self, node: Node, scope: Scope) -> FunctionTerm:
        if not isinstance(node, Form) or node.head != IS_VIOLATED:
            return super().function_term(node, scope)
        name = expect_word(expect_arguments(node, 1)[0], "the name of a preference")
        return FunctionTerm(IS_VIOLATED, (str(name),))


def read_metric(sections: list[Form], declared: Declarations) -> Metric | None:
    if len(sections) > 1:
        raise malformed(sections[1], "the problem has a second metric", "duplicate")
    if not sections or len(sections[0]) == 1:
        return None
    direction, node = expect_arguments(sections[0], 2)
    if direction not in ("minimize", "maximize"):
        hint = did_you_mean(expect_word(direction, "'minimize'"), ["minimize", "maximize"])
        raise malformed(
            direction, f"expected 'minimize' or 'maximize', found {describe(direction)}{hint}"
        )
    expression = _MetricReader(declared).expression(node, {})
    return Metric(expression, -1 if direction == "maximize" else 1)


def with_metric(
    task: LiftedTask, metric: Metric | None, declared: Declarations, place: Node | None = None
) -> LiftedTask:
    """The task with the action costs that a metric gives. `place` is where the metric stands.

    Under `(* 2 (fuel-used))`, an action that increases `fuel-used` by 3 costs 6.
    """
    weights = _cost_weights(task, metric) if metric else None
    if task.temporal:  # total-time is then the makespan, and the metric stays as it is written
        metric = metric and replace(metric, is_cost=weights is not None and _TIME not in weights)
        values = {_COST: Fraction(0)} | task.function_values
        return replace(task, metric=metric, function_values=values)
    if metric and weights is None:
        metric = replace(metric, is_cost=False)
    if weights == {_TIME: Fraction(1)} and place:
        declared.warn(place, "total-time is read as the number of actions", "metric")
        weights = None
    if weights and weights.pop(_ONE, None) and place:
        declared.warn(
            place, "the constant part of the metric does not count towards plan cost", "metric"
        )
    is_cost = not metric or metric.is_cost
    for atom, node in declared.initial_values.items():
        if is_cost and atom in (weights or [_COST]) and task.function_values.get(atom):
            declared.warn(node, f"the initial {atom[0]} does not count towards plan cost", "metric")
    values = {_COST: Fraction(0)} | task.function_values
    for (name, terms), weight in (weights or {}).items():
        if terms:  # the weight depends on the arguments, so it becomes a static function
            values[auxiliary_name(name), terms] = weight

    def priced(schema: Schema) -> Schema:
        parts = list(_cost_parts(schema, weights, task.changing_functions)) or [Fraction(0)]
        cost = parts[0] if len(parts) == 1 else Arithmetic("+", tuple(parts))
        return replace(schema, cost=cost)

    task = replace(
        task,
        schemas=list(map(priced, task.schemas)),
        function_values=values,
        has_metric=weights is not None,
        metric=metric and replace(metric, initial_cost=values[_COST]),
    )
    return _without_unread_cost(task)


def _without_unread_cost(task: LiftedTask) -> LiftedTask:
    """The task without the number total-cost, unless something other than costs reads it."""
    terms = functions_in(task.metric.expression) if task.metric else ()
    is_in_metric = any(term.function == TOTAL_COST for term in terms)
    if task.temporal or TOTAL_COST in task.read_functions or (is_in_metric and not task.has_cost):
        return task

    def without_cost(schema: Schema) -> Schema:
        costs = tuple(update for update in schema.updates if update.target.function == TOTAL_COST)
        others = tuple(update for update in schema.updates if update.target.function != TOTAL_COST)
        return replace(schema, updates=others, cost_updates=costs if is_in_metric else ())

    values = {atom: value for atom, value in task.function_values.items() if atom != _COST}
    return replace(task, schemas=list(map(without_cost, task.schemas)), function_values=values)


class _NoSumOfCosts(Exception):
    """The metric depends on more than which actions a plan takes, and how often."""


def _cost_weights(task: LiftedTask, metric: Metric) -> _Weights | None:
    """The weight of each number in the metric; None unless it minimises a sum of action costs."""
    try:
        weights = _weights_in(metric.expression, task)
    except _NoSumOfCosts:
        return None
    weighted = {name for name, _ in weights}
    are_costs = all(
        _is_cost(update, task.changing_functions)
        for update in task.updates
        if update.target.function in weighted
    )
    is_positive = all(weight >= 0 for atom, weight in weights.items() if atom != _ONE)
    return weights if metric.sign > 0 and is_positive and are_costs else None


def _weights_in(expression: Expression, task: LiftedTask) -> _Weights:
    """The weight of each changing number in a linear expression. Raises `_NoSumOfCosts`."""
    if isinstance(expression, Fraction):
        return {_ONE: expression}
    if isinstance(expression, FunctionTerm):
        if expression.function in task.changing_functions | {TOTAL_COST}:
            return {expression.atom({}): Fraction(1)}
        if expression.function == TOTAL_TIME:
            return {_TIME: Fraction(1)}
        if (value := task.evaluate(expression, {})) is None:
            raise _NoSumOfCosts
        return {_ONE: value}
    total, *others = [_weights_in(operand, task) for operand in expression.operands]
    for other in others:
        if expression.operator in "+-":
            for atom, weight in other.items():
                signed = -weight if expression.operator == "-" else weight
                total[atom] = total.get(atom, 0) + signed
            continue
        if expression.operator == "*" and list(total) == [_ONE]:
            total, other = other, total
        if list(other) != [_ONE] or (expression.operator == "/" and not other[_ONE]):
            raise _NoSumOfCosts
        factor = other[_ONE] if expression.operator == "*" else 1 / other[_ONE]
        total = {atom: weight * factor for atom, weight in total.items()}
    return total


def _cost_parts(
    schema: Schema, weights: _Weights | None, changing: Collection[str]
) -> Iterator[Expression]:
    """The terms whose sum is the cost of an action.

    What it adds to total-cost is always among them, if only with the weight 0, since an action
    applies only if that has a value.
    """
    weighted = {name for name, _ in weights or ()}
    for update in schema.updates:
        name, terms, _ = update.target
        if not _is_cost(update, changing):
            continue
        if terms and name in weighted:
            weight_term = FunctionTerm(auxiliary_name(name), terms, Fraction(0))
            yield Arithmetic("*", (weight_term, update.amount))
        elif name in weighted or name == TOTAL_COST:
            weight = Fraction(1) if weights is None else weights.get((name, ()), Fraction(0))
            yield update.amount if weight == 1 else Arithmetic("*", (weight, update.amount))
    if weights and _TIME in weights:
        yield weights[_TIME]


def _is_cost(update: Update, changing: Collection[str]) -> bool:
    """Whether an update always adds the same, and nothing negative as far as the domain shows."""
    return (
        update.operation == "increase"
        and not update.variables
        and update.condition is TRUE
        and all(
            term.function not in changing and term != DURATION
            for term in functions_in(update.amount)
        )
        and not (isinstance(update.amount, Fraction) and update.amount < 0)
    )
