"""Turn a lifted task into a ground one: reachability, then instances, then the task's tables."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from aspplan.arrays.rows import Ints, Rows, distinct_rows, flags, ints
from aspplan.grounding.conditions import GroundConditions
from aspplan.grounding.estimates import largest_rule
from aspplan.grounding.instances import Instances
from aspplan.grounding.metric import (
    GroundConstraint,
    GroundMetric,
    ground_constraints,
    ground_metric,
    with_counts,
)
from aspplan.grounding.numbers import GroundNumbers
from aspplan.grounding.reachability import Reachable, find_reachable
from aspplan.grounding.relaxation import relax
from aspplan.model.expressions import Atom
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import atom_text, formula_text, parts_of
from aspplan.model.lifted import DerivedRule, LiftedTask, Schema
from aspplan.pddl.counters import functions_with_values
from aspplan.task import AXIOM, Task

_MANY_INSTANCES = 100_000  # enough for a user to wonder what takes the time


class Grounding(NamedTuple):
    """A ground task, and what is still to be compiled into it."""

    task: Task
    numbers: GroundNumbers
    constraints: list[GroundConstraint]
    metric: GroundMetric | None = None  # where it was asked for


@room_for_nesting()
def ground(
    task: LiftedTask,
    progress: Callable[[str, float], None] = lambda doing, instances: None,
    reach: Callable[[LiftedTask], Reachable] | None = None,
    with_metric: bool = False,
) -> Grounding:
    """The ground task with all actions that are reachable if deletes are ignored.

    `progress` is told of each large part before it is grounded, with the size to expect. `reach`
    takes the place of our own reachability program.
    """
    task = with_counts(task) if with_metric else task
    rules = relax(task)
    if largest := largest_rule(task, rules, _MANY_INSTANCES):
        progress(f"{largest[0]} may have {largest[1]:.0e} instances", largest[1])
    reachable = reach(task) if reach else find_reachable(task, rules)
    conditions = GroundConditions(task, reachable.atoms)
    instances = Instances(task, conditions)
    for origin, bindings in reachable.bindings:
        if (size := len(bindings) * _most_cases(task, origin)) >= _MANY_INSTANCES:
            progress(f"{origin.title} may have {size:.0e} instances", size)
        if isinstance(origin, DerivedRule):
            _add_axioms(task, conditions, origin, bindings)
        else:
            instances.add(origin, bindings)
    progress("", 0)
    constraints = ground_constraints(task, conditions, task.constraints, {})
    metric = ground_metric(task, conditions) if with_metric else None
    assembled = _assembled(task, conditions, instances, reachable.warnings)
    return Grounding(assembled, conditions.numbers, constraints, metric)


def _most_cases(task: LiftedTask, origin: Schema | DerivedRule) -> float:
    """The most bindings that one `forall` effect of one instance can have."""
    effects = origin.effects if isinstance(origin, Schema) else []
    sizes = (
        [float(len(task.objects.of(types))) for _, types in effect.variables] for effect in effects
    )
    return max(map(math.prod, sizes), default=1)


def _add_axioms(
    task: LiftedTask, conditions: GroundConditions, rule: DerivedRule, bindings: Ints
) -> None:
    objects = task.objects.names
    for row in bindings.tolist():
        binding = {
            name: objects[number] for (name, _), number in zip(rule.parameters, row, strict=True)
        }
        head = conditions.number[rule.head.predicate, rule.head.bound(binding)]
        for option in parts_of(rule.body, conjunctive=False):
            if (body := conditions.condition(option, binding)) is not None:
                conditions.axioms.append((head, body))


def _goal(task: LiftedTask, conditions: GroundConditions) -> Ints:
    """The literals of the goal. A part that can never hold stays, as a fluent that nothing adds."""
    goal: list[int] = []
    for part in parts_of(task.goal):
        condition = conditions.condition(part, {})
        if condition is None:
            condition = (conditions.new_fluent(formula_text(part, {}), 0),)
        goal += condition
    return ints(list(dict.fromkeys(goal)))


def _assembled(
    lifted: LiftedTask,
    conditions: GroundConditions,
    instances: Instances,
    warnings: tuple[str, ...],
) -> Task:
    """The ground task.

    The changes of one action under one condition make one conditional effect.
    """
    goal, action_count = _goal(lifted, conditions), len(instances.names)
    # One entry for each change: the operator that makes it, its condition and its literal.
    operator, change = instances.changes.entries()
    condition, literal = ints(list(instances.conditional_literals)).reshape(-1, 2)[change].T
    conditional = np.flatnonzero(condition)
    pairs = np.column_stack((operator[conditional], condition[conditional]))
    examples, effect = distinct_rows(pairs)
    operator[conditional] = action_count + effect
    owners, effect_conditions = pairs[examples].T
    first_axiom = action_count + len(owners)
    count = first_axiom + len(conditions.axioms)
    premises = Rows.from_lists(list(instances.conditions)).take(effect_conditions)
    bodies = Rows.from_lists([body for _, body in conditions.axioms])
    heads, adds = ints([head for head, _ in conditions.axioms]), literal >= 0

    table = partial(Rows.from_parts, count)

    initial = [conditions.number[atom] for atom in lifted.initial if atom in conditions.number]
    costs, cost_unit = _whole_costs(lifted, instances)
    return Task(
        name=lifted.name,
        fluents=tuple(conditions.names),
        actions=tuple(instances.names),
        initial=flags(len(conditions.names), ints(initial)),
        goal=goal,
        pre=table(
            instances.pre.entries(),
            (premises.row_of + action_count, premises.values),
            (bodies.row_of + first_axiom, bodies.values),
        ),
        add=table((operator[adds], literal[adds]), (np.arange(first_axiom, count), heads)),
        delete=table((operator[~adds], ~literal[~adds])),
        owner=np.concatenate((np.arange(action_count), owners, np.full(len(heads), AXIOM))),
        stratum=ints(conditions.strata),
        costs=costs,
        cost_unit=cost_unit,
        has_metric=lifted.has_metric,
        warnings=(
            *lifted.warnings,
            *warnings,
            *_cost_warnings(instances.without_cost),
            *_counter_warnings(lifted, instances.started_at_zero),
        ),
    )


def _whole_costs(lifted: LiftedTask, instances: Instances) -> tuple[tuple[int, ...], Fraction]:
    """The costs as multiples of their greatest common divisor, and that divisor."""
    if not lifted.has_metric:
        return (1,) * len(instances.names), Fraction(1)
    scale = math.lcm(*(cost.denominator for cost in instances.amounts))
    scaled = [cost.numerator * (scale // cost.denominator) for cost in instances.amounts]
    divisor = math.gcd(*scaled) or 1
    whole = np.array([cost // divisor for cost in scaled], dtype=object)
    return tuple(whole[np.concatenate(instances.costs)].tolist()), Fraction(divisor, scale)


def _cost_warnings(without_cost: list[str]) -> list[str]:
    if not without_cost:
        return []
    cause = "never apply because the initial state gives no value to their cost"
    return [f"{len(without_cost)} actions, such as {without_cost[0]}, {cause}"]


def _counter_warnings(lifted: LiftedTask, started_at_zero: Iterable[Atom]) -> list[str]:
    """Warn of numbers taken as 0. The reader has warned of functions without any value."""
    given = functions_with_values(lifted)
    names = [atom_text(*counter) for counter in started_at_zero if counter[0] in given]
    if not names:
        return []
    others = f" and {len(names) - 1} more" if len(names) > 1 else ""
    cause = f"the initial state gives no value to {names[0]}{others}"
    return [f"{cause}, so an effect that changes it takes it as 0"]
