"""Translate a problem of unified-planning into a lifted task, with exact numbers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

from aspplan.errors import UnsupportedError
from aspplan.integrations.up_applicability import Applicability
from aspplan.integrations.up_expressions import Expressions, Scope, type_name
from aspplan.model.constraints import Constraint, Preference
from aspplan.model.expressions import (
    ASSIGN,
    Arithmetic,
    Atom,
    Expression,
    FunctionTerm,
    functions_in,
)
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import (
    EQUALITY,
    TRUE,
    Comparison,
    Formula,
    Variable,
    join,
    parts_of,
    quantify,
)
from aspplan.model.lifted import (
    IS_VIOLATED,
    TOTAL_COST,
    TOTAL_TIME,
    Effect,
    LiftedTask,
    Metric,
    Schema,
    Types,
    Update,
)
from aspplan.model.objects import Objects
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.metric import with_metric
from aspplan.pddl.names import word_for

_CLOSED_WORLD = "boolean fluents without an initial value are read as false"


class Translation:
    """The task of one problem, and the problem's actions and objects by their names in it.

    Names are the problem's own in lower case, as far as they are distinct words.
    """

    @room_for_nesting()
    def __init__(self, problem: Any, kind: Any) -> None:
        self.is_complete = True  # whether the task has every plan that the library accepts
        self._problem = problem
        self.actions = _named(problem.actions)
        self.objects = _named(problem.all_objects)
        self._object_names = {item: name for name, item in self.objects.items()}
        fluents = _named(problem.fluents, reserved=(TOTAL_COST, TOTAL_TIME))
        self._fluent_names = {item: name for name, item in fluents.items()}
        self._static = {
            EQUALITY,
            *map(self._fluent_names.__getitem__, problem.get_static_fluents()),
        }
        self._expressions = Expressions(self._fluent_names, self._object_names)
        self._may_lack_numbers = kind.has_undefined_initial_numeric()
        if len(problem.quality_metrics) > 1:
            raise UnsupportedError("several quality metrics are not supported")
        metrics = problem.quality_metrics
        self._metric = next(
            (metric for metric in metrics if metric.is_minimize_action_costs()), None
        )
        values = dict(self._initial_values())
        subtypes: dict[str, set[str]] = {}
        for user_type in problem.user_types:
            if user_type.father is not None:
                subtypes.setdefault(type_name(user_type.father), set()).add(type_name(user_type))
        types = {name: {type_name(item.type)} for name, item in self.objects.items()}
        signatures: dict[str, list[Types]] = {
            name: [(type_name(parameter.type),) for parameter in fluent.signature]
            for name, fluent in fluents.items()
        }
        booleans = {name for name, fluent in fluents.items() if fluent.type.is_bool_type()}
        constraints = [
            constraint
            for node in problem.trajectory_constraints
            for constraint in self._constraints(node, (), {})
        ]
        goal = join(True, [self._expressions.condition(goal, {}) for goal in problem.goals])
        if self._may_lack_numbers:
            goal = join(True, [goal, Applicability((), (), self._doubt).defined(goal)])
        self.task = LiftedTask(
            name=str(problem.name),
            objects=Objects(types, subtypes),
            signatures={name: types for name, types in signatures.items() if name in booleans},
            functions={name: types for name, types in signatures.items() if name not in booleans},
            schemas=[
                self._schema(
                    name,
                    action,
                    self._expressions.bind(action.parameters, {}),
                    action.preconditions,
                    action.effects,
                )
                for name, action in self.actions.items()
                if not hasattr(action, "duration")
            ],
            strata=[],
            may_assign_twice=True,
            initial=[atom for atom, value in values.items() if value is True],
            function_values={
                atom: Fraction(value)
                for atom, value in values.items()
                if not isinstance(value, bool)
            },
            goal=goal,
            has_metric=self._metric is not None,
            warnings=[_CLOSED_WORLD] if kind.has_undefined_initial_symbolic() else [],
        )
        self.task = self._with_time(self.task)
        constraints += (
            constraint
            for name in sorted(self.task.changing_functions)
            for constraint in self._bounds(fluents[name])
        )
        self.task = replace(self.task, constraints=tuple(constraints))
        if metrics:
            self.task = self._with_metric(metrics[0])

    def _with_metric(self, metric: Any) -> LiftedTask:
        """The task under a quality metric. Costs that never change are in the schemas already."""
        task, sign = self.task, 1
        if metric.is_oversubscription():
            wishes = [self._expressions.condition(goal, {}) for goal in metric.goals]
            if self._may_lack_numbers:  # the library's validator may then fail to give a value
                self._doubt()
            task, expression = _with_soft_goals(task, wishes, map(Fraction, metric.goals.values()))
            sign = -1
        elif metric.is_minimize_expression_on_final_state():
            expression = self._expressions.number(metric.expression, {})
        elif metric.is_maximize_expression_on_final_state():
            expression, sign = self._expressions.number(metric.expression, {}), -1
        elif any(
            term.function in task.changing_functions
            for term in functions_in(*(schema.cost for schema in task.schemas))
        ):
            expression = FunctionTerm(TOTAL_COST, ())
            charged = [
                replace(
                    schema,
                    updates=(
                        *schema.updates,
                        Update((), TRUE, "increase", expression, schema.cost),
                    ),
                )
                for schema in task.schemas
            ]
            task = replace(task, schemas=charged)
        else:
            return task
        return with_metric(task, Metric(expression, sign), Declarations())

    def _constraints(
        self, node: Any, variables: tuple[Variable, ...], scope: Scope
    ) -> Iterator[Constraint]:
        match kind := node.node_type.name:
            case "AND":
                for part in node.args:
                    yield from self._constraints(part, variables, scope)
            case "FORALL":
                quantified, inner = self._expressions.bind(node.variables(), scope)
                yield from self._constraints(node.arg(0), variables + quantified, inner)
            case "BOOL_CONSTANT":
                yield Constraint("always", variables, (self._expressions.condition(node, scope),))
            case "ALWAYS" | "SOMETIME" | "AT_MOST_ONCE" | "SOMETIME_BEFORE" | "SOMETIME_AFTER":
                conditions = tuple(self._expressions.condition(part, scope) for part in node.args)
                yield Constraint(kind.lower().replace("_", "-"), variables, conditions)
            case _:
                raise UnsupportedError(f"the trajectory constraint {node} is not supported")

    def _bounds(self, fluent: Any) -> Iterator[Constraint]:
        """The constraints that keep a numeric fluent within the bounds of its type."""
        variables, _ = self._expressions.bind(fluent.signature, {})
        term = FunctionTerm(self._fluent_names[fluent], tuple(name for name, _ in variables))
        for relation, bound in (("<", fluent.type.lower_bound), (">", fluent.type.upper_bound)):
            if bound is not None:
                within = Comparison(relation, term, Fraction(bound), positive=False)
                yield Constraint("always", variables, (within,))

    def _doubt(self) -> None:
        """Note that the task may lack plans that the library accepts."""
        self.is_complete = False

    def _initial_values(self) -> Iterator[tuple[Atom, Any]]:
        """The default values other than false, then the explicit values, which override them."""
        for fluent, default in self._problem.fluents_defaults.items():
            if not default.is_false():
                domains = (self._problem.objects(parameter.type) for parameter in fluent.signature)
                for objects in product(*domains):
                    arguments = tuple(self._object_names[item] for item in objects)
                    yield (self._fluent_names[fluent], arguments), self._constant(default)
        for expression, value in self._problem.explicit_initial_values.items():
            yield self._expressions.atom(expression, {})[:2], self._constant(value)

    def _constant(self, node: Any) -> Any:
        if not node.is_constant():
            node = node.simplify()
        if not node.is_constant():
            raise UnsupportedError(f"the initial value {node} is not a constant")
        return node.constant_value()

    def _with_time(self, task: LiftedTask) -> LiftedTask:
        return task

    def _schema(
        self,
        name: str,
        priced: Any,
        declared: tuple[tuple[Variable, ...], Scope],
        preconditions: Iterable[Any],
        changes: Sequence[Any],
    ) -> Schema:
        """The schema of what happens at one instant, with the cost of any action `priced`."""
        parameters, scope = declared
        precondition = join(
            True, [self._expressions.condition(node, scope) for node in preconditions]
        )
        literals, effects, updates = [], list[Effect](), list[Update]()
        for effect in changes:
            variables, inner = self._expressions.bind(effect.forall, scope)
            if not effect.fluent.type.is_bool_type():
                updates.append(self._update(effect, variables, inner))
                continue
            for truth in (True, False):  # an assignment adds or deletes, as its value decides
                if effect.value.is_bool_constant() and effect.value.is_true() != truth:
                    continue
                literal = self._expressions.atom(effect.fluent, inner, truth)
                parts = [
                    self._expressions.condition(effect.condition, inner),
                    self._expressions.condition(effect.value, inner, truth),
                ]
                if variables or effect.is_conditional() or not effect.value.is_bool_constant():
                    effects.append(Effect(variables, join(True, parts), [literal]))
                else:
                    literals.append(literal)
        is_priced = self._metric is not None and priced is not None
        cost = self._metric.get_action_cost(priced) if self._metric and is_priced else None
        if is_priced and cost is None:
            raise UnsupportedError(f"the metric has no cost for {priced.name}, and no default")
        amount = Fraction(0) if cost is None else self._expressions.number(cost, scope)
        further = Applicability(self._static, scope.values(), self._doubt)
        conditions = [precondition, *further.assignments_agree(updates)]
        if self._may_lack_numbers:
            conditions.append(further.defined(precondition))
            conditions += [self._effect_defined(change, scope, further) for change in changes]
        precondition = join(True, conditions)
        return Schema(
            name, parameters, precondition, literals, effects, amount, None, tuple(updates)
        )

    def _effect_defined(self, effect: Any, scope: Scope, further: Applicability) -> Formula:
        """The condition under which an effect reads no number without a value.

        The library reads a boolean value only where the effect's condition holds, and does not
        simplify it.
        """
        variables, inner = self._expressions.bind(effect.forall, scope)
        parts = [further.defined(self._expressions.condition(effect.condition, inner))]
        if effect.fluent.type.is_bool_type():
            value = Applicability((), (), self._doubt).defined(
                self._expressions.condition(effect.value, inner)
            )
            if parts_of(value):
                parts.append(
                    join(
                        False, [self._expressions.condition(effect.condition, inner, False), value]
                    )
                )
        defined = join(True, parts)
        return quantify(True, variables, defined) if parts_of(defined) else TRUE

    def _update(self, effect: Any, variables: tuple[Variable, ...], scope: Scope) -> Update:
        condition = (
            self._expressions.condition(effect.condition, scope)
            if effect.is_conditional()
            else TRUE
        )
        operation = ASSIGN if effect.is_assignment() else effect.kind.name.lower()
        target = FunctionTerm(*self._expressions.atom(effect.fluent, scope)[:2])
        return Update(
            variables, condition, operation, target, self._expressions.number(effect.value, scope)
        )


def _with_soft_goals(
    task: LiftedTask, wishes: list[Formula], gains: Iterable[Fraction]
) -> tuple[LiftedTask, Expression]:
    """The task with a preference for each wish, and the sum of the gains of those that hold."""
    preferences, parts = [], list[Expression]([Fraction(0)])
    for number, (wish, gain) in enumerate(zip(wishes, gains, strict=True), 1):
        preferences.append(Preference(f"goal-{number}", (), (Constraint("at end", (), (wish,)),)))
        is_kept = Arithmetic("-", (Fraction(1), FunctionTerm(IS_VIOLATED, (f"goal-{number}",))))
        parts.append(Arithmetic("*", (gain, is_kept)))
    return replace(task, preferences=tuple(preferences)), Arithmetic("+", tuple(parts))


def _named(items: Iterable[Any], reserved: Iterable[str] = ()) -> dict[str, Any]:
    """The items by distinct PDDL names, none of which is `reserved`."""
    named, taken = {}, set(reserved)
    for item in items:
        taken.add(word := word_for(item.name, taken))
        named[word] = item
    return named
