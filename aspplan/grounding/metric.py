"""Ground a metric that is no sum of action costs, with the preferences that it counts.

`(is-violated name)` becomes a variable. Actions raise it where they violate a precondition's
preference. What the plan as a whole violates is added to it at the end.
"""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from aspplan.grounding.conditions import Condition, GroundConditions
from aspplan.grounding.expressions import Ground, weighted_sum
from aspplan.model.constraints import DEMANDS, Constraint, Preference
from aspplan.model.expressions import Binding, FunctionTerm, functions_in
from aspplan.model.formulas import TRUE, Formula, Variable
from aspplan.model.lifted import IS_VIOLATED, TOTAL_TIME, LiftedTask, Schema, Update


class GroundConstraint(NamedTuple):
    """A trajectory constraint on conjunctions of literals."""

    kind: str
    conditions: tuple[Condition, ...]
    text: str


class GroundPreference(NamedTuple):
    """Constraints that add 1 to a variable at the end, unless the plan keeps them all."""

    variable: int
    constraints: list[GroundConstraint]


class GroundMetric(NamedTuple):
    """What to minimise: the metric, or under `maximize` its negation."""

    expression: Ground
    preferences: list[GroundPreference]


def with_counts(task: LiftedTask) -> LiftedTask:
    """The task in which the violations and the time that its metric reads are numbers too."""
    assert task.metric
    read = {term.atom({}) for term in functions_in(task.metric.expression)}

    def counting(schema: Schema) -> Schema:
        counts: list[tuple[tuple[Variable, ...], Formula, FunctionTerm]] = [
            ((), TRUE, FunctionTerm(TOTAL_TIME, ()))
        ]
        for preference in schema.preferences:
            if preference.violation is not None:
                counts.append((preference.variables, preference.violation, _count(preference)))
        updates = (
            Update(variables, condition, "increase", target, Fraction(1))
            for variables, condition, target in counts
            if target.atom({}) in read
        )
        return replace(schema, updates=(*schema.updates, *updates))

    at_zero = {atom: Fraction(0) for atom in read if atom[0] in (IS_VIOLATED, TOTAL_TIME)}
    schemas = list(map(counting, task.schemas))
    return replace(task, schemas=schemas, function_values=at_zero | task.function_values)


def ground_metric(task: LiftedTask, conditions: GroundConditions) -> GroundMetric:
    """The metric of a task that `with_counts` has prepared, with the preferences that it reads."""
    assert task.metric
    numbers, preferences = conditions.numbers, []
    expression = numbers.expression(task, task.metric.expression, {})
    for preference in task.preferences:
        if _count(preference).atom({}) not in task.function_values:
            continue
        variable = numbers.variable(task, _count(preference), {})
        for binding in conditions.possible.bindings(preference.variables, preference.guards, {}):
            constraints = ground_constraints(task, conditions, preference.constraints, binding)
            if at_risk := [part for part in constraints if not _always_holds(part)]:
                preferences.append(GroundPreference(variable, at_risk))
    return GroundMetric(weighted_sum([(expression, task.metric.sign)]), preferences)


def ground_constraints(
    task: LiftedTask,
    conditions: GroundConditions,
    constraints: tuple[Constraint, ...],
    outer: Binding,
) -> list[GroundConstraint]:
    bound = (
        (constraint, {**outer, **inner})
        for constraint in constraints
        for inner in task.objects.bindings(constraint.variables)
    )
    return [
        GroundConstraint(
            constraint.kind,
            tuple([conditions.condition(part, binding) for part in constraint.conditions]),
            constraint.text(binding),
        )
        for constraint, binding in bound
    ]


def _count(preference: Preference) -> FunctionTerm:
    """The number that counts the violations of a preference."""
    return FunctionTerm(IS_VIOLATED, (preference.name,))


def _always_holds(constraint: GroundConstraint) -> bool:
    return constraint.conditions[0] == (() if constraint.kind in DEMANDS else None)
