"""Enforce mutexes in a propagator, which adds a constraint only once the solver violates it."""

from collections import defaultdict
from collections.abc import Sequence

import clingo

from aspplan.arrays import bitsets
from aspplan.graph import Graph


class LazyMutexes:
    """A clingo propagator that lets no two mutex fluents hold in one layer."""

    def __init__(self, graph: Graph, terms: Sequence[clingo.Symbol]) -> None:
        self._terms = terms  # under which the program knows each vertex
        self._rivals = [bitsets.as_integer(row) for row in graph.adjacency]
        self._literals: dict[int, dict[int, int]] = {}  # by layer and fluent
        self._meanings: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        # By thread and layer, the fluents last seen true. Stale ones are cleared on a clash, which
        # spares a Python call for each backtrack.
        self._seen: defaultdict[tuple[int, int], int] = defaultdict(int)
        self.layer_count = 0

    def init(self, init: clingo.PropagateInit) -> None:
        # A program that counts from the goal has negative layers.
        for layer in sorted({*range(1 - self.layer_count, self.layer_count)} - {*self._literals}):
            self._literals[layer] = {}
            for fluent, rivals in enumerate(self._rivals):
                holds = clingo.Function("holds", [self._terms[fluent], clingo.Number(layer)])
                if rivals and (atom := init.symbolic_atoms[holds]) is not None:
                    literal = self._literals[layer][fluent] = init.solver_literal(atom.literal)
                    self._meanings[literal].append((layer, fluent))
                    init.add_watch(literal)

    def propagate(self, control: clingo.PropagateControl, changes: Sequence[int]) -> None:
        thread, assignment = control.thread_id, control.assignment
        for literal in changes:
            for layer, fluent in self._meanings[literal]:
                self._seen[thread, layer] |= 1 << fluent
                for rival in bitsets.integer_members(
                    self._seen[thread, layer] & self._rivals[fluent]
                ):
                    other = self._literals[layer][rival]
                    if not assignment.is_true(other):
                        self._seen[thread, layer] ^= 1 << rival
                    elif not control.add_nogood([literal, other]):
                        return
