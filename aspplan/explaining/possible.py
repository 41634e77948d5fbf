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
    """The atoms that may be true or false in some reachable state. In doubt, an atom may."""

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
        """The conditions that hold under no binding, and whether each of them fails alone.

        If none fails alone, these are a few that never hold together. The list is empty if all may
        hold.
        """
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
        """Whether the binding extends to the unbound variables so that all parts may hold.

        The search backtracks, on the variable with the fewest objects left.
        """
        self._tries_left -= 1
        decided = [part for part in parts if part.free <= binding.keys()]
        may_hold_alone = all(self.may_hold(part, binding) for part in decided)
        if not may_hold_alone or self._clash(decided, binding):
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
        true, false = set[Atom](), set[Atom]()
        for part in parts:
            if isinstance(part, Literal):
                (true if part.positive else false).add((part.predicate, part.bound(binding)))
        if true & false:
            return True
        if not self._mutexes:
            return False
        adjacency = self._mutexes.graph.adjacency  # a row of 64-bit words for each fluent
        fluents = [self._number[atom] for atom in true if atom in self._number]
        pairs = combinations(fluents, 2)
        return any(
            int(adjacency[first, second // 64]) >> second % 64 & 1 for first, second in pairs
        )
