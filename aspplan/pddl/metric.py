"""Read the metric as a weighted sum, and turn what each action adds to it into its cost."""

from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from aspplan.errors import did_you_mean
from aspplan.model.expressions import (
    Arithmetic,
    Atom,
    Expression,
    FunctionTerm,
    expression_text,
    functions_in,
)
from aspplan.model.forms import Form, Node, malformed, unsupported
from aspplan.model.formulas import TRUE
from aspplan.model.lifted import LiftedTask, Schema, Update
from aspplan.pddl.conditions import ConditionReader
from aspplan.pddl.declarations import TOTAL_COST, Declarations
from aspplan.pddl.syntax import describe, expect_arguments, expect_word

TOTAL_TIME = "total-time"
_COST: Atom = (TOTAL_COST, ())
_TIME: Atom = (";time", ())
_ONE: Atom = (";one", ())

_Weights = dict[Atom, Fraction]


class Metric(NamedTuple):
    """What to minimise, and its place if it stands in a file."""

    expression: Expression
    node: Node | None = None
    maximize: Node | None = None  # that word, where it stands in place of `minimize`


def read_metric(sections: list[Form], declared: Declarations) -> Metric | None:
    if len(sections) > 1:
        raise malformed(sections[1], "the problem has a second metric")
    if not sections or len(sections[0]) == 1:
        return None
    direction, node = expect_arguments(sections[0], 2)
    if direction not in ("minimize", "maximize"):
        hint = did_you_mean(expect_word(direction, "'minimize'"), ["minimize"])
        raise malformed(direction, f"expected 'minimize', found {describe(direction)}{hint}")
    declared = copy(declared)  # no condition may read total-time
    declared.functions = {TOTAL_TIME: [], **declared.functions}
    return Metric(
        ConditionReader(declared).expression(node, {}),
        node,
        direction if direction == "maximize" else None,
    )


def with_costs(task: LiftedTask, metric: Metric | None, declared: Declarations) -> LiftedTask:
    """The task under its metric."""
    weights = metric and _weights(task, metric, declared)
    for atom, node in declared.initial_values.items():
        if atom in (weights or [_COST]) and task.function_values[atom]:
            declared.warn(node, f"the initial {atom[0]} does not count towards plan cost")
    values = {_COST: Fraction(0)} | task.function_values
    for (name, terms), weight in (weights or {}).items():
        values |= {(f";{name}", terms): weight} if terms else {}

    def priced(schema: Schema) -> Schema:
        parts = list(_cost_parts(schema, weights, task.changing_functions)) or [Fraction(0)]
        cost = parts[0] if len(parts) == 1 else Arithmetic("+", tuple(parts))
        return replace(schema, cost=cost)

    schemas = list(map(priced, task.schemas))
    in_metric = functions_in(metric.expression) if metric else ()
    reads = frozenset(each.atom({}) for each in in_metric).difference(weights or ())
    task = replace(
        task,
        schemas=schemas,
        function_values=values,
        has_metric=weights is not None,
        metric_reads=reads,
    )
    return without_unread_cost(task)


def without_unread_cost(task: LiftedTask) -> LiftedTask:
    """Once the actions have their costs, total-cost is a number of the task only if it is read."""
    in_metric = functions_in(task.final_metric or Fraction(0))
    if TOTAL_COST in task.read_functions.union(each.function for each in in_metric):
        return task
    schemas = [
        replace(each, updates=tuple(u for u in each.updates if u.target.function != TOTAL_COST))
        for each in task.schemas
    ]
    values = {atom: value for atom, value in task.function_values.items() if atom != _COST}
    return replace(task, schemas=schemas, function_values=values)


def _weights(task: LiftedTask, metric: Metric, declared: Declarations) -> _Weights | None:
    """The weight of each number in the metric; None if each action just costs 1."""
    expression, node, maximize = metric
    if maximize:
        raise unsupported(maximize, "'maximize' metrics")
    weights = _weights_in(expression, task, node)
    if node and weights == {_TIME: 1}:
        declared.warn(node, "total-time is read as the number of actions")
        return None
    if weights.pop(_ONE, 0) and node:
        declared.warn(node, "the constant part of the metric does not count towards plan cost")
    if any(weight < 0 for weight in weights.values()):
        raise unsupported(node, "metrics with negative weights")
    return weights


def _weights_in(expression: Expression, task: LiftedTask, place: Node | None) -> _Weights:
    if isinstance(expression, Fraction):
        return {_ONE: expression}
    if isinstance(expression, FunctionTerm):
        if expression.function in task.changing_functions | {TOTAL_COST}:
            return {expression.atom({}): Fraction(1)}
        if expression.function == TOTAL_TIME:
            return {_TIME: Fraction(1)}
        if (value := task.evaluate(expression, {})) is None:
            raise unsupported(
                place, f"metrics without a value, as for {expression_text(expression, {})},"
            )
        return {_ONE: value}
    total, *others = [_weights_in(each, task, place) for each in expression.operands]
    for other in others:
        if expression.operator in "+-":
            for atom, weight in other.items():
                total[atom] = total.get(atom, 0) + weight * (
                    -1 if expression.operator == "-" else 1
                )
            continue
        if expression.operator == "*" and list(total) == [_ONE]:
            total, other = other, total
        if list(other) != [_ONE]:
            raise unsupported(place, "metrics that multiply or divide by a number that changes")
        if expression.operator == "/" and not other[_ONE]:
            raise unsupported(place, "metrics that divide by zero")
        factor = other[_ONE] if expression.operator == "*" else 1 / other[_ONE]
        total = {atom: weight * factor for atom, weight in total.items()}
    return total


def _cost_parts(
    schema: Schema, weights: _Weights | None, changing: Collection[str]
) -> Iterator[Expression]:
    """With or without a metric, an action applies only if its total-cost has a value."""
    weighted = {name for name, _ in weights or ()}
    for update in schema.updates:
        name, terms, _ = update.target
        if obstacle := _obstacle(update, changing):
            if name in weighted:
                raise unsupported(update.form, obstacle)
        elif terms and name in weighted:
            yield Arithmetic("*", (FunctionTerm(f";{name}", terms, Fraction(0)), update.amount))
        elif name in weighted or name == TOTAL_COST:
            weight = Fraction(1) if weights is None else weights.get((name, ()), Fraction(0))
            yield update.amount if weight == 1 else Arithmetic("*", (weight, update.amount))
    if weights and _TIME in weights:
        yield weights[_TIME]


def _obstacle(update: Update, changing: Collection[str]) -> str | None:
    """The feature that keeps an update from being a cost."""
    if update.operation != "increase":
        return f"metrics on a number that an action changes with '{update.operation}'"
    if update.variables or update.condition is not TRUE:
        return "conditional costs (a cost inside 'when' or 'forall')"
    if any(term.function in changing for term in functions_in(update.amount)):
        return "costs that depend on a number that changes"
    if isinstance(update.amount, Fraction) and update.amount < 0:
        return "negative costs"
    return None
