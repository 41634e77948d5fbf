"""The whole state space of a ground task by brute force, beside the product's view of it."""

import math
from dataclasses import replace
from itertools import chain

import numpy as np
from helpers import sources
from hypothesis import assume
from random_tasks import any_tasks
from step_oracle import GroundTask, holds
from variable_tasks import variable_tasks

from aspplan.arrays import bitsets
from aspplan.arrays.rows import ints
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.search.packed.abstraction import Abstraction
from aspplan.solving.problem import Unsolvable

mixed_tasks = any_tasks | variable_tasks | variable_tasks


class GroundSpace(GroundTask):
    """A state is the set of its basic fluents."""

    def __init__(self, text, without=()):
        try:
            problem = Pipeline(sources(text)).problem_after_h2(Options())
        except Unsolvable:
            assume(False)
        self.problem = replace(problem, without=frozenset(without))
        super().__init__(problem.task)
        self.abstraction = Abstraction(self.problem, respect_costs=True)
        self.edges = {}
        self.explore(self.initial)

    def explore(self, start):
        waiting = [start]
        while waiting:
            if (state := waiting.pop()) not in self.edges:
                self.edges[state] = self.moves(state)
                waiting += self.edges[state].values()

    def moves(self, state):
        full, found = self.with_derived(state), {}
        for action in self.actions:
            if holds(self.pre[action], full):
                fired = [
                    operator for operator in self.parts[action] if holds(self.pre[operator], full)
                ]
                kept = state.difference(*(self.delete[operator] for operator in fired))
                found[action] = kept.union(*(self.add[operator] for operator in fired))
        return found

    def is_goal(self, state):
        return holds(self.goal, self.with_derived(state))

    def true_costs(self):
        """The cost from each state to the goal, by Bellman and Ford."""
        costs = self.problem.task.costs
        best = {state: 0 if self.is_goal(state) else math.inf for state in self.edges}
        before = None
        while best != before:
            before = dict(best)
            for state, moves in reversed(self.edges.items()):
                through = (costs[action] + best[after] for action, after in moves.items())
                best[state] = min(chain([best[state]], through))
        return best

    def packed(self, states):
        words = bitsets.words_for(len(self.stratum) + 1)
        rows = np.array([bitsets.row_of(ints(list(state)), words) for state in states])
        return self.abstraction.space.packed(bitsets.transposed(rows), len(states))

    def unpacked(self, rows):
        true = bitsets.unpack(self.abstraction.space.fluent_lanes(rows), len(rows))
        return [frozenset(np.flatnonzero(column).tolist()) for column in true.T]

    def values(self, states):
        variables = np.arange(len(self.abstraction.variables))
        return ints(self.abstraction.space.values(self.packed(states), variables))
