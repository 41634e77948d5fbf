"""Write a task in the small part of PDDL that VAL reads rightly.

Names become numbered ASCII, types become static predicates, effects are flat, variables are unique,
and negation stands only before atoms. Costs are only read, as they need no more than a value.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce

from aspplan.model.expressions import Binding, Expression, FunctionTerm, functions_in
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import (
    EQUALITY,
    TRUE,
    Comparison,
    Formula,
    Junction,
    Literal,
    Variable,
    atom_text,
)
from aspplan.model.generated_names import fresh_variable
from aspplan.model.lifted import (
    DURATION,
    Constraint,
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
from aspplan.support.ground_names import words_of
from aspplan.support.numbers import as_decimal, as_pddl

_TIME_REQUIREMENTS = " :durative-actions :duration-inequalities :timed-initial-literals"
_OPPOSITES = {"<": ">=", ">": "<="}  # VAL takes a strict comparison of equal numbers as true


@room_for_nesting()
def plain_texts(task: LiftedTask, actions: list[str]) -> tuple[str, str, list[str]]:
    """The domain, the problem and the plan's actions."""
    writer = _Writer()
    rules = [writer.rule(rule) for stratum in task.strata for rule in stratum]
    schemas = [writer.schema(schema) for schema in task.schemas]
    durative, timed, *_ = task.temporal or Temporal((), ())
    schemas += [writer.durative(action, task.objects) for action in durative]
    goal = writer.formula(task.goal)
    constraints = [
        writer.constraint(constraint, binding)
        for constraint in task.constraints
        for binding in task.objects.bindings(constraint.variables)
    ]
    facts = [writer.formula(Literal(*atom)) for atom in task.initial]
    facts += [fact for change in timed for fact in writer.timed(change)]
    facts += [
        f"(= {writer.expression(FunctionTerm(*atom))} {writer.expression(value)})"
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


class _Writer:
    """Writes the parts of one task, and keeps the names that it has given."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], str] = {}
        self.types: dict[tuple[str, ...], str] = {}
        self.functions: dict[str, int] = {}  # with their arities
        self._binding: Binding = {}

    def name(self, kind: str, original: str) -> str:
        return self._names.setdefault((kind, original), f"{kind}{len(self._names)}")

    def _declared(self, variables: Iterable[Variable]) -> str:
        return " ".join(f"{self.name('?v', name)} - thing" for name, _ in variables)

    def _guards(self, variables: Iterable[Variable]) -> str:
        return " ".join(
            f"({self.types.setdefault(types, f't{len(self.types)}')} {self.name('?v', name)})"
            for name, types in variables
        )

    def _terms(self, terms: Iterable[str]) -> list[str]:
        bound = (self._binding.get(term, term) for term in terms)
        return [self.name("?v" if term[0] == "?" else "o", term) for term in bound]

    def expression(self, expression: Expression) -> str:
        if isinstance(expression, Fraction):
            text = as_pddl(expression)
            return f"{float(expression):.20f}" if text[0] == "(" else text  # VAL reads no exponent
        if expression == DURATION:
            return DURATION.function
        if isinstance(expression, FunctionTerm):
            name, terms, _ = expression
            self.functions[name] = len(terms)
            return atom_text(self.name("f", name), self._terms(terms))
        operands = [self.expression(operand) for operand in expression.operands]
        return reduce(lambda left, right: f"({expression.operator} {left} {right})", operands)

    def constraint(self, constraint: Constraint, binding: Binding) -> str:
        self._binding = binding
        text = atom_text(constraint.kind, [self.formula(part) for part in constraint.conditions])
        self._binding = {}
        return text

    def formula(self, formula: Formula) -> str:
        if isinstance(formula, Comparison):
            relation = _OPPOSITES.get(formula.relation, formula.relation)
            atom = atom_text(relation, map(self.expression, (formula.left, formula.right)))
            return atom if formula.positive == (relation == formula.relation) else f"(not {atom})"
        if isinstance(formula, Literal):
            name, terms = formula.predicate, self._terms(formula.arguments)
            atom = atom_text(name if name == EQUALITY else self.name("p", name), terms)
            return atom if formula.positive else f"(not {atom})"
        if isinstance(formula, Junction):
            if not formula.parts:
                return "(not (unused))" if formula.conjunctive else "(unused)"
            parts = [self.formula(part) for part in formula.parts]
            return atom_text("and" if formula.conjunctive else "or", parts)
        declared, guard = self._declared([formula.variable]), self._guards([formula.variable])
        if formula.conjunctive:
            return f"(forall ({declared}) (or (not {guard}) {self.formula(formula.body)}))"
        return f"(exists ({declared}) (and {guard} {self.formula(formula.body)}))"

    def rule(self, rule: DerivedRule) -> str:
        """The head gets fresh variables, as an axiom's may hold constants and repeats."""
        fresh = [
            Variable(fresh_variable(position), ("object",))
            for position in range(len(rule.head.arguments))
        ]
        pairs = zip(fresh, rule.head.arguments, strict=True)
        if rule.head.arguments == tuple(name for name, _ in rule.parameters):
            head, body = rule.parameters, self._guarded(rule.parameters, rule.body)
        else:
            equal = [Literal(EQUALITY, (name, term)) for (name, _), term in pairs]
            inner = self._guarded(rule.parameters, Junction(True, (*equal, rule.body)))
            head, body = tuple(fresh), f"(exists ({self._declared(rule.parameters)}) {inner})"
        return f"(:derived ({self.name('p', rule.head.predicate)} {self._declared(head)}) {body})"

    def schema(self, schema: Schema) -> str:
        effects = [*map(self.formula, schema.literals), *map(self._effect, schema.effects)]
        effects += map(self._effect, schema.updates)
        costs = (term for term in functions_in(schema.cost) if term.default is None)
        effects += (f"(increase (f) {self.expression(term)})" for term in costs)
        return (
            f"(:action {self.name('a', schema.name)} "
            f":parameters ({self._declared(schema.parameters)})\n"
            f":precondition {self._guarded(schema.parameters, schema.precondition)}\n"
            f":effect (and {' '.join(effects)}))"
        )

    def _guarded(self, variables: Iterable[Variable], condition: Formula) -> str:
        return f"(and {self._guards(variables)} {self.formula(condition)})"

    def _effect(self, effect: Effect | Update) -> str:
        text = f"(when {self._guarded(effect.variables, effect.condition)} {self._change(effect)})"
        return f"(forall ({self._declared(effect.variables)}) {text})" if effect.variables else text

    def _change(self, effect: Effect | Update) -> str:
        if isinstance(effect, Effect):
            return atom_text("and", map(self.formula, effect.literals))
        return atom_text(effect.operation, map(self.expression, (effect.target, effect.amount)))

    def timed(self, timed: TimedChange) -> list[str]:
        facts = list(map(self.formula, timed.change.literals))
        facts += [
            atom_text("=", map(self.expression, (update.target, update.amount)))
            for update in timed.change.updates
        ]
        return [f"(at {as_decimal(timed.time)} {fact})" for fact in facts]

    def durative(self, action: DurativeSchema, objects: Objects) -> str:
        start, end = action.start, action.end
        bounds = [
            f"({tag} ({bound.relation} ?duration {self.expression(bound.right)}))"
            for tag, tagged in (("at start", action.start_bounds), ("at end", action.end_bounds))
            for bound in tagged
        ]
        effects = self._timed_effects("at start", start, objects, {}, "")
        effects += self._timed_effects("at end", end, objects, {}, "")
        for variables, at_start, over_all, then in action.delayed:
            for self._binding in objects.bindings(variables):
                earlier = f"(at start {self.formula(at_start)}) (over all {self.formula(over_all)})"
                effects += self._timed_effects("at end", then, objects, self._binding, earlier)
        self._binding = {}
        return (
            f"(:durative-action {self.name('a', start.name)} "
            f":parameters ({self._declared(start.parameters)})\n"
            f":duration (and {' '.join(bounds) or '(>= ?duration 0)'})\n"
            f":condition (and (at start {self._guarded(start.parameters, start.precondition)})\n"
            f"(over all {self.formula(action.invariant)}) "
            f"(at end {self.formula(end.precondition)}))\n"
            f":effect (and {' '.join(effects)}))"
        )

    def _timed_effects(
        self, tag: str, schema: Schema, objects: Objects, outer: Binding, earlier: str
    ) -> list[str]:
        """Each `forall` is written out, as VAL drops the conditions inside it."""
        texts = []
        effects: list[Effect | Update] = [*schema.effects, *schema.updates]
        for effect in [Effect((), TRUE, schema.literals)] * bool(schema.literals) + effects:
            for inner in objects.bindings(effect.variables):
                self._binding = {**outer, **inner}
                parts = [effect] if isinstance(effect, Update) else effect.literals
                for part in parts:
                    change = self._change(part) if isinstance(part, Update) else self.formula(part)
                    text = f"({tag} {change})"
                    if earlier or effect.condition is not TRUE:
                        premise = f"(and {earlier} ({tag} {self.formula(effect.condition)}))"
                        text = f"(when {premise} {text})"
                    texts.append(text)
        self._binding = outer
        return texts
