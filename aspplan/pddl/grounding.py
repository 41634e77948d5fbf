"""Instantiate the schemas of a lifted task with their reachable bindings."""

import math
from collections.abc import Callable
from fractions import Fraction
from operator import itemgetter

import numpy as np

from aspplan.arrays.rows import Rows, flags, ints
from aspplan.errors import UnsupportedError
from aspplan.pddl.estimates import largest_rule
from aspplan.pddl.formulas import (
    Binding,
    Literal,
    atom_text,
    formula_text,
    necessary_atoms,
    parts_of,
)
from aspplan.pddl.ground_conditions import GroundConditions
from aspplan.pddl.lifted import DerivedRule, LiftedTask, Schema
from aspplan.pddl.reachability import Arguments, find_reachable
from aspplan.pddl.relaxation import relax
from aspplan.pddl.syntax import room_for_nesting, unsupported
from aspplan.task import AXIOM, Task

_MANY_INSTANCES = 100_000  # seconds of grounding

# Preconditions, added fluents and deleted fluents.
_Operator = tuple[list[int], list[int], list[int]]


@room_for_nesting()
def ground(
    task: LiftedTask, progress: Callable[[str, float], None] = lambda doing, instances: None
) -> Task:
    """The ground task with all actions that are reachable if deletes are ignored.

    `progress` is told of each large part before it is grounded, with the size to expect.
    """
    rules = relax(task)
    if largest := largest_rule(task, rules, _MANY_INSTANCES):
        progress(f"{largest[0]} may have {largest[1]:.0e} instances", largest[1])
    reachable = find_reachable(task, rules)
    grounder = _Grounder(task, GroundConditions(task, reachable.atoms))
    for origin, bindings in reachable.bindings:
        if (size := len(bindings) * _most_cases(task, origin)) >= _MANY_INSTANCES:
            progress(f"{origin.title} has {len(bindings):,} instances", size)
        if isinstance(origin, DerivedRule):
            grounder.add_axioms(origin, bindings)
        elif bindings:
            grounder.add_actions(origin, bindings)
    progress("", 0)
    return grounder.task()


def _most_cases(task: LiftedTask, origin: Schema | DerivedRule) -> float:
    """The most bindings that one `forall` effect of one instance can have."""
    effects = origin.effects if isinstance(origin, Schema) else []
    sizes = (
        [float(len(task.objects.of(types))) for _, types in each.variables] for each in effects
    )
    return max(map(math.prod, sizes), default=1)


class _Grounder:
    """Collects ground actions, effects and axioms, and builds the task from them."""

    def __init__(self, lifted: LiftedTask, conditions: GroundConditions) -> None:
        self._lifted = lifted
        self._conditions = conditions
        self._names: list[str] = []
        self._costs: list[Fraction] = []
        self._actions: list[_Operator] = []
        self._effects: list[_Operator] = []
        self._effect_owners: list[int] = []
        self._without_cost: list[str] = []

    def add_axioms(self, rule: DerivedRule, bindings: list[Arguments]) -> None:
        conditions = self._conditions
        for arguments in bindings:
            binding = {name: at for (name, _), at in zip(rule.parameters, arguments, strict=True)}
            head = conditions.number[rule.head.predicate, rule.head.bound(binding)]
            for option in parts_of(rule.body, conjunctive=False):
                if (body := conditions.condition(option, binding)) is not None:
                    conditions.axioms.append((head, body))

    def add_actions(self, schema: Schema, bindings: list[Arguments]) -> None:
        """Ground a schema. Plain literals, the bulk of most tasks, are filled in from templates."""
        conditions = self._conditions
        number, possible = conditions.number, conditions.possible
        names = [parameter.name for parameter in schema.parameters]
        parts = parts_of(schema.precondition)
        plain = [part for part in parts if isinstance(part, Literal)]
        compound = [part for part in parts if not isinstance(part, Literal)]
        terms = (term for literal in plain + schema.literals for term in literal.arguments)
        slots = {term: slot for slot, term in enumerate(dict.fromkeys([*names, *terms]))}
        constants = tuple(slots)[len(names) :]
        needs = [(each.predicate, _picker(each, slots), each.positive) for each in plain]
        makes = [(each.predicate, _picker(each, slots), each.positive) for each in schema.literals]
        for arguments in bindings:
            values = arguments + constants
            pre: list[int] = []
            for predicate, pick, positive in needs:
                atom = (predicate, pick(values))
                if (fluent := number.get(atom)) is not None:
                    pre.append(fluent if positive else ~fluent)
                elif (atom in possible) != positive:
                    break
            else:
                add: list[int] = []
                delete: list[int] = []
                for predicate, pick, positive in makes:
                    if (fluent := number.get((predicate, pick(values)))) is not None:
                        (add if positive else delete).append(fluent)
                binding = dict(zip(names, arguments, strict=True))
                rest = [conditions.condition(part, binding) for part in compound]
                if None not in rest:
                    pre += [literal for part in rest for literal in part or ()]
                    self._add_action(schema, binding, (pre, add, delete))

    def _add_action(self, schema: Schema, binding: Binding, action: _Operator) -> None:
        """Add one action with its cost and its conditional effects, merged by condition."""
        name = atom_text(schema.name, binding.values())
        cost = self._lifted.evaluate(schema.cost, binding)
        if cost is None:
            self._without_cost.append(name)
            return
        if cost.numerator < 0 and self._lifted.has_metric:
            feature = f"negative costs, as of {name},"
            if schema.form is None:
                raise UnsupportedError(f"{feature} are not supported")
            raise unsupported(schema.form, feature)
        conditions = self._conditions
        by_condition: dict[tuple[int, ...], _Operator] = {(): action}
        for effect in schema.effects:
            guards = necessary_atoms(effect.condition)
            for each in conditions.possible.bindings(effect.variables, guards, binding):
                if (condition := conditions.condition(effect.condition, each)) is None:
                    continue
                _, add, delete = by_condition.setdefault(condition, (list(condition), [], []))
                for literal in effect.literals:
                    fluent = conditions.number.get((literal.predicate, literal.bound(each)))
                    if fluent is not None:
                        (add if literal.positive else delete).append(fluent)
        if len(by_condition) > 1:
            self._effects += list(by_condition.values())[1:]
            self._effect_owners += [len(self._actions)] * (len(by_condition) - 1)
        self._names.append(name)
        self._costs.append(cost)
        self._actions.append(action)

    def _goal(self) -> list[int]:
        """The goal's literals. One that can never hold stays, as a fluent that nothing adds."""
        goal: list[int] = []
        for part in parts_of(self._lifted.goal):
            condition = self._conditions.condition(part, {})
            if condition is None:
                condition = (self._conditions.new_fluent(formula_text(part, {}), 0),)
            goal += condition
        return list(dict.fromkeys(goal))

    def task(self) -> Task:
        lifted, conditions = self._lifted, self._conditions
        goal = self._goal()
        axioms: list[_Operator] = [(list(body), [head], []) for head, body in conditions.axioms]
        operators = self._actions + self._effects + axioms
        pre, add, delete = (Rows.from_lists([each[at] for each in operators]) for at in range(3))
        owners = (np.arange(len(self._actions)), self._effect_owners, [AXIOM] * len(axioms))
        initial = [conditions.number[atom] for atom in lifted.initial if atom in conditions.number]
        costs, cost_unit = self._whole_costs()
        warnings = list(lifted.warnings)
        if self._without_cost:
            warnings.append(
                f"{len(self._without_cost)} actions, such as {self._without_cost[0]}, never apply "
                "because the initial state gives no value to their cost"
            )
        return Task(
            name=lifted.name,
            fluents=tuple(conditions.names),
            actions=tuple(self._names),
            initial=flags(len(conditions.names), ints(initial)),
            goal=ints(goal),
            pre=Rows.from_pairs(pre.count, pre.row_of, pre.values),
            add=Rows.from_pairs(add.count, add.row_of, add.values),
            delete=Rows.from_pairs(delete.count, delete.row_of, delete.values),
            owner=np.concatenate([ints(part) for part in owners]),
            stratum=ints(conditions.strata),
            costs=costs,
            cost_unit=cost_unit,
            has_metric=lifted.has_metric,
            warnings=tuple(warnings),
        )

    def _whole_costs(self) -> tuple[tuple[int, ...], Fraction]:
        """The costs as multiples of their greatest common divisor, and that divisor."""
        if not self._lifted.has_metric:
            return (1,) * len(self._costs), Fraction(1)
        scale = math.lcm(*{cost.denominator for cost in self._costs})
        scaled = [cost.numerator * (scale // cost.denominator) for cost in self._costs]
        divisor = math.gcd(*scaled) or 1
        return tuple(cost // divisor for cost in scaled), Fraction(divisor, scale)


def _picker(literal: Literal, slots: dict[str, int]) -> Callable[[Arguments], Arguments]:
    """A function from the values of all slots to the literal's arguments."""
    positions = [slots[term] for term in literal.arguments]
    if len(positions) > 1:
        return itemgetter(*positions)
    return itemgetter(slice(positions[0], positions[0] + 1) if positions else slice(0))
