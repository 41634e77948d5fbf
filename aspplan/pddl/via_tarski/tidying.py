"""Write a task in the small part of PDDL that Tarski reads, for it to find what is reachable.

Every name is a generated one. What Tarski's grounder has no use for is left out: costs and numbers,
and the goal. A rule of a derived predicate becomes an action that adds its head.
"""

from collections.abc import Sequence

from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import (
    EQUALITY,
    Comparison,
    Literal,
    Variable,
    atom_text,
)
from aspplan.model.lifted import DerivedRule, Effect, LiftedTask, Schema, Types
from aspplan.pddl.plain_writer import PlainWriter, Scope, VariableWords


class TidyTask(PlainWriter):
    """A task as a `domain` and a `problem` that Tarski reads, with the names of its parts there."""

    true, false = "(yes)", "(no)"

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
        facts = [self.true, *(self.formula(Literal(*atom), {}) for atom in task.initial)]
        facts += [f"(same {name} {name})" for name in self.objects.values()]
        for members, guard in self._guards.items():
            facts += [f"({guard} {self.objects[name]})" for name in sorted(members)]
        initial = atom_text(":init", facts)
        self.problem = f"(define (problem p) (:domain d) {initial} (:goal {self.true}))"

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

    def predicate_word(self, name: str) -> str:
        return "same" if name == EQUALITY else self.predicates[name]

    def object_word(self, name: str) -> str:
        return self.objects[name]

    def variable_words(self, variable: Variable) -> VariableWords:
        self._variables += 1
        return VariableWords(f"?v{self._variables}", *self._sort_for(variable.types))

    def comparison(self, comparison: Comparison, scope: Scope) -> str:
        return self.true  # it is judged once Tarski has bound the variables

    def junction(self, conjunctive: bool, parts: Sequence[str]) -> str:
        return parts[0] if len(parts) == 1 else super().junction(conjunctive, parts)

    def _sort_for(self, types: Types) -> tuple[str, str | None]:
        """Tarski's sort for some types, and the predicate that narrows it if it is too wide.

        Sorts form a tree, and none may be empty. Any other set of objects needs a predicate.
        """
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
        parameters = self.declare(origin.parameters, {})
        if isinstance(origin, DerivedRule):
            condition, literals, effects = origin.body, [origin.head], list[Effect]()
        else:
            condition, literals, effects = origin.precondition, origin.literals, origin.effects
        # Sorts are given out as types are met, and those of the precondition have the first claim.
        precondition = self.guarded(parameters, condition)
        changes = [self.formula(literal, parameters.scope) for literal in literals]
        for effect in effects:
            for literal in effect.literals:
                declared = self.declare(effect.variables, parameters.scope)
                change = self.formula(literal, declared.scope)
                changes.append(self.effect(declared, effect.condition, change))
        return self.action(name, parameters, precondition, changes or [self.true])
