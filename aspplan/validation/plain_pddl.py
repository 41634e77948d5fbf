"""Write a task in the small part of PDDL that VAL reads rightly.

Names become numbered ASCII, types become static predicates, effects are flat, variables are unique,
and negation stands only before atoms. Costs are only read, as they need no more than a value.
"""

from fractions import Fraction
from functools import reduce

from aspplan.model.constraints import Constraint
from aspplan.model.expressions import Binding, Expression, FunctionTerm, functions_in
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import (
    EQUALITY,
    TRUE,
    Comparison,
    Junction,
    Literal,
    Variable,
    atom_text,
)
from aspplan.model.generated_names import fresh_variable
from aspplan.model.lifted import (
    DURATION,
    DerivedRule,
    DurativeSchema,
    Effect,
    LiftedTask,
    Schema,
    Temporal,
    TimedChange,
    Update,
)
from aspplan.model.objects import Objects
from aspplan.pddl.plain_writer import PlainWriter, Scope, VariableWords
from aspplan.support.ground_names import words_of
from aspplan.support.numbers import as_decimal, as_pddl

_TIME_REQUIREMENTS = " :durative-actions :duration-inequalities :timed-initial-literals"
_OPPOSITES = {"<": ">=", ">": "<="}  # VAL takes a strict comparison of equal numbers as true


@room_for_nesting()
def plain_texts(task: LiftedTask, actions: list[str]) -> tuple[str, str, list[str]]:
    """The domain, the problem and the actions of a plan, in plain form for VAL."""
    writer = _Writer()
    rules = [writer.rule(rule) for stratum in task.strata for rule in stratum]
    schemas = [writer.schema(schema) for schema in task.schemas]
    durative, timed, *_ = task.temporal or Temporal((), ())
    schemas += [writer.durative(action, task.objects) for action in durative]
    goal = writer.formula(task.goal, {})
    constraints = [
        writer.constraint(constraint, binding)
        for constraint in task.constraints
        for binding in task.objects.bindings(constraint.variables)
    ]
    facts = [writer.formula(Literal(*atom), {}) for atom in task.initial]
    facts += [fact for change in timed for fact in writer.timed(change)]
    facts += [
        f"(= {writer.expression(FunctionTerm(*atom), {})} {writer.expression(value, {})})"
        for atom, value in task.function_values.items()
        if atom[0] in writer.functions
    ]
    declared = [(writer.name("p", name), arity) for name, arity in task.predicates.items()]
    for types, predicate in writer.types.items():
        declared.append((predicate, 1))
        facts += [f"({predicate} {writer.name('o', member)})" for member in task.objects.of(types)]
    functions = [(writer.name("f", name), arity) for name, arity in writer.functions.items()]
    objects = " ".join(writer.name("o", name) for name in task.objects.names) or "spare"
    domain = (
        "(define (domain d) (:requirements :adl :derived-predicates :fluents :constraints"
        f"{_TIME_REQUIREMENTS if task.temporal else ''})\n"
        f"(:types thing) (:constants {objects} - thing)\n"
        f"(:predicates (unused) {_signatures(declared)})\n"
        f"(:functions (f) {_signatures(functions)})\n"
        + "\n".join([*rules, *schemas, "(:action idle :parameters () :effect (unused)))"])
    )
    problem = f"(define (problem p) (:domain d)\n(:init {' '.join(facts)})\n(:goal {goal})"
    problem += f"\n(:constraints {atom_text('and', constraints)}))" if constraints else ")"
    calls = (words_of(action) for action in actions)
    plan = [
        atom_text(writer.name("a", name), [writer.name("o", argument) for argument in arguments])
        for name, *arguments in calls
    ]
    return domain, problem, plan


def _signatures(declared: list[tuple[str, int]]) -> str:
    return " ".join(
        atom_text(name, [f"?v{position} - thing" for position in range(arity)])
        for name, arity in declared
    )


class _Writer(PlainWriter):
    """Writes the parts of one task for VAL, and keeps the names that it has given."""

    true, false = "(not (unused))", "(unused)"

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], str] = {}
        self.types: dict[tuple[str, ...], str] = {}  # with the predicate that stands for each
        self.functions: dict[str, int] = {}  # with their arities

    def name(self, prefix: str, original: str) -> str:
        """A numbered name. Predicates, objects and so on have a prefix each."""
        return self._names.setdefault((prefix, original), f"{prefix}{len(self._names)}")

    def predicate_word(self, name: str) -> str:
        return name if name == EQUALITY else self.name("p", name)

    def object_word(self, name: str) -> str:
        return self.name("o", name)

    def variable_words(self, variable: Variable) -> VariableWords:
        guard = self.types.setdefault(variable.types, f"t{len(self.types)}")
        return VariableWords(self.name("?v", variable.name), "thing", guard)

    def comparison(self, comparison: Comparison, scope: Scope) -> str:
        relation, positive = comparison.relation, comparison.positive
        if relation in _OPPOSITES:
            relation, positive = _OPPOSITES[relation], not positive
        atom = self._applied(relation, comparison.left, comparison.right, scope)
        return atom if positive else f"(not {atom})"

    def expression(self, expression: Expression, scope: Scope) -> str:
        if isinstance(expression, Fraction):
            text = as_pddl(expression)
            return f"{float(expression):.20f}" if text[0] == "(" else text  # VAL reads no exponent
        if expression == DURATION:
            return DURATION.function
        if isinstance(expression, FunctionTerm):
            name, terms, _ = expression
            self.functions[name] = len(terms)
            return atom_text(self.name("f", name), self.terms(terms, scope))
        operands = [self.expression(operand, scope) for operand in expression.operands]
        return reduce(lambda left, right: f"({expression.operator} {left} {right})", operands)

    def _applied(self, head: str, left: Expression, right: Expression, scope: Scope) -> str:
        return atom_text(head, [self.expression(left, scope), self.expression(right, scope)])

    def _with_objects(self, outer: Scope, binding: Binding) -> Scope:
        """The scope in which some variables are written as the objects that they are bound to."""
        return {**outer, **{name: self.object_word(value) for name, value in binding.items()}}

    def constraint(self, constraint: Constraint, binding: Binding) -> str:
        scope = self._with_objects({}, binding)
        conditions = [self.formula(part, scope) for part in constraint.conditions]
        return atom_text(constraint.kind, conditions)

    def rule(self, rule: DerivedRule) -> str:
        """A derived rule. A head with constants or repeated variables gets fresh variables."""
        head = parameters = self.declare(rule.parameters, {})
        if rule.head.arguments == tuple(name for name, _ in rule.parameters):
            body = self.guarded(parameters, rule.body)
        else:
            terms = {
                fresh_variable(number): term for number, term in enumerate(rule.head.arguments)
            }
            head = self.declare([Variable(name, ("object",)) for name in terms], {})
            parameters = self.declare(rule.parameters, head.scope)
            equalities = [Literal(EQUALITY, pair) for pair in terms.items()]
            inner = self.guarded(parameters, Junction(True, (*equalities, rule.body)))
            body = f"(exists ({parameters.typed_list}) {inner})"
        return f"(:derived ({self.predicate_word(rule.head.predicate)} {head.typed_list}) {body})"

    def schema(self, schema: Schema) -> str:
        parameters = self.declare(schema.parameters, {})
        scope = parameters.scope
        effects = [self.formula(literal, scope) for literal in schema.literals]
        conditional: list[Effect | Update] = [*schema.effects, *schema.updates]
        for effect in conditional:
            declared = self.declare(effect.variables, scope)
            changes = self._changes(effect, declared.scope)
            change = changes[0] if isinstance(effect, Update) else atom_text("and", changes)
            effects.append(self.effect(declared, effect.condition, change))
        costs = (term for term in functions_in(schema.cost) if term.default is None)
        effects += (f"(increase (f) {self.expression(term, scope)})" for term in costs)
        precondition = self.guarded(parameters, schema.precondition)
        return self.action(self.name("a", schema.name), parameters, precondition, effects)

    def _changes(self, effect: Effect | Update, scope: Scope) -> list[str]:
        if isinstance(effect, Effect):
            return [self.formula(literal, scope) for literal in effect.literals]
        return [self._applied(effect.operation, effect.target, effect.amount, scope)]

    def timed(self, timed: TimedChange) -> list[str]:
        time, change = timed
        facts = [self.formula(literal, {}) for literal in change.literals]
        facts += [self._applied("=", update.target, update.amount, {}) for update in change.updates]
        return [f"(at {as_decimal(time)} {fact})" for fact in facts]

    def durative(self, action: DurativeSchema, objects: Objects) -> str:
        start, end = action.start, action.end
        parameters = self.declare(start.parameters, {})
        scope = parameters.scope
        bounds = [
            f"({tag} {self._applied(bound.relation, DURATION, bound.right, scope)})"
            for tag, tagged in (("at start", action.start_bounds), ("at end", action.end_bounds))
            for bound in tagged
        ]
        effects = self._timed_effects("at start", start, objects, scope, "")
        effects += self._timed_effects("at end", end, objects, scope, "")
        for variables, at_start, over_all, then in action.delayed:
            for binding in objects.bindings(variables):
                inner = self._with_objects(scope, binding)
                earlier = f"(at start {self.formula(at_start, inner)})"
                earlier += f" (over all {self.formula(over_all, inner)})"
                effects += self._timed_effects("at end", then, objects, inner, earlier)
        return (
            f"(:durative-action {self.name('a', start.name)} "
            f":parameters ({parameters.typed_list})\n"
            f":duration (and {' '.join(bounds) or '(>= ?duration 0)'})\n"
            f":condition (and (at start {self.guarded(parameters, start.precondition)})\n"
            f"(over all {self.formula(action.invariant, scope)}) "
            f"(at end {self.formula(end.precondition, scope)}))\n"
            f":effect (and {' '.join(effects)}))"
        )

    def _timed_effects(
        self, tag: str, schema: Schema, objects: Objects, outer: Scope, earlier: str
    ) -> list[str]:
        """The effects of one end of an action, which also need the conditions in `earlier`.

        Each `forall` is written out, as VAL drops the conditions inside it.
        """
        texts = []
        effects: list[Effect | Update] = [Effect((), TRUE, schema.literals), *schema.effects]
        effects += schema.updates
        for effect in effects:
            for binding in objects.bindings(effect.variables):
                scope = self._with_objects(outer, binding)
                for change in self._changes(effect, scope):
                    text = f"({tag} {change})"
                    if earlier or effect.condition is not TRUE:
                        premise = f"(and {earlier} ({tag} {self.formula(effect.condition, scope)}))"
                        text = f"(when {premise} {text})"
                    texts.append(text)
        return texts
