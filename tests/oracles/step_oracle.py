"""The fewest steps of a ground task beyond STRIPS, by brute force on the manual's definition.

That definition speaks of the pruned task, so this reads a `Task`'s tables, but none of its methods.
A literal is `f` or `~f`, and a state is the set of true basic fluents.
"""

from functools import lru_cache
from itertools import count


class GroundTask:
    def __init__(self, task):
        self.pre, self.add, self.delete = (
            list(map(frozenset, table.lists())) for table in (task.pre, task.add, task.delete)
        )
        owners, self.stratum = task.owner.tolist(), task.stratum.tolist()
        self.actions = range(len(task.actions))
        self.axioms = [operator for operator, owner in enumerate(owners) if owner < 0]
        self.parts = [
            [operator for operator, owner in enumerate(owners) if owner == a] for a in self.actions
        ]
        self.initial = frozenset(fluent for fluent, true in enumerate(task.initial) if true)
        self.goal = task.goal.tolist()
        others = range(len(task.actions), len(owners))
        mentioned = [
            literal
            for operator in others
            for literal in self.pre[operator] | self.add[operator] | self.delete[operator]
        ]
        negated = [literal for pre in (*self.pre, self.goal) for literal in pre if literal < 0]
        self.exact = {max(literal, ~literal) for literal in mentioned + negated}
        self.relies_on = [self._relies_on(action) for action in self.actions]
        self.falsifies = [
            {
                change
                for operator in parts
                for change in [*self.delete[operator], *(~f for f in self.add[operator])]
            }
            for parts in self.parts
        ]

    def _relies_on(self, action):
        conditions = [
            literal for operator in self.parts[action][1:] for literal in self.pre[operator]
        ]
        found = list({*self.pre[action], *conditions, *(~literal for literal in conditions)})
        for literal in found:
            for axiom in self.axioms:
                if max(literal, ~literal) in self.add[axiom]:
                    found += {needed if literal >= 0 else ~needed for needed in self.pre[axiom]} - {
                        *found
                    }
        return set(found)

    def with_derived(self, state):
        for level in sorted(set(self.stratum)):
            rules = [axiom for axiom in self.axioms if self.stratum[min(self.add[axiom])] == level]
            size = -1
            while size < (size := len(state)):
                state = state.union(
                    *(self.add[axiom] for axiom in rules if holds(self.pre[axiom], state))
                )
        return state

    def successors(self, state):
        full = self.with_derived(state)
        steps = {(frozenset(),) * 4}
        for action in self.actions:
            if not holds(self.pre[action], full):
                continue
            fired = [operator for operator in self.parts[action] if holds(self.pre[operator], full)]
            add = frozenset().union(*(self.add[operator] for operator in fired))
            delete = frozenset().union(*(self.delete[operator] for operator in fired)) - add
            if add <= state and not delete & state:
                continue
            needs, harms = self.relies_on[action], self.falsifies[action]
            steps |= {
                (relied | needs, falsified | harms, added | add, deleted | delete)
                for relied, falsified, added, deleted in steps
                if not (relied & harms or falsified & needs)
            }
        return {
            (state | add) - delete for *_, add, delete in steps if not add & delete & self.exact
        }

    def fewest_steps(self):
        seen, layer = set(), {self.initial}
        for steps in count():
            assert layer, "the task is unsolvable"
            if any(holds(self.goal, self.with_derived(state)) for state in layer):
                return steps
            seen |= layer
            layer = {after for state in layer for after in self.successors(state)} - seen


def holds(literals, state):
    true, false = _by_sign(frozenset(literals))
    return true.issubset(state) and false.isdisjoint(state)


@lru_cache(maxsize=100_000)
def _by_sign(literals):
    true = frozenset(literal for literal in literals if literal >= 0)
    return true, frozenset(~literal for literal in literals - true)
