"""Write a task in the small part of PDDL that VAL reads rightly.

Names become numbered ASCII, types become static predicates, effects are flat, variables are unique,
and negation stands only before atoms. Costs are left out, as they never make a plan invalid.
"""

from collections.abc import Iterable

from aspplan.pddl.formulas import EQUALITY, Formula, Junction, Literal, Variable, atom_text
from aspplan.pddl.lifted import DerivedRule, Effect, LiftedTask, Schema
from aspplan.pddl.syntax import room_for_nesting


@room_for_nesting()
def plain_texts(task: LiftedTask, actions: list[str]) -> tuple[str, str, list[str]]:
    """The domain, the problem and the plan's actions."""
    writer = _Writer()
    rules = [writer.rule(rule) for stratum in task.strata for rule in stratum]
    schemas = [writer.schema(schema) for schema in task.schemas]
    goal = writer.formula(task.goal)
    facts = [writer.formula(Literal(*atom)) for atom in task.initial]
    declared = [(writer.name("p", name), arity) for name, arity in task.predicates.items()]
    for types, predicate in writer.types.items():
        declared.append((predicate, 1))
        facts += [f"({predicate} {writer.name('o', each)})" for each in task.objects.of(types)]
    predicates = (
        atom_text(name, [f"?v{at} - thing" for at in range(arity)]) for name, arity in declared
    )
    objects = " ".join(writer.name("o", name) for name in task.objects.names) or "spare"
    domain = (
        "(define (domain d) (:requirements :adl :derived-predicates) (:types thing)\n"
        f"(:constants {objects} - thing)\n(:predicates (unused) {' '.join(predicates)})\n"
        + "\n".join([*rules, *schemas, "(:action idle :parameters () :effect (unused)))"])
    )
    problem = f"(define (problem p) (:domain d)\n(:init {' '.join(facts)})\n(:goal {goal}))"
    calls = (action[1:-1].split() for action in actions)
    plan = [
        atom_text(writer.name("a", name), [writer.name("o", each) for each in arguments])
        for name, *arguments in calls
    ]
    return domain, problem, plan


class _Writer:
    """Writes the parts of one task, and keeps the names that it has given."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], str] = {}
        self.types: dict[tuple[str, ...], str] = {}

    def name(self, kind: str, original: str) -> str:
        return self._names.setdefault((kind, original), f"{kind}{len(self._names)}")

    def _declared(self, variables: Iterable[Variable]) -> str:
        return " ".join(f"{self.name('?v', name)} - thing" for name, _ in variables)

    def _guards(self, variables: Iterable[Variable]) -> str:
        return " ".join(
            f"({self.types.setdefault(types, f't{len(self.types)}')} {self.name('?v', name)})"
            for name, types in variables
        )

    def formula(self, formula: Formula) -> str:
        if isinstance(formula, Literal):
            name = formula.predicate
            terms = [self.name("?v" if each[0] == "?" else "o", each) for each in formula.arguments]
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
        fresh = [Variable(f"?;{at}", ("object",)) for at in range(len(rule.head.arguments))]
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
        return (
            f"(:action {self.name('a', schema.name)} "
            f":parameters ({self._declared(schema.parameters)})\n"
            f":precondition {self._guarded(schema.parameters, schema.precondition)}\n"
            f":effect (and {' '.join(effects)}))"
        )

    def _guarded(self, variables: Iterable[Variable], condition: Formula) -> str:
        return f"(and {self._guards(variables)} {self.formula(condition)})"

    def _effect(self, effect: Effect) -> str:
        literals = atom_text("and", map(self.formula, effect.literals))
        text = f"(when {self._guarded(effect.variables, effect.condition)} {literals})"
        return f"(forall ({self._declared(effect.variables)}) {text})" if effect.variables else text
