"""Translate a problem of unified-planning into a lifted task, with exact numbers."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count, product
from typing import Any

from aspplan.errors import UnsupportedError
from aspplan.pddl.formulas import EQUALITY, Formula, Junction, Literal, Variable, join, quantify
from aspplan.pddl.lifted import Arithmetic, Atom, Cost, Effect, LiftedTask, Objects, Schema
from aspplan.pddl.names import word_for

_OPERATORS = {"PLUS": "+", "MINUS": "-", "TIMES": "*", "DIV": "/"}
_CLOSED_WORLD = "boolean fluents without an initial value are read as false"
# The unique name of each parameter and variable in sight.
_Scope = dict[Any, str]


class Translation:
    """The task of one problem, and the problem's actions and objects by their names in it.

    Names are the problem's own in lower case, as far as they are distinct words.
    """

    def __init__(self, problem: Any, kind: Any) -> None:
        self._problem = problem
        self.actions = _named(problem.actions)
        self.objects = _named(problem.all_objects)
        self._object_names = {item: name for name, item in self.objects.items()}
        self._fluent_names = {item: name for name, item in _named(problem.fluents).items()}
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
        self.task = LiftedTask(
            name=str(problem.name),
            objects=Objects(types, subtypes),
            signatures={
                name: [(_type_name(each.type),) for each in fluent.signature]
                for fluent, name in self._fluent_names.items()
                if fluent.type.is_bool_type()
            },
            schemas=[self._schema(name, action) for name, action in self.actions.items()],
            strata=[],
            initial=[atom for atom, value in values.items() if value is True],
            function_values={
                atom: Fraction(value)
                for atom, value in values.items()
                if not isinstance(value, bool)
            },
            goal=join(True, [self._condition(goal, {}) for goal in problem.goals]),
            has_metric=self._metric is not None,
            warnings=[_CLOSED_WORLD] * kind.has_undefined_initial_symbolic(),
        )

    def _initial_values(self) -> Iterator[tuple[Atom, Any]]:
        """The defaults but false, then the explicit values, which override them."""
        for fluent, default in self._problem.fluents_defaults.items():
            if not default.is_false():
                domains = (self._problem.objects(each.type) for each in fluent.signature)
                for objects in product(*domains):
                    arguments = tuple(self._object_names[each] for each in objects)
                    yield (self._fluent_names[fluent], arguments), default.constant_value()
        for expression, value in self._problem.explicit_initial_values.items():
            yield self._atom(expression, {})[:2], value.constant_value()

    def _bind(self, items: Iterable[Any], outer: _Scope) -> tuple[tuple[Variable, ...], _Scope]:
        variables = {
            item: Variable(
                f"?{word_for(item.name)};{next(self._numbers)}", (_type_name(item.type),)
            )
            for item in items
        }
        scope = outer | {item: variable.name for item, variable in variables.items()}
        return tuple(variables.values()), scope

    def _schema(self, name: str, action: Any) -> Schema:
        parameters, scope = self._bind(action.parameters, {})
        precondition = join(True, [self._condition(each, scope) for each in action.preconditions])
        literals, effects = [], []
        for effect in action.effects:
            if effect.is_increase() and not self._may_lack_numbers:
                continue  # nothing that we translate can read it
            if not effect.fluent.type.is_bool_type():
                raise UnsupportedError(f"the effect {effect} is not supported: it is not boolean")
            variables, inner = self._bind(effect.forall, scope)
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
        cost = self._metric and self._metric.get_action_cost(action)
        if self._metric and cost is None:
            raise UnsupportedError(f"the metric has no cost for {action.name}, and no default")
        amount = Fraction(0) if cost is None else self._number(cost, scope)
        return Schema(name, parameters, precondition, literals, effects, amount, form=None)

    def _condition(self, node: Any, scope: _Scope, positive: bool = True) -> Formula:
        """The formula of an expression, or of its negation, in negation normal form."""
        match kind := node.node_type.name:
            case "BOOL_CONSTANT":
                return Junction(node.is_true() == positive, ())
            case "FLUENT_EXP":
                return self._atom(node, scope, positive)
            case "NOT":
                return self._condition(node.arg(0), scope, not positive)
            case "AND" | "OR":
                parts = [self._condition(part, scope, positive) for part in node.args]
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
        if (constant := node.simplify()).is_bool_constant():  # a comparison of plain numbers
            return self._condition(constant, scope, positive)
        raise UnsupportedError(f"the condition {node} is not supported")

    def _atom(self, node: Any, scope: _Scope, positive: bool = True) -> Literal:
        if node.fluent() not in self._fluent_names:
            raise UnsupportedError(f"the fluent of {node} was never added to the problem")
        return Literal(self._fluent_names[node.fluent()], self._terms(node, scope), positive)

    def _terms(self, node: Any, scope: _Scope) -> tuple[str, ...]:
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

    def _number(self, node: Any, scope: _Scope) -> Cost:
        if node.is_constant():
            return Fraction(node.constant_value())
        if node.is_fluent_exp():
            return self._atom(node, scope)
        if node.node_type.name not in _OPERATORS:
            raise UnsupportedError(f"the cost {node} is not supported")
        operands = tuple([self._number(part, scope) for part in node.args])
        return Arithmetic(_OPERATORS[node.node_type.name], operands)


def _type_name(kind: Any) -> str:
    """Never "object", which in a task is the type of everything."""
    return f"type-{kind.name}"


def _named(items: Iterable[Any]) -> dict[str, Any]:
    """Each item under a word of its own."""
    named: dict[str, Any] = {}
    for item in items:
        named[word_for(item.name, named)] = item
    return named
