"""Execute a plan on the lifted task. Nothing here depends on grounding or pruning."""

from fractions import Fraction

from aspplan.errors import did_you_mean
from aspplan.pddl.formulas import (
    Binding,
    Formula,
    Junction,
    Literal,
    Quantified,
    formula_text,
    literals_in,
    necessary_atoms,
    parts_of,
    type_text,
)
from aspplan.pddl.lifted import Atom, DerivedRule, LiftedTask, Schema
from aspplan.pddl.matching import AtomSet
from aspplan.pddl.syntax import room_for_nesting
from aspplan.support.numbers import as_decimal, as_number
from aspplan.validation.verdict import Verdict

_MAX_CONDITION_LENGTH = 300


class _Failure(Exception):
    """An action of the plan cannot be applied."""

    def __init__(self, cause: str, condition: str | None = None) -> None:
        super().__init__(cause)
        self.condition = condition


@room_for_nesting()
def simulate(task: LiftedTask, actions: list[str]) -> Verdict:
    """Judge actions that are given in the form `(name argument ...)`."""
    state = _State(task)
    cost = Fraction(0)
    for step, action in enumerate(actions, 1):
        try:
            cost += state.execute(*action[1:-1].split())
        except _Failure as failure:
            message = f"step {step}, {action}: {failure}"
            return Verdict(False, message, step=step, condition=failure.condition)
    if unmet := state.first_unmet(task.goal, {}):
        message = f"after all {len(actions)} steps, the goal {unmet} does not hold"
        return Verdict(False, message, condition=unmet)
    return Verdict(True, f"{len(actions)} actions, cost {as_decimal(cost)}", cost=as_number(cost))


class _State:
    """The atoms that are true, derived ones included, as a plan runs."""

    def __init__(self, task: LiftedTask) -> None:
        self._task = task
        self._atoms = AtomSet(task.objects, task.initial)
        self._known: dict[tuple[Quantified, tuple[str, ...]], bool] = {}
        self._derive()

    def execute(self, name: str, *arguments: str) -> Fraction:
        """Apply one action, and give its cost."""
        if name not in self._task.schemas:
            raise _Failure(f"there is no action '{name}'{did_you_mean(name, self._task.schemas)}")
        schema = self._task.schemas[name]
        binding = self._bind(schema, arguments)
        if unmet := self.first_unmet(schema.precondition, binding):
            raise _Failure(f"the precondition {unmet} does not hold", unmet)
        cost = self._task.evaluate(schema.cost, binding)
        if cost is None:
            raise _Failure("the initial state gives no value to its cost")
        changes = [(literal, binding) for literal in schema.literals]
        for effect in schema.effects:
            guards = necessary_atoms(effect.condition)
            for each in self._atoms.bindings(effect.variables, guards, binding):
                if self._holds(effect.condition, each):
                    changes += [(literal, each) for literal in effect.literals]
        for literal, each in sorted(changes, key=lambda change: change[0].positive):
            change = self._atoms.add if literal.positive else self._atoms.discard
            change((literal.predicate, literal.bound(each)))
        self._derive()
        return cost if self._task.has_metric else Fraction(1)

    def _bind(self, schema: Schema, arguments: tuple[str, ...]) -> Binding:
        """The binding of a schema's parameters, after checking number, names and types."""
        if len(arguments) != len(schema.parameters):
            raise _Failure(f"the action takes {len(schema.parameters)} arguments")
        objects = self._task.objects
        for (_, types), argument in zip(schema.parameters, arguments, strict=True):
            if argument not in objects.of(("object",)):
                hint = did_you_mean(argument, objects.names)
                raise _Failure(f"there is no object '{argument}'{hint}")
            if argument not in objects.of(types):
                raise _Failure(f"'{argument}' is not of type {type_text(types)}")
        return {name: value for (name, _), value in zip(schema.parameters, arguments, strict=True)}

    def first_unmet(self, formula: Formula, binding: Binding) -> str | None:
        """The text of the first part of a condition that does not hold, if any."""
        for part in parts_of(formula):
            if self._holds(part, binding):
                continue
            if isinstance(part, Quantified) and part.conjunctive:
                cases = self._atoms.bindings([part.variable], part.guards, binding)
                return next(filter(None, (self.first_unmet(part.body, each) for each in cases)))
            return formula_text(part, binding)[:_MAX_CONDITION_LENGTH]
        return None

    def _holds(self, formula: Formula, binding: Binding) -> bool:
        if isinstance(formula, Literal):
            return ((formula.predicate, formula.bound(binding)) in self._atoms) == formula.positive
        judge = all if formula.conjunctive else any
        if isinstance(formula, Junction):
            return judge(self._holds(part, binding) for part in formula.parts)
        key = (formula, tuple([binding[name] for name in formula.free]))
        if key not in self._known:
            cases = self._atoms.bindings([formula.variable], formula.guards, binding)
            self._known[key] = judge(self._holds(formula.body, each) for each in cases)
        return self._known[key]

    def _derive(self) -> None:
        """Compute the derived atoms anew, stratum by stratum."""
        self._known.clear()
        for rules in self._task.strata:
            heads = {rule.head.predicate for rule in rules}
            for predicate in heads:
                self._atoms.clear(predicate)
            used = {literal.predicate for rule in rules for literal in literals_in(rule.body)}
            while fresh := [atom for rule in rules for atom in self._consequences(rule)]:
                for atom in fresh:
                    self._atoms.add(atom)
                self._known.clear()
                if not heads & used:
                    break

    def _consequences(self, rule: DerivedRule) -> list[Atom]:
        found = []
        for option in parts_of(rule.body, conjunctive=False):
            for each in self._atoms.bindings(rule.parameters, necessary_atoms(option), {}):
                atom = (rule.head.predicate, rule.head.bound(each))
                if atom not in self._atoms and self._holds(option, each):
                    found.append(atom)
        return found
