"""A state of the lifted task, whose derived atoms are computed when a condition asks for them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from aspplan.model.expressions import Atom, Binding, Values
from aspplan.model.formulas import (
    Comparison,
    Formula,
    Junction,
    Literal,
    Quantified,
    Variable,
    comparisons_in,
    literals_in,
    necessary_atoms,
    parts_of,
)
from aspplan.model.generated_names import auxiliary_name
from aspplan.model.lifted import DerivedRule, LiftedTask
from aspplan.model.matching import AtomSet

_NUMBERS = auxiliary_name("numbers")  # stands among the predicates that a stratum reads


class _Trigger(NamedTuple):
    """A recursive atom in a rule's body: the rule can fire anew only where that atom is new."""

    rule: DerivedRule
    atom: Literal
    guards: list[Literal]  # atoms that must be true for the new one to matter


class _RuleStratum:
    """Mutually recursive rules, with the predicates that they read."""

    def __init__(self, rules: list[DerivedRule]) -> None:
        self.rules = rules
        self.heads = {rule.head.predicate for rule in rules}
        self.reads = {literal.predicate for rule in rules for literal in literals_in(rule.body)}
        self.reads |= {_NUMBERS for rule in rules for _ in comparisons_in(rule.body)}
        self.triggers: dict[str, list[_Trigger]] = {head: [] for head in self.heads}
        for rule in rules:
            for atom, guards in _occurrences(rule.body, self.heads):
                self.triggers[atom.predicate].append(_Trigger(rule, atom, guards))


def _occurrences(body: Formula, predicates: set[str]) -> Iterator[tuple[Literal, list[Literal]]]:
    """Each atom of these predicates, with the atoms of the conjunctions around it."""
    waiting: list[tuple[Formula, list[Literal]]] = [(body, [])]
    while waiting:
        formula, guards = waiting.pop()
        if isinstance(formula, Quantified):
            waiting.append((formula.body, guards))
        elif isinstance(formula, Junction):
            inner = guards + necessary_atoms(formula)
            waiting += [(part, inner) for part in formula.parts]
        elif isinstance(formula, Literal) and formula.predicate in predicates:
            yield formula, [guard for guard in guards if guard is not formula]


class LiftedState:
    """The true atoms and the numbers of one state, on which conditions can be evaluated.

    A stratum of derived atoms is computed again only after a change to something beneath it.
    """

    def __init__(
        self, task: LiftedTask, basic: Iterable[Atom], values: Values | None = None
    ) -> None:
        self.values = dict(task.function_values if values is None else values)
        self._objects = task.objects
        self._atoms = AtomSet(task.objects, basic)
        self._strata = [_RuleStratum(rules) for rules in task.strata]
        self._stale = {head for stratum in self._strata for head in stratum.heads}
        self._derived = frozenset(self._stale)
        self._known: dict[tuple[Quantified, tuple[str, ...]], bool] = {}

    def basic_atoms(self) -> frozenset[Atom]:
        return frozenset(atom for atom in self._atoms if atom[0] not in self._derived)

    def all_atoms(self) -> frozenset[Atom]:
        """The true atoms, derived ones too."""
        self._derive_for(Junction(True, tuple(Literal(name, ()) for name in self._derived)))
        return frozenset(self._atoms)

    def change(self, changes: Iterable[tuple[Atom, bool]], values: Values | None = None) -> None:
        """Set these basic atoms, in order, and these numbers."""
        changed = {atom[0] for atom, truth in changes if self._atoms.put(atom, truth)}
        if values:
            self.values.update(values)
            changed.add(_NUMBERS)
        self._known.clear()
        for stratum in self._strata:
            if stratum.reads & changed:
                changed |= stratum.heads
                self._stale |= stratum.heads

    def holds(self, formula: Formula, binding: Binding) -> bool:
        self._derive_for(formula)
        return self._holds(formula, binding)

    def satisfying(
        self, variables: tuple[Variable, ...], condition: Formula, binding: Binding
    ) -> list[Binding]:
        """The extensions of a binding to these variables under which the condition holds."""
        self._derive_for(condition)
        candidates = self._atoms.bindings(variables, necessary_atoms(condition), binding)
        return [inner for inner in candidates if self._holds(condition, inner)]

    def first_unmet(self, formula: Formula, binding: Binding) -> tuple[Formula, Binding] | None:
        """The first conjunct that does not hold, looked for inside `forall` too."""
        self._derive_for(formula)
        if self._holds(formula, binding):
            return None
        while isinstance(formula, Junction | Quantified) and formula.conjunctive:
            cases = self._atoms.cases(formula, binding)
            formula, binding = next(case for case in cases if not self._holds(*case))
        return formula, binding

    def _holds(self, formula: Formula, binding: Binding) -> bool:
        if isinstance(formula, Literal):
            return ((formula.predicate, formula.bound(binding)) in self._atoms) == formula.positive
        if isinstance(formula, Comparison):
            return formula.holds(binding, self.values)
        key = None
        if isinstance(formula, Quantified):
            key = (formula, tuple([binding[name] for name in formula.free]))
            if key in self._known:
                return self._known[key]
        truth = formula.conjunctive
        for part, inner in self._atoms.cases(formula, binding):
            if self._holds(part, inner) != truth:
                truth = not truth
                break
        if key:
            self._known[key] = truth
        return truth

    def _derive_for(self, formula: Formula) -> None:
        """Bring the derived predicates of a formula, and those beneath them, up to date."""
        if not self._stale:
            return
        wanted = {literal.predicate for literal in literals_in(formula)}
        due = []
        for stratum in reversed(self._strata):
            if stratum.heads & wanted & self._stale:
                wanted |= stratum.reads
                due.append(stratum)
        for stratum in reversed(due):
            self._derive(stratum)
            self._stale -= stratum.heads

    def _derive(self, stratum: _RuleStratum) -> None:
        """Derive a stratum's atoms. Each round starts from those that the last one found new."""
        for predicate in stratum.heads:
            self._atoms.clear(predicate)
        fresh: dict[Atom, None] = {}
        for rule in stratum.rules:
            for option in parts_of(rule.body, conjunctive=False):
                self._fire(rule, option, necessary_atoms(option), {}, fresh)
        while fresh:
            for atom in fresh:
                self._atoms.put(atom, True)
            self._known.clear()
            last, fresh = fresh, {}
            for predicate, arguments in last:
                for rule, pattern, guards in stratum.triggers[predicate]:
                    if (binding := _matched(pattern, arguments)) is not None:
                        self._fire(rule, rule.body, guards, binding, fresh)

    def _fire(
        self,
        rule: DerivedRule,
        body: Formula,
        guards: list[Literal],
        binding: Binding,
        fresh: dict[Atom, None],
    ) -> None:
        """Add to `fresh` the new heads of a rule that agree with a partial binding."""
        open_parameters = []
        for parameter in rule.parameters:
            if parameter.name not in binding:
                open_parameters.append(parameter)
            elif binding[parameter.name] not in self._objects.of(parameter.types):
                return
        for full in self._atoms.bindings(open_parameters, guards, binding):
            atom = (rule.head.predicate, rule.head.bound(full))
            if atom in fresh or atom in self._atoms:
                continue
            # The body's own quantifiers must range freely again.
            if self._holds(body, {name: full[name] for name, _ in rule.parameters}):
                fresh[atom] = None


def _matched(pattern: Literal, arguments: tuple[str, ...]) -> Binding | None:
    """The binding that turns a pattern into an atom, if there is one."""
    binding: dict[str, str] = {}
    for term, value in zip(pattern.arguments, arguments, strict=True):
        if (binding.setdefault(term, value) if term[0] == "?" else term) != value:
            return None
    return binding
