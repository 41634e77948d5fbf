"""Translate a problem of unified-planning into a lifted task, with exact numbers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from typing import Any

from aspplan.errors import UnsupportedError
from aspplan.integrations.up_applicability import Applicability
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
    Junction,
    Literal,
    Variable,
    join,
    parts_of,
    quantify,
)
from aspplan.model.lifted import (
    IS_VIOLATED,
    TOTAL_COST,
    TOTAL_TIME,
    Constraint,
    Effect,
    LiftedTask,
    Metric,
    Preference,
    Schema,
    Types,
    Update,
)
from aspplan.model.objects import Objects
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.metric import with_metric
from aspplan.pddl.names import word_for

_OPERATORS = {"PLUS": "+", "MINUS": "-", "TIMES": "*", "DIV": "/"}
_RELATIONS = {"LT": "<", "LE": "<=", "EQUALS": "="}
_DEEPEST_KEPT = 20  # levels of arithmetic
_CLOSED_WORLD = "boolean fluents without an initial value are read as false"
# The unique name of each parameter and variable in sight.
Scope = dict[Any, str]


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
        self._numbers = count()
        self._may_lack_numbers = kind.has_undefined_initial_numeric()
        if len(problem.quality_metrics) > 1:
            raise UnsupportedError("several quality metrics are not supported")
        metrics = problem.quality_metrics
        self._metric = next((each for each in metrics if each.is_minimize_action_costs()), None)
        values = dict(self._initial_values())
        subtypes: dict[str, set[str]] = {}
        for each in problem.user_types:
            if each.father is not None:
                subtypes.setdefault(_type_name(each.father), set()).add(_type_name(each))
        types = {name: {_type_name(item.type)} for name, item in self.objects.items()}
        signatures: dict[str, list[Types]] = {
            name: [(_type_name(each.type),) for each in fluent.signature]
            for name, fluent in fluents.items()
        }
        booleans = {name for name, fluent in fluents.items() if fluent.type.is_bool_type()}
        constraints = [
            each
            for node in problem.trajectory_constraints
            for each in self._constraints(node, (), {})
        ]
        goal = join(True, [self._condition(goal, {}) for goal in problem.goals])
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
                    self._bind(action.parameters, {}),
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
            warnings=[_CLOSED_WORLD] * kind.has_undefined_initial_symbolic(),
        )
        self.task = self._with_time(self.task)
        constraints += (
            each
            for name in sorted(self.task.changing_functions)
            for each in self._bounds(fluents[name])
        )
        self.task = replace(self.task, constraints=tuple(constraints))
        if metrics:
            self.task = self._with_metric(metrics[0])

    def _with_metric(self, metric: Any) -> LiftedTask:
        """Costs that never change are the schemas' own already."""
        task, sign = self.task, 1
        if metric.is_oversubscription():
            wishes = [self._condition(goal, {}) for goal in metric.goals]
            if self._may_lack_numbers:  # the library's validator may then fail to give a value
                self._doubt()
            task, expression = _with_soft_goals(task, wishes, map(Fraction, metric.goals.values()))
            sign = -1
        elif metric.is_minimize_expression_on_final_state():
            expression = self._number(metric.expression, {})
        elif metric.is_maximize_expression_on_final_state():
            expression, sign = self._number(metric.expression, {}), -1
        elif any(
            term.function in task.changing_functions
            for term in functions_in(*(each.cost for each in task.schemas))
        ):
            expression = FunctionTerm(TOTAL_COST, ())
            charged = [
                replace(
                    each,
                    updates=(*each.updates, Update((), TRUE, "increase", expression, each.cost)),
                )
                for each in task.schemas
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
                own, inner = self._bind(node.variables(), scope)
                yield from self._constraints(node.arg(0), variables + own, inner)
            case "BOOL_CONSTANT":
                yield Constraint("always", variables, (self._condition(node, scope),))
            case "ALWAYS" | "SOMETIME" | "AT_MOST_ONCE" | "SOMETIME_BEFORE" | "SOMETIME_AFTER":
                conditions = tuple(self._condition(part, scope) for part in node.args)
                yield Constraint(kind.lower().replace("_", "-"), variables, conditions)
            case _:
                raise UnsupportedError(f"the trajectory constraint {node} is not supported")

    def _bounds(self, fluent: Any) -> Iterator[Constraint]:
        """No action may take a number out of its type."""
        variables, _ = self._bind(fluent.signature, {})
        term = FunctionTerm(self._fluent_names[fluent], tuple(name for name, _ in variables))
        for relation, bound in (("<", fluent.type.lower_bound), (">", fluent.type.upper_bound)):
            if bound is not None:
                within = Comparison(relation, term, Fraction(bound), positive=False)
                yield Constraint("always", variables, (within,))

    def _doubt(self) -> None:
        self.is_complete = False

    def _initial_values(self) -> Iterator[tuple[Atom, Any]]:
        """The defaults but false, then the explicit values, which override them."""
        for fluent, default in self._problem.fluents_defaults.items():
            if not default.is_false():
                domains = (self._problem.objects(each.type) for each in fluent.signature)
                for objects in product(*domains):
                    arguments = tuple(self._object_names[each] for each in objects)
                    yield (self._fluent_names[fluent], arguments), self._constant(default)
        for expression, value in self._problem.explicit_initial_values.items():
            yield self._atom(expression, {})[:2], self._constant(value)

    def _constant(self, node: Any) -> Any:
        if not (node := node if node.is_constant() else node.simplify()).is_constant():
            raise UnsupportedError(f"the initial value {node} is not a constant")
        return node.constant_value()

    def _bind(self, items: Iterable[Any], outer: Scope) -> tuple[tuple[Variable, ...], Scope]:
        variables = {
            item: Variable(
                f"?{word_for(item.name)};{next(self._numbers)}", (_type_name(item.type),)
            )
            for item in items
        }
        scope = outer | {item: variable.name for item, variable in variables.items()}
        return tuple(variables.values()), scope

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
        """What happens at one instant. It has the cost of the action `priced`, if that is given."""
        parameters, scope = declared
        precondition = join(True, [self._condition(each, scope) for each in preconditions])
        literals, effects, updates = [], list[Effect](), list[Update]()
        for effect in changes:
            variables, inner = self._bind(effect.forall, scope)
            if not effect.fluent.type.is_bool_type():
                updates.append(self._update(effect, variables, inner))
                continue
            for truth in (True, False):  # an assignment adds or deletes, as its value decides
                if effect.value.is_bool_constant() and effect.value.is_true() != truth:
                    continue
                literal = self._atom(effect.fluent, inner, truth)
                parts = [
                    self._condition(effect.condition, inner),
                    self._condition(effect.value, inner, truth),
                ]
                if variables or effect.is_conditional() or not effect.value.is_bool_constant():
                    effects.append(Effect(variables, join(True, parts), [literal]))
                else:
                    literals.append(literal)
        is_priced = self._metric is not None and priced is not None
        cost = self._metric.get_action_cost(priced) if self._metric and is_priced else None
        if is_priced and cost is None:
            raise UnsupportedError(f"the metric has no cost for {priced.name}, and no default")
        amount = Fraction(0) if cost is None else self._number(cost, scope)
        further = Applicability(self._static, scope.values(), self._doubt)
        conditions = [precondition, *further.assignments_agree(updates)]
        if self._may_lack_numbers:
            conditions.append(further.defined(precondition))
            conditions += [self._effect_defined(each, scope, further) for each in changes]
        precondition = join(True, conditions)
        return Schema(
            name, parameters, precondition, literals, effects, amount, None, tuple(updates)
        )

    def _effect_defined(self, effect: Any, scope: Scope, further: Applicability) -> Formula:
        """The library reads a boolean value only where the condition holds, and unsimplified."""
        variables, inner = self._bind(effect.forall, scope)
        parts = [further.defined(self._condition(effect.condition, inner))]
        if effect.fluent.type.is_bool_type():
            value = Applicability((), (), self._doubt).defined(self._condition(effect.value, inner))
            if parts_of(value):
                parts.append(join(False, [self._condition(effect.condition, inner, False), value]))
        defined = join(True, parts)
        return quantify(True, variables, defined) if parts_of(defined) else TRUE

    def _update(self, effect: Any, variables: tuple[Variable, ...], scope: Scope) -> Update:
        condition = self._condition(effect.condition, scope) if effect.is_conditional() else TRUE
        operation = ASSIGN if effect.is_assignment() else effect.kind.name.lower()
        target = FunctionTerm(*self._atom(effect.fluent, scope)[:2])
        return Update(variables, condition, operation, target, self._number(effect.value, scope))

    def _condition(self, node: Any, scope: Scope, positive: bool = True) -> Formula:
        """The formula of an expression, or of its negation, in negation normal form."""
        match kind := node.node_type.name:
            case "BOOL_CONSTANT":
                return Junction(node.is_true() == positive, ())
            case "FLUENT_EXP":
                return self._atom(node, scope, positive)
            case "NOT":
                return self._condition(node.arg(0), scope, not positive)
            case "AND" | "OR":
                parts = [self._condition(part, scope, positive) for part in _chained(node)]
                return join((kind == "AND") == positive, parts)
            case "IMPLIES":
                premise = self._condition(node.arg(0), scope, not positive)
                return join(not positive, [premise, self._condition(node.arg(1), scope, positive)])
            case "IFF":
                left, right = node.args
                cases = [
                    [
                        self._condition(left, scope, each),
                        self._condition(right, scope, each == positive),
                    ]
                    for each in (True, False)
                ]
                return join(False, [join(True, case) for case in cases])
            case "EXISTS" | "FORALL":
                variables, inner = self._bind(node.variables(), scope)
                body = self._condition(node.arg(0), inner, positive)
                return quantify((kind == "FORALL") == positive, variables, body)
            case "EQUALS" if node.arg(0).type.is_user_type():
                return Literal(EQUALITY, self._terms(node, scope), positive)
            case "LT" | "LE" | "EQUALS":
                left, right = (self._number(side, scope) for side in node.args)
                return Comparison(_RELATIONS[kind], left, right, positive)
        raise UnsupportedError(f"the condition {node} is not supported")

    def _atom(self, node: Any, scope: Scope, positive: bool = True) -> Literal:
        if node.fluent() not in self._fluent_names:
            raise UnsupportedError(f"the fluent of {node} was never added to the problem")
        return Literal(self._fluent_names[node.fluent()], self._terms(node, scope), positive)

    def _terms(self, node: Any, scope: Scope) -> tuple[str, ...]:
        terms = []
        for term in node.args:
            if term.is_object_exp() and term.object() in self._object_names:
                terms.append(self._object_names[term.object()])
            elif term.is_parameter_exp() and term.parameter() in scope:
                terms.append(scope[term.parameter()])
            elif term.is_variable_exp() and term.variable() in scope:
                terms.append(scope[term.variable()])
            else:
                raise UnsupportedError(f"{term} in {node} is no object of the problem, nor bound")
        return tuple(terms)

    def _number(self, node: Any, scope: Scope) -> Expression:
        if node.is_constant():
            return Fraction(node.constant_value())
        if node.is_fluent_exp():
            return FunctionTerm(*self._atom(node, scope)[:2])
        if node.node_type.name not in _OPERATORS:
            raise UnsupportedError(f"the expression {node} is not supported")
        if node.is_times() and _is_deep(node):
            return Arithmetic("*", tuple([self._number(part, scope) for part in _chained(node)]))
        if not ((node.is_plus() or node.is_minus()) and _is_deep(node)):
            operands = tuple([self._number(part, scope) for part in node.args])
            return Arithmetic(_OPERATORS[node.node_type.name], operands)
        terms: list[Expression] = []  # a loop such as `sum` nests as deep as it has terms
        waiting = [(node, True)]
        while waiting:
            part, is_added = waiting.pop()
            if part.is_plus() or part.is_minus():
                signs = (is_added == (part.is_plus() or not at) for at in range(len(part.args)))
                waiting += reversed(list(zip(part.args, signs, strict=True)))
            else:
                term = self._number(part, scope)
                terms.append(term if is_added else Arithmetic("-", (Fraction(0), term)))
        return Arithmetic("+", tuple(terms))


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


def _is_deep(node: Any) -> bool:
    """Only a deep expression is flattened, as the library tells assignments apart by form."""
    level = [node]
    for _ in range(_DEEPEST_KEPT):
        level = list({part for each in level for part in each.args})
    return bool(level)


def _chained(node: Any) -> Iterator[Any]:
    """The parts of an `and`, an `or` or a product, through all nested ones of its kind."""
    waiting = [node]
    while waiting:
        if (part := waiting.pop()).node_type == node.node_type:
            waiting += reversed(part.args)
        else:
            yield part


def _type_name(kind: Any) -> str:
    """Never "object", which in a task is the type of everything."""
    return f"type-{kind.name}"


def _named(items: Iterable[Any], reserved: Iterable[str] = ()) -> dict[str, Any]:
    """Each item under a word of its own."""
    named, taken = {}, set(reserved)
    for item in items:
        taken.add(word := word_for(item.name, taken))
        named[word] = item
    return named
