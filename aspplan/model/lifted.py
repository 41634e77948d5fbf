"""The task as written, after checking: schemas with variables, under the user's own names."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from aspplan.errors import UnsupportedError
from aspplan.model.constraints import Constraint, Preference
from aspplan.model.expressions import (
    Arithmetic,
    Atom,
    Binding,
    Expression,
    FunctionTerm,
    functions_in,
    value_of,
)
from aspplan.model.forms import Form
from aspplan.model.formulas import (
    TRUE,
    Comparison,
    Formula,
    Literal,
    Variable,
    comparisons_in,
)
from aspplan.model.objects import Objects

TOTAL_COST, TOTAL_TIME, IS_VIOLATED = "total-cost", "total-time", "is-violated"
DURATION = FunctionTerm("?duration", ())

Types = tuple[str, ...]  # an object of any one of them fits


@dataclass(frozen=True)
class Effect:
    """A conditional effect: the literals become true for each binding that meets the condition."""

    variables: tuple[Variable, ...]
    condition: Formula
    literals: list[Literal]


@dataclass(frozen=True)
class Update:
    """A numeric effect, for each binding of the variables that meets the condition."""

    variables: tuple[Variable, ...]
    condition: Formula
    operation: str  # `ASSIGN`, or one of `UPDATES`
    target: FunctionTerm
    amount: Expression
    form: Form | None = None


@dataclass(frozen=True)
class Schema:
    """An action with parameters."""

    name: str
    parameters: tuple[Variable, ...]
    precondition: Formula
    literals: list[Literal]  # the effects outside any `when` or `forall`
    effects: list[Effect]
    cost: Expression  # of functions that never change
    form: Form | None  # for errors that only grounding finds
    updates: tuple[Update, ...] = ()
    # The updates of total-cost, where only the validator needs them.
    cost_updates: tuple[Update, ...] = ()
    preferences: tuple[Preference, ...] = ()

    @property
    def title(self) -> str:
        return f"action '{self.name}'"

    @property
    def all_literals(self) -> list[Literal]:
        """The literals that the action may make true, under any condition."""
        return [
            *self.literals,
            *(literal for effect in self.effects for literal in effect.literals),
        ]

    def each_effect(self) -> Iterator[tuple[Effect, Literal]]:
        """Every literal that the action may make true, after the effect that it belongs to."""
        for effect in (Effect((), TRUE, self.literals), *self.effects):
            yield from ((effect, literal) for literal in effect.literals)

    @property
    def changed_names(self) -> set[str]:
        """The predicates and functions that the action may change."""
        functions = {update.target.function for update in self.updates}
        return functions.union(literal.predicate for literal in self.all_literals)

    @property
    def conditions(self) -> list[Formula]:
        """The precondition, and then the conditions of the effects."""
        of_effects = [effect.condition for effect in self.effects] + [
            update.condition for update in self.updates
        ]
        return [self.precondition, *of_effects]


class DelayedEffect(NamedTuple):
    """A conditional effect at an action's end, whose condition speaks of earlier times.

    An example is `(when (at start (cold ?x)) (at end (cracked ?x)))`.
    """

    variables: tuple[Variable, ...]
    at_start: Formula
    over_all: Formula
    then: Schema  # it has no precondition, and its effects may read these variables


@dataclass(frozen=True)
class DurativeSchema:
    """A durative action: one instantaneous action at its start, and another at its end."""

    start: Schema
    invariant: Formula
    end: Schema
    start_bounds: tuple[Comparison, ...]  # each has `DURATION` on its left
    end_bounds: tuple[Comparison, ...] = ()  # those that are judged in the state before the end
    delayed: tuple[DelayedEffect, ...] = ()

    @property
    def bounds(self) -> tuple[Comparison, ...]:
        return self.start_bounds + self.end_bounds

    @property
    def at_end(self) -> list[Schema]:
        return [self.end, *(effect.then for effect in self.delayed)]

    @property
    def further_conditions(self) -> list[Formula]:
        """The conditions outside start and end: invariant, duration, and of delayed effects."""
        delayed = (part for effect in self.delayed for part in (effect.at_start, effect.over_all))
        return [self.invariant, *self.bounds, *delayed]

    def mapped(self, change: Callable[[Schema], Schema]) -> "DurativeSchema":
        delayed = tuple(effect._replace(then=change(effect.then)) for effect in self.delayed)
        return replace(self, start=change(self.start), end=change(self.end), delayed=delayed)


class TimedChange(NamedTuple):
    """All the timed initial literals and numbers of one time, as an action without parameters."""

    time: Fraction
    change: Schema


class Temporal(NamedTuple):
    """What a task with time has beside its instantaneous actions."""

    durative: tuple[DurativeSchema, ...]
    timed: tuple[TimedChange, ...]  # in the order of their times
    # Whether two changes of one fact never share an instant, as in unified-planning.
    parts_all_changes: bool = False


@dataclass(frozen=True)
class DerivedRule:
    """A rule of a derived predicate."""

    head: Literal
    parameters: tuple[Variable, ...]
    body: Formula

    @property
    def title(self) -> str:
        return f"derived predicate '{self.head.predicate}'"


@dataclass(frozen=True)
class Metric:
    """The problem's metric as it is written. It is evaluated in the state at the end of a plan."""

    expression: Expression
    sign: int = 1  # -1 to maximise
    is_cost: bool = True  # whether it is a sum of action costs, apart from a constant
    initial_cost: Fraction = Fraction(0)  # of total-cost, where that is no number of the task


@dataclass(frozen=True)
class LiftedTask:
    """A checked domain and problem, before grounding."""

    name: str
    objects: Objects
    signatures: dict[str, list[Types]]  # of the predicates
    schemas: list[Schema]
    strata: list[list[DerivedRule]]  # each negates derived predicates of earlier ones only
    initial: list[Atom]
    function_values: dict[Atom, Fraction]
    goal: Formula
    has_metric: bool  # whether actions have costs of their own; else each counts 1
    warnings: list[str]
    functions: Mapping[str, list[Types]]
    constraints: tuple[Constraint, ...] = ()
    metric: Metric | None = None
    preferences: tuple[Preference, ...] = ()  # of the goal, and under `:constraints`
    may_assign_twice: bool = False  # one value, which unified-planning allows and PDDL does not
    temporal: Temporal | None = None

    @cached_property
    def all_schemas(self) -> list[Schema]:
        """All that can happen at an instant: actions, the ends of durative ones, timed changes."""
        durative, timed, *_ = self.temporal or Temporal((), ())
        ends = (part for action in durative for part in (action.start, *action.at_end))
        return [*self.schemas, *ends, *(event.change for event in timed)]

    def mapped(self, change: Callable[[Schema], Schema]) -> "LiftedTask":
        """The task with `change` applied to every schema, in durative actions too."""
        temporal = self.temporal and self.temporal._replace(
            durative=tuple(action.mapped(change) for action in self.temporal.durative)
        )
        return replace(self, schemas=list(map(change, self.schemas)), temporal=temporal)

    @cached_property
    def predicates(self) -> dict[str, int]:
        """The arity of each predicate."""
        return {name: len(types) for name, types in self.signatures.items()}

    @cached_property
    def derived(self) -> frozenset[str]:
        return frozenset(rule.head.predicate for stratum in self.strata for rule in stratum)

    @cached_property
    def changing(self) -> frozenset[str]:
        """The predicates that some effect or rule sets. The others are static."""
        literals = (literal for schema in self.all_schemas for literal in schema.all_literals)
        return self.derived.union(literal.predicate for literal in literals)

    @property
    def updates(self) -> list[Update]:
        return [update for schema in self.all_schemas for update in schema.updates]

    @cached_property
    def changing_functions(self) -> frozenset[str]:
        return frozenset(update.target.function for update in self.updates)

    @cached_property
    def changing_names(self) -> frozenset[str]:
        return self.changing | self.changing_functions

    @property
    def all_preferences(self) -> list[Preference]:
        return [
            *self.preferences,
            *(preference for schema in self.all_schemas for preference in schema.preferences),
        ]

    @property
    def watched_conditions(self) -> list[Formula]:
        """The conditions that a constraint or a preference follows through all states."""
        preferred = (preference for preference in self.preferences if preference.violation is None)
        constraints = [
            *self.constraints,
            *(constraint for preference in preferred for constraint in preference.constraints),
        ]
        return [condition for constraint in constraints for condition in constraint.conditions]

    def conditions(self) -> Iterator[Formula]:
        """Every condition, wherever it stands."""
        yield self.goal
        yield from (rule.body for stratum in self.strata for rule in stratum)
        yield from (
            condition for constraint in self.constraints for condition in constraint.conditions
        )
        yield from (
            condition for preference in self.all_preferences for condition in preference.conditions
        )
        yield from (condition for schema in self.all_schemas for condition in schema.conditions)
        for action in self.temporal.durative if self.temporal else ():
            yield from action.further_conditions

    @cached_property
    def read_functions(self) -> frozenset[str]:
        """The functions that a condition or a numeric effect reads. Any other is a mere tally."""
        comparisons = [
            comparison
            for condition in self.conditions()
            for comparison in comparisons_in(condition)
        ]
        expressions = [
            side for comparison in comparisons for side in (comparison.left, comparison.right)
        ]
        expressions += [update.amount for update in self.updates]
        return frozenset(term.function for term in functions_in(*expressions))

    @cached_property
    def counters(self) -> frozenset[str]:
        """The functions that an effect takes as 0 where they have no value."""
        targets = (update.target for update in self.updates)
        return frozenset(target.function for target in targets if target.default is not None)

    @property
    def has_cost(self) -> bool:
        """Whether a plan's value is the sum of its actions' costs, as it is without a metric."""
        return self.metric is None or self.metric.is_cost

    @cached_property
    def may_have_negative_costs(self) -> bool:
        """Whether some cost subtracts, or has a negative number in it."""
        if not self.has_metric:
            return False
        waiting = [schema.cost for schema in self.schemas]
        read = {term.function for term in functions_in(*waiting)}
        while waiting:
            if isinstance(part := waiting.pop(), Arithmetic):
                if part.operator == "-":
                    return True
                waiting += part.operands
            elif isinstance(part, Fraction) and part < 0:
                return True
        return any(value < 0 for (name, _), value in self.function_values.items() if name in read)

    @property
    def has_numeric_state(self) -> bool:
        """Whether a number that changes is also read, and so may be part of a state."""
        return not self.changing_functions.isdisjoint(self.read_functions)

    def first_extension(self) -> str | None:
        """The name of a feature that goes beyond ADL with action costs, if the task has one."""
        if self.temporal:
            return "durative actions" if self.temporal.durative else "timed initial literals"
        if self.constraints:
            return "trajectory constraints"
        if self.all_preferences:
            return "preferences"
        if self.changing_functions:
            return "numeric fluents"
        is_numeric = any(True for condition in self.conditions() for _ in comparisons_in(condition))
        return "numeric comparisons" if is_numeric else None

    def refuse_time(self, feature: str) -> None:
        """Raise `UnsupportedError` for a temporal task."""
        if self.temporal:
            raise UnsupportedError(f"{feature} cannot take a task with {self.first_extension()}")

    @cached_property
    def static_facts(self) -> list[Atom]:
        return [atom for atom in self.initial if atom[0] not in self.changing]

    @cached_property
    def schemas_named(self) -> dict[str, list[Schema]]:
        """The schemas by name. Several may share a name."""
        found: dict[str, list[Schema]] = {}
        for schema in self.schemas:
            found.setdefault(schema.name, []).append(schema)
        return found

    @property
    def shares_names(self) -> bool:
        starts = [action.start for action in self.temporal.durative] if self.temporal else []
        return len({schema.name for schema in self.schemas + starts}) < len(self.schemas + starts)

    def evaluate(self, expression: Expression, binding: Binding) -> Fraction | None:
        """The value of an expression in the initial state; None if it is undefined."""
        return value_of(expression, binding, self.function_values)
