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
        self.axioms = [at for at, owner in enumerate(owners) if owner < 0]
        self.parts = [[at for at, owner in enumerate(owners) if owner == a] for a in self.actions]
        self.initial = frozenset(at for at, true in enumerate(task.initial) if true)
        self.goal = task.goal.tolist()
        others = range(len(task.actions), len(owners))
        mentioned = [
            each for at in others for each in self.pre[at] | self.add[at] | self.delete[at]
        ]
        negated = [each for pre in (*self.pre, self.goal) for each in pre if each < 0]
        self.exact = {max(each, ~each) for each in mentioned + negated}
        self.relies_on = [self._relies_on(action) for action in self.actions]
        self.falsifies = [
            {each for at in parts for each in [*self.delete[at], *(~f for f in self.add[at])]}
            for parts in self.parts
        ]

    def _relies_on(self, action):
        conditions = [each for at in self.parts[action][1:] for each in self.pre[at]]
        found = list({*self.pre[action], *conditions, *(~each for each in conditions)})
        for literal in found:
            for axiom in self.axioms:
                if max(literal, ~literal) in self.add[axiom]:
                    found += {each if literal >= 0 else ~each for each in self.pre[axiom]} - {
                        *found
                    }
        return set(found)

    def with_derived(self, state):
        for level in sorted(set(self.stratum)):
            rules = [at for at in self.axioms if self.stratum[min(self.add[at])] == level]
            size = -1
            while size < (size := len(state)):
                state = state.union(*(self.add[at] for at in rules if holds(self.pre[at], state)))
        return state

    def successors(self, state):
        full = self.with_derived(state)
        steps = {(frozenset(),) * 4}
        for action in self.actions:
            if not holds(self.pre[action], full):
                continue
            fired = [at for at in self.parts[action] if holds(self.pre[at], full)]
            add = frozenset().union(*(self.add[at] for at in fired))
            delete = frozenset().union(*(self.delete[at] for at in fired)) - add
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
    true = frozenset(each for each in literals if each >= 0)
    return true, frozenset(~each for each in literals - true)
