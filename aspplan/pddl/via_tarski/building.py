"""Build a problem of Tarski's from a lifted task."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from tarski import errors, fstrips, syntax
from tarski.fstrips.action import AdditiveActionCost
from tarski.syntax.formulas import VariableBinding

from aspplan.errors import UnsupportedError
from aspplan.model.expressions import OPERATORS, Expression, FunctionTerm
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import EQUALITY, Comparison, Formula, Junction, Literal, Variable
from aspplan.model.generated_names import fresh_variable, written_name
from aspplan.model.lifted import TOTAL_COST, DerivedRule, Effect, LiftedTask, Schema, Types

# Tarski's variable for each of ours that is in sight.
_Scope = dict[str, Any]


@room_for_nesting()
def built(task: LiftedTask) -> Any:
    """Tarski's problem for a task, under the user's names.

    Tarski has one namespace for all but actions, so a type may have to be renamed.
    """
    if feature := task.first_extension():
        raise UnsupportedError(f"Tarski cannot hold this task: its {feature} are not translated")
    try:
        try:
            return _ProblemBuilder(task, is_strict=True).problem
        except errors.SortMismatch:  # PDDL files often put an object where its type does not belong
            return _ProblemBuilder(task, is_strict=False).problem
    except errors.TarskiError as error:
        raise UnsupportedError(f"Tarski cannot hold this task: {error}") from None


def _joined(conjunctive: bool, parts: Sequence[Any]) -> Any:
    if not parts:
        return syntax.Tautology() if conjunctive else syntax.Contradiction()
    if len(parts) == 1:
        return parts[0]
    return (syntax.land if conjunctive else syntax.lor)(*parts, flat=True)


class _Sorts:
    """The types as Tarski's tree of sorts, in which each type and object has one parent."""

    def __init__(self, task: LiftedTask, language: Any) -> None:
        self._objects, self._language = task.objects, language
        below = task.objects.subtypes
        self._parent = {child: name for name in below for child in below[name] if child != "object"}
        self._sorts = {"object": language.Object}
        functions = (name for name, _ in task.function_values)
        self._taken = {*task.objects.names, *task.signatures, *functions, TOTAL_COST}
        for name, types in task.objects.declared.items():
            narrowest = min(sorted(types), key=lambda candidate: len(task.objects.of((candidate,))))
            language.constant(name, self._named(narrowest))

    def _named(self, name: str) -> Any:
        if name not in self._sorts:
            word = f"{name}-type" if name in self._taken else name
            parent = self._named(self._parent.get(name, "object"))
            self._sorts[name] = self._language.sort(word, parent)
        return self._sorts[name]

    def around(self, types: Types) -> Any:
        """The narrowest sort that has all objects of these types."""
        sort = self._named(types[0])
        while not all(map(sort.contains, self._objects.of(types))):
            sort = syntax.sorts.parent(sort)
        return sort

    def guards(self, variable: Any, types: Types) -> list[Any]:
        """The conditions that keep a variable to these types, where its sort is wider."""
        if variable.sort.cardinality() == len(members := self._objects.of(types)):
            return []
        return [_joined(False, [variable == self._language.get_constant(name) for name in members])]


class _ProblemBuilder:
    """Builds Tarski's `problem` for a task. Unless `is_strict`, predicates take any objects."""

    def __init__(self, task: LiftedTask, is_strict: bool) -> None:
        self._task = task
        self._language = language = fstrips.language(task.name, ["equality", "arithmetic"])
        self._sorts = _Sorts(task, language)
        self.problem = problem = fstrips.create_fstrips_problem(language, task.name, task.name)
        for name, signature in task.signatures.items():
            sorts = (self._sorts.around(types if is_strict else ("object",)) for types in signature)
            language.predicate(name, *sorts)
        for atom in task.initial:
            problem.init.add(self._formula(Literal(*atom), {}))
        for atom, value in task.function_values.items():
            problem.init.set(self._amount(FunctionTerm(*atom), {}), self._amount(value, {}))
        if task.has_metric:
            total = self._amount(FunctionTerm(TOTAL_COST, ()), {})
            problem.init.set(total, 0)
            problem.metric(total, fstrips.OptimizationType.MINIMIZE)
        for name in sorted(task.derived):
            rules = (rule for stratum in task.strata for rule in stratum)
            self._add_derived(name, [rule for rule in rules if rule.head.predicate == name])
        for schema in task.schemas:
            self._add_action(schema)
        problem.goal = self._formula(task.goal, {})

    def _bind(
        self, variables: Iterable[Variable], outer: _Scope
    ) -> tuple[list[Any], list[Any], _Scope]:
        """Tarski's variables, the guards for their types, and the scope that has them."""
        scope, declared, guards = dict(outer), [], []
        for name, types in variables:
            word, taken = written_name(name), {variable.symbol for variable in scope.values()}
            while word in taken:
                word += "_"
            scope[name] = self._language.variable(word, self._sorts.around(types))
            declared.append(scope[name])
            guards += self._sorts.guards(scope[name], types)
        return declared, guards, scope

    def _add_action(self, schema: Schema) -> None:
        parameters, guards, scope = self._bind(schema.parameters, {})
        precondition = _joined(True, [*guards, self._formula(schema.precondition, scope)])
        effects = [self._change(literal, scope, syntax.Tautology()) for literal in schema.literals]
        effects += [change for effect in schema.effects for change in self._effects(effect, scope)]
        has_cost = self._task.has_metric or not isinstance(schema.cost, Fraction)
        cost = AdditiveActionCost(self._amount(schema.cost, scope)) if has_cost else None
        self.problem.action(schema.name, VariableBinding(parameters), precondition, effects, cost)

    def _effects(self, effect: Effect, outer: _Scope) -> list[Any]:
        variables, guards, scope = self._bind(effect.variables, outer)
        condition = _joined(True, [*guards, self._formula(effect.condition, scope)])
        changes = [self._change(literal, scope, condition) for literal in effect.literals]
        return [fstrips.UniversalEffect(variables, changes)] if variables else changes

    def _change(self, literal: Literal, scope: _Scope, condition: Any) -> Any:
        atom = self._formula(literal._replace(positive=True), scope)
        return (fstrips.AddEffect if literal.positive else fstrips.DelEffect)(atom, condition)

    def _add_derived(self, name: str, rules: list[DerivedRule]) -> None:
        """Add the rules of one predicate as a single rule over its own sorts, as Tarski demands."""
        sorts = self._language.get_predicate(name).sort
        head = [
            self._language.variable(f"?head{position}", sort) for position, sort in enumerate(sorts)
        ]
        options = []
        for rule in rules:
            outer = {fresh_variable(position): variable for position, variable in enumerate(head)}
            variables, guards, scope = self._bind(rule.parameters, outer)
            pairs = zip(head, self._terms(rule.head, scope), strict=True)
            parts = [*guards, *(variable == other for variable, other in pairs)]
            body = _joined(True, [*parts, self._formula(rule.body, scope)])
            options.append(syntax.exists(*variables, body) if variables else body)
        self.problem.derived(name, head, _joined(False, options))

    def _formula(self, formula: Formula, scope: _Scope) -> Any:
        if isinstance(formula, Literal):
            terms = self._terms(formula, scope)
            if formula.predicate == EQUALITY:
                atom = terms[0] == terms[1]
            else:
                atom = self._language.get_predicate(formula.predicate)(*terms)
            return atom if formula.positive else syntax.neg(atom)
        if isinstance(formula, Junction):
            parts = [self._formula(part, scope) for part in formula.parts]
            return _joined(formula.conjunctive, parts)
        assert not isinstance(formula, Comparison)
        variables, guards, inner = self._bind([formula.variable], scope)
        body = self._formula(formula.body, inner)
        if formula.conjunctive:
            return syntax.forall(*variables, _joined(False, [*map(syntax.neg, guards), body]))
        return syntax.exists(*variables, _joined(True, [*guards, body]))

    def _terms(self, literal: Literal | FunctionTerm, scope: _Scope) -> list[Any]:
        constant = self._language.get_constant
        return [scope[term] if term in scope else constant(term) for term in literal.arguments]

    def _amount(self, cost: Expression, scope: _Scope) -> Any:
        language = self._language
        if isinstance(cost, Fraction):
            return language.constant(float(cost), language.Real)
        if isinstance(cost, FunctionTerm):
            if not language.has_function(cost.function):
                domain = [language.Object] * len(cost.arguments)
                language.function(cost.function, *domain, language.Real)
            return language.get_function(cost.function)(*self._terms(cost, scope))
        return reduce(
            OPERATORS[cost.operator], [self._amount(part, scope) for part in cost.operands]
        )
