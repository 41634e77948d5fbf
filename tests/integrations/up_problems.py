"""The oracle's random tasks, built with unified-planning's own classes."""

from fractions import Fraction
from itertools import count

from unified_planning import shortcuts as up


def _equals(left, right):
    """The library refuses to compare terms of types that no object can share."""
    comparable = left.type.is_compatible(right.type) or right.type.is_compatible(left.type)
    return up.Equals(left, right) if comparable else up.FALSE()


_CONNECTIVES = {"and": up.And, "or": up.Or, "not": up.Not, "imply": up.Implies, "=": _equals}


def as_problem(task):
    types = {"object": up.UserType("object")}
    types["thing"] = up.UserType("thing", types["object"])
    types |= {name: up.UserType(name, types["thing"]) for name in ("big", "small")}
    problem, numbers = up.Problem("random"), count()
    objects = {name: problem.add_object(name, types[task.types[name]]) for name in task.objects}
    for name, arity in task.predicates.items():
        signature = {f"x{position}": types["object"] for position in range(arity)}
        problem.add_fluent(name, default_initial_value=False, **signature)

    def bind(names):
        return {name: up.Variable(f"v{next(numbers)}", types[task.types[name]]) for name in names}

    def expression(formula, scope):
        match formula:
            case str():
                return scope[formula]
            case ("forall" | "exists" as kind, names, body):
                variables = bind(names)
                quantifier = up.Forall if kind == "forall" else up.Exists
                return quantifier(expression(body, scope | variables), *variables.values())
        function = _CONNECTIVES.get(formula[0]) or problem.fluent(formula[0])
        return function(*(expression(part, scope) for part in formula[1:]))

    def add_effect(action, effect, scope, conditions=(), variables=()):
        match effect:
            case ("and", *parts):
                for part in parts:
                    add_effect(action, part, scope, conditions, variables)
            case ("forall", names, body):
                more = bind(names)
                add_effect(action, body, scope | more, conditions, (*variables, *more.values()))
            case ("when", condition, body):
                add_effect(
                    action, body, scope, (*conditions, expression(condition, scope)), variables
                )
            case _:
                atom = effect[1] if effect[0] == "not" else effect
                # The library forgets a variable that an effect does not mention.
                uses = [up.Equals(variable, variable) for variable in variables]
                condition = up.And(*conditions, *uses)
                action.add_effect(expression(atom, scope), atom is effect, condition, variables)

    costs = {}
    for name, names, precondition, effect, cost in task.schemas:
        action = up.InstantaneousAction(
            name, **{parameter[1:]: types[task.types[parameter]] for parameter in names}
        )
        scope = objects | dict(zip(names, action.parameters, strict=True))
        action.add_precondition(expression(precondition, scope))
        add_effect(action, effect, scope)
        problem.add_action(action)
        costs[action] = Fraction(cost)
    for atom in task.init:
        problem.set_initial_value(expression(atom, objects), True)
    problem.add_goal(expression(task.goal, objects))
    if task.has_metric:
        problem.add_quality_metric(up.MinimizeActionCosts(costs))
    return problem
