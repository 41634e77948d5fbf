"""Which conditions of the lifted task can ever hold, as far as the ground task shows."""

from collections.abc import Sequence
from itertools import combinations

from aspplan.analysis.mutexes import Mutexes
from aspplan.analysis.planning_graph import NEVER, first_layers
from aspplan.model.expressions import Atom, Binding, functions_in
from aspplan.model.formulas import (
    EQUALITY,
    Comparison,
    Formula,
    Literal,
    Variable,
    necessary_atoms,
)
from aspplan.model.lifted import LiftedTask
from aspplan.model.matching import AtomSet
from aspplan.support.ground_names import words_of
from aspplan.task import Task

_MOST_TRIES = 20_000  # of objects for variables, before conditions get the benefit of the doubt


class Possible:
    """The atoms that may be true or false in some reachable state. It errs towards "may"."""

    def __init__(self, lifted: LiftedTask, task: Task, mutexes: Mutexes | None = None) -> None:
        self._lifted, self._mutexes = lifted, mutexes
        is_reached = first_layers(task).literal < NEVER
        self._number = {
            (words[0], tuple(words[1:])): number
            for number, name in enumerate(task.fluents)
            if name.count("(") == 1 and (words := words_of(name))[0] in lifted.changing
        }
        may_be_true = is_reached[: len(task.fluents)] & (mutexes.reachable if mutexes else True)
        true = [atom for atom, number in self._number.items() if may_be_true[number]]
        false = [atom for atom, number in self._number.items() if is_reached[~number]]
        self.atoms = AtomSet(lifted.objects, [*lifted.initial, *true])
        self._always = set(lifted.initial).difference(false)
        self._tries_left = 0

    def may_hold(self, formula: Formula, binding: Binding) -> bool:
        if isinstance(formula, Literal):
            atom = (formula.predicate, formula.bound(binding))
            if formula.positive or formula.predicate == EQUALITY:
                return (atom in self.atoms) == formula.positive
            return atom not in self._always
        if isinstance(formula, Comparison):
            read = {term.function for term in functions_in(formula.left, formula.right)}
            may_change = not read.isdisjoint(self._lifted.changing_functions)
            return may_change or formula.holds(binding, self._lifted.function_values)
        for part, inner in self.atoms.cases(formula, binding):
            if self.may_hold(part, inner) != formula.conjunctive:
                return not formula.conjunctive
        return formula.conjunctive

    def blockers(
        self, parts: Sequence[Formula], variables: Sequence[Variable], binding: Binding
    ) -> tuple[list[Formula], bool]:
        """Parts that hold under no binding, and whether each fails alone; none if all may hold."""
        if alone := [part for part in parts if not self._may_all_hold([part], variables, binding)]:
            return alone, True
        if self._may_all_hold(parts, variables, binding):
            return [], False
        needed = list(parts)
        for part in reversed(parts):
            rest = [other for other in needed if other is not part]
            if not self._may_all_hold(rest, variables, binding):
                needed = rest
        return needed, False

    def _may_all_hold(
        self, parts: Sequence[Formula], variables: Sequence[Variable], binding: Binding
    ) -> bool:
        free = frozenset[str]().union(*(part.free for part in parts)) - binding.keys()
        guards = [atom for part in parts for atom in necessary_atoms(part)]
        self._tries_left = _MOST_TRIES
        return self._extends(
            parts, [variable for variable in variables if variable.name in free], guards, binding
        )

    def _extends(
        self,
        parts: Sequence[Formula],
        unbound: list[Variable],
        guards: list[Literal],
        binding: Binding,
    ) -> bool:
        """Backtracking, on the variable with the fewest objects left."""
        self._tries_left -= 1
        decided = [part for part in parts if part.free <= binding.keys()]
        if not all(self.may_hold(part, binding) for part in decided) or self._clash(
            decided, binding
        ):
            return False
        if not unbound or self._tries_left < 0:
            return True
        choices = {
            variable: self.atoms.bindings([variable], guards, binding) for variable in unbound
        }
        variable = min(unbound, key=lambda variable: len(choices[variable]))
        rest = [other for other in unbound if other != variable]
        return any(self._extends(parts, rest, guards, longer) for longer in choices[variable])

    def _clash(self, parts: Sequence[Formula], binding: Binding) -> bool:
        """Whether two literals contradict each other, or are mutex."""
        atoms: tuple[set[Atom], set[Atom]] = set(), set()
        for part in parts:
            if isinstance(part, Literal):
                atoms[part.positive].add((part.predicate, part.bound(binding)))
        if not self._mutexes or atoms[0] & atoms[1]:
            return bool(atoms[0] & atoms[1])
        adjacency = self._mutexes.graph.adjacency
        fluents = [self._number[atom] for atom in atoms[True] if atom in self._number]
        pairs = combinations(fluents, 2)
        return any(
            int(adjacency[fluent, other >> 6]) >> (other & 63) & 1 for fluent, other in pairs
        )
