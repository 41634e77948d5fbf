"""Write a task in the small part of PDDL that Tarski reads, for it to find what is reachable.

Every name is a generated one. What Tarski's grounder has no use for is left out: costs and numbers,
and the goal. A rule of a derived predicate becomes an action that adds its head.
"""

from collections.abc import Iterable, Sequence

from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import (
    EQUALITY,
    Comparison,
    Formula,
    Junction,
    Literal,
    Quantified,
    Variable,
    atom_text,
)
from aspplan.model.lifted import DerivedRule, Effect, LiftedTask, Schema, Types

_TRUE, _FALSE = "(yes)", "(no)"  # Tarski reads no empty `and` or `or`


class TidyTask:
    """The tidy `domain` and `problem` of a task, and the names that its parts have there."""

    @room_for_nesting()
    def __init__(self, task: LiftedTask) -> None:
        self._task = task
        self.objects = {name: f"o{number}" for number, name in enumerate(task.objects.names)}
        self.predicates = {name: f"p{number}" for number, name in enumerate(task.predicates)}
        rules = [rule for stratum in task.strata for rule in stratum]
        origins: list[Schema | DerivedRule] = [*task.schemas, *rules]
        self.actions = [(origin, f"a{number}") for number, origin in enumerate(origins)]
        self._sorts: dict[frozenset[str], str] = {}  # any two are nested or disjoint
        self._guards: dict[frozenset[str], str] = {}  # a predicate for each other set of objects
        self._variables = 0
        actions = [self._action(*action) for action in self.actions]
        self.domain = self._domain(actions)
        facts = [_TRUE, *(self._formula(Literal(*atom), {}) for atom in task.initial)]
        facts += [f"(same {name} {name})" for name in self.objects.values()]
        for members, guard in self._guards.items():
            facts += [f"({guard} {self.objects[name]})" for name in sorted(members)]
        self.problem = f"(define (problem p) (:domain d) (:init {' '.join(facts)}) (:goal {_TRUE}))"

    def _domain(self, actions: list[str]) -> str:
        widest_first = sorted(self._sorts, key=len, reverse=True)

        def narrowest(members: frozenset[str], among: list[frozenset[str]]) -> str:
            return next((self._sorts[wider] for wider in among[::-1] if members <= wider), "object")

        types = [
            f"{self._sorts[members]} - {narrowest(members, widest_first[:position])}"
            for position, members in enumerate(widest_first)
        ]
        objects = [
            f"{word} - {narrowest(frozenset([name]), widest_first)}"
            for name, word in self.objects.items()
        ]
        arities = {word: self._task.predicates[name] for name, word in self.predicates.items()}
        arities |= {"yes": 0, "no": 0, "same": 2} | dict.fromkeys(self._guards.values(), 1)
        predicates = [
            atom_text(word, [f"?x{position} - object" for position in range(arity)])
            for word, arity in arities.items()
        ]
        sections = [
            "(:requirements :adl :typing)",
            atom_text(":types", [*types, "unused - object"]),
            atom_text(":constants", [*objects, "spare - unused"]),
            atom_text(":predicates", predicates),
        ]
        return "\n".join(["(define (domain d)", *sections, *actions, ")"])

    def _declared(
        self, variables: Iterable[Variable], scope: dict[str, str]
    ) -> tuple[str, list[str], dict[str, str]]:
        """The typed list, the conditions that the types could not express, and the wider scope."""
        scope, declared, guards = dict(scope), [], []
        for name, types in variables:
            self._variables += 1
            scope[name] = word = f"?v{self._variables}"
            sort, guard = self._sort_for(types)
            declared.append(f"{word} - {sort}")
            guards += [f"({guard} {word})"] if guard else []
        return " ".join(declared), guards, scope

    def _sort_for(self, types: Types) -> tuple[str, str | None]:
        """Tarski's types form a tree, and none may be empty. Any other set needs a predicate."""
        members = frozenset(self._task.objects.of(types))
        if members and members not in self._sorts and members not in self._guards:
            overlaps = (members & sort not in (frozenset(), members, sort) for sort in self._sorts)
            if not any(overlaps):
                self._sorts[members] = f"t{len(self._sorts)}"
        if members in self._sorts:
            return self._sorts[members], None
        guard = self._guards.setdefault(members, f"g{len(self._guards)}")
        return "object" if members else "unused", guard

    def _action(self, origin: Schema | DerivedRule, name: str) -> str:
        parameters, guards, scope = self._declared(origin.parameters, {})
        if isinstance(origin, DerivedRule):
            condition, literals, effects = origin.body, [origin.head], list[Effect]()
        else:
            condition, literals, effects = origin.precondition, origin.literals, origin.effects
        precondition = _joined(True, [*guards, self._formula(condition, scope)])
        changes = [self._formula(literal, scope) for literal in literals]
        changes += [
            self._effect(effect, literal, scope)
            for effect in effects
            for literal in effect.literals
        ]
        return (
            f"(:action {name} :parameters ({parameters}) :precondition {precondition}\n"
            f" :effect {atom_text('and', changes or [_TRUE])})"
        )

    def _effect(self, effect: Effect, literal: Literal, outer: dict[str, str]) -> str:
        variables, guards, scope = self._declared(effect.variables, outer)
        condition = _joined(True, [*guards, self._formula(effect.condition, scope)])
        text = f"(when {condition} {self._formula(literal, scope)})"
        return f"(forall ({variables}) {text})" if variables else text

    def _formula(self, formula: Formula, scope: dict[str, str]) -> str:
        if isinstance(formula, Comparison):
            return _TRUE  # it is judged once Tarski has bound the variables
        if isinstance(formula, Literal):
            name = "same" if formula.predicate == EQUALITY else self.predicates[formula.predicate]
            atom = atom_text(
                name, [scope.get(term) or self.objects[term] for term in formula.arguments]
            )
            return atom if formula.positive else f"(not {atom})"
        if isinstance(formula, Junction):
            parts = [self._formula(part, scope) for part in formula.parts]
            return _joined(formula.conjunctive, parts)
        assert isinstance(formula, Quantified)
        variable, guards, inner = self._declared([formula.variable], scope)
        body = self._formula(formula.body, inner)
        if formula.conjunctive:
            options = [*(f"(not {guard})" for guard in guards), body]
            return f"(forall ({variable}) {_joined(False, options)})"
        return f"(exists ({variable}) {_joined(True, [*guards, body])})"


def _joined(conjunctive: bool, parts: Sequence[str]) -> str:
    if len(parts) < 2:
        return parts[0] if parts else _TRUE if conjunctive else _FALSE
    return atom_text("and" if conjunctive else "or", parts)
