"""A clingo optimisation that proposes facts to add, the fewest and least odd first."""

import math
from collections.abc import Collection, Iterable, Iterator

import clingo

from aspplan.asp import programs
from aspplan.explaining.possible import Possible
from aspplan.grounding.relaxation import Rule
from aspplan.model.expressions import Atom
from aspplan.model.formulas import EQUALITY, Literal
from aspplan.model.generated_names import fresh_variable
from aspplan.model.lifted import LiftedTask

_CONFLICTS = 20_000  # for one proposal; it may then not be the least
_LARGEST_COUNTED = 4  # see `atLeast` in repair.lp
# Up to so many bindings, a rule may rest on any number of added static facts; beyond, on one.
_FEW_BINDINGS = 20_000


class RepairProgram:
    """The relaxed task as a logic program that may add facts to the initial state.

    Each set of facts is proposed only once.
    """

    def __init__(
        self,
        task: LiftedTask,
        possible: Possible,
        rules: list[Rule],
        goals: list[Literal],
        candidates: dict[Atom, int],
        goal_facts: Collection[Atom],
    ) -> None:
        self._facts = list(candidates)
        text = _Text(task)
        lines = [programs.rules(["repair"])]
        lines += [f":- not {text.atom(goal)}." for goal in goals]
        for number, rule in enumerate(rules):
            lines += text.rules(number, rule)
        for number, (atom, oddness) in enumerate(candidates.items()):
            lines.append(f"candidate({number},{oddness}). {text.candidate(number, atom)}")
        lines += [
            f"goalFact({number})." for number, atom in enumerate(candidates) if atom in goal_facts
        ]
        lines += text.givens(possible.atoms)
        self._control = clingo.Control(["--warn=none", f"--solve-limit={_CONFLICTS}"])
        self._control.add("\n".join(lines))
        self._control.ground()

    def propose(self, **assumed: bool) -> list[Atom] | None:
        """The best set of facts that was not yet proposed, or None if there is none.

        A keyword demands or forbids that the set has `several` facts, a `goal`, or an `odd` fact.
        """
        names = {"several": "atLeast(2)", "goal": "addsGoal", "odd": "addsOdd"}
        literals = {self._literal(names[name]): value for name, value in assumed.items()}
        if any(value and not self._literal(names[name]) for name, value in assumed.items()):
            return None
        assumptions = [
            literal if value else -literal for literal, value in literals.items() if literal
        ]
        chosen: list[clingo.Symbol] = []

        def keep(model: clingo.Model) -> None:
            chosen[:] = model.symbols(shown=True)

        self._control.solve(assumptions, on_model=keep)
        numbers = sorted(symbol.arguments[0].number for symbol in chosen)
        if not numbers:
            return None
        self._forbid(numbers, supersets=len(numbers) >= _LARGEST_COUNTED)
        return [self._facts[number] for number in numbers]

    def forbid_supersets(self, facts: list[Atom]) -> None:
        self._forbid([self._facts.index(fact) for fact in facts], supersets=True)

    def _forbid(self, numbers: list[int], supersets: bool) -> None:
        body = [self._literal(f"add({number})") for number in numbers]
        if not supersets and (more := self._literal(f"atLeast({len(numbers) + 1})")):
            body.append(-more)
        with self._control.backend() as backend:
            backend.add_rule([], body)

    def _literal(self, atom: str) -> int:
        """The program's literal of an atom, or 0 if it can never be true."""
        found = self._control.symbolic_atoms[clingo.parse_term(atom)]
        return found.literal if found else 0


class _Text:
    """Writes the rules and facts of the program, with numbers for all names.

    A predicate `p3` holds what may become true, `old3` what may without a repair, `new3` what the
    repair adds, and `may3` what it could add.
    """

    def __init__(self, task: LiftedTask) -> None:
        self._task = task
        self._objects = {name: str(number) for number, name in enumerate(task.objects.names)}
        self._numbers: dict[object, int] = {}
        self._types: dict[tuple[str, ...], int] = {}

    def _term(self, term: str) -> str:
        return self._objects.get(term) or f"V{self._numbers.setdefault(term, len(self._numbers))}"

    def atom(self, literal: Literal, kind: str = "p", before: str = "") -> str:
        """A literal under the predicate of some kind, with any `before` as a first argument."""
        terms = list(map(self._term, literal.arguments))
        if literal.predicate == EQUALITY:
            return f"{terms[0]} {'=' if literal.positive else '!='} {terms[1]}"
        number = self._numbers.setdefault((literal.predicate,), len(self._numbers))
        arguments = [before, *terms] if before else terms
        return f"{kind}{number}({','.join(arguments)})"

    def candidate(self, number: int, atom: Atom) -> str:
        return f"{self.atom(Literal(*atom), 'may', str(number))}."

    def rules(self, number: int, rule: Rule) -> Iterator[str]:
        task, variables = self._task, [self._term(name) for name, _ in rule.variables]
        instance = f"rule{number}({','.join(variables)})"
        yield from (f"{self.atom(head)} :- {instance}." for head in rule.heads)
        typed = [
            f"type{self._types.setdefault(types, len(self._types))}({variable})"
            for variable, (_, types) in zip(variables, rule.variables, strict=True)
        ]
        static = [
            atom for atom in rule.body if atom.predicate in task.signatures.keys() - task.changing
        ]
        if math.prod(len(task.objects.of(types)) for _, types in rule.variables) <= _FEW_BINDINGS:
            static = []
        rest = [self.atom(atom) for atom in rule.body if atom not in static]
        for added in (None, *static):
            atoms = [self.atom(atom, "new" if atom == added else "old") for atom in static]
            yield f"{instance} :- {', '.join([*atoms, *rest, *typed]) or '#true'}."

    def givens(self, reached: Iterable[Atom]) -> Iterator[str]:
        """The objects of each type that a rule has used, and what holds with or without repairs."""
        for types, number in self._types.items():
            members = self._task.objects.of(types)
            yield from (f"type{number}({self._objects[name]})." for name in members)
        yield from (f"{self.atom(Literal(*atom), 'old')}." for atom in reached)
        for name, arity in self._task.predicates.items():
            general = Literal(name, tuple(map(fresh_variable, range(arity))))
            held, new = self.atom(general), self.atom(general, "new")
            yield f"{new} :- add(N), {self.atom(general, 'may', 'N')}."
            yield f"{held} :- {new}. {held} :- {self.atom(general, 'old')}."
