"""Execute a ground task. A state is an integer with a bit for each true fluent, derived or not."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.rows import Flags, Ints, distinct, ints
from aspplan.task import Task, fluents_of


class Operator(NamedTuple):
    """An action, effect or axiom as bit masks: what must be true and false, and what it changes."""

    true: int
    false: int
    add: int
    delete: int
    effects: tuple["Operator", ...]
    keyed: "_Keyed | None" = None  # in place of `effects`, where there is one for each value

    def applies(self, state: int) -> bool:
        return state & self.true == self.true and not state & self.false


class Replay(NamedTuple):
    """The actions that were taken from the initial state, and the state after them."""

    actions: list[int]
    state: int


class _Keyed:
    """An index of many operators by one fluent that each needs, so that few must be tested."""

    def __init__(self, task: Task, operators: Ints, keys: Ints) -> None:
        self._by_key: defaultdict[int, list[int]] = defaultdict(list)
        for operator, key in zip(operators.tolist(), keys[operators].tolist(), strict=True):
            self._by_key[key].append(operator)
        self._always = self._by_key.pop(-1, [])
        self._keys = _mask(self._by_key)
        self.adds = _mask(task.add.take(operators).values.tolist())

    def candidates(self, state: int) -> list[int]:
        """The operators that may apply in a state: those whose key holds, and those with no key."""
        return self._always + self.filed_under(state)

    def filed_under(self, fluents: int) -> list[int]:
        """The operators whose key is in a bit mask of fluents."""
        found, keys = [], fluents & self._keys
        while keys:
            found += self._by_key[key := keys.bit_length() - 1]
            keys ^= 1 << key
        return found


def _mask(fluents: Iterable[int]) -> int:
    return sum(1 << fluent for fluent in set(fluents))


def _masks(literals: list[int]) -> tuple[int, int]:
    """Bit masks of the fluents that the literals need to be true, and to be false."""
    return _mask(literal for literal in literals if literal >= 0), _mask(
        ~literal for literal in literals if literal < 0
    )


class Executor:
    """Applies the actions of one task to single states."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._operators: dict[int, Operator] = {}
        self.tests = 0  # of operators, for budgets
        self._exact = self.state_of(task.needs_exact_value)
        self._derived = self.state_of(task.is_derived)
        self._goal = Operator(*_masks(task.goal.tolist()), 0, 0, ())
        self.basic_goals = self._goal.true & ~self._derived
        self.initial = self._with_derived(self.state_of(task.initial))

    @staticmethod
    def state_of(true: Flags) -> int:
        return bitsets.as_integer(bitsets.pack(true))

    def flags_of(self, state: int) -> Flags:
        size = len(self._task.fluents)
        return bitsets.unpack(bitsets.from_integer(state, bitsets.words_for(size)), size)

    @property
    def operators_built(self) -> int:
        return len(self._operators)

    def is_goal(self, state: int) -> bool:
        return self._goal.applies(state)

    def operator(self, number: int) -> Operator:
        if number not in self._operators:
            task = self._task
            add, delete = _mask(task.add[number].tolist()), _mask(task.delete[number].tolist())
            true, false = _masks(task.pre[number].tolist())
            if len(numbers := task.effects_of[number]) and task.has_counters:
                effects, keyed = tuple[Operator, ...](), _Keyed(task, numbers, self._keys)
            else:
                effects, keyed = tuple(map(self.operator, numbers.tolist())), None
            self._operators[number] = Operator(true, false, add, delete, effects, keyed)
        return self._operators[number]

    def after(self, state: int, step: Sequence[Operator], all_exact: bool = False) -> int | None:
        """The state after a step of applicable actions; None if it depends on their order.

        Unless `all_exact`, a fluent that can do no harm by being true is false where in doubt.
        """
        changed = self.before_axioms(state, step, all_exact)
        return self._with_derived(changed) if self._derived and changed is not None else changed

    def before_axioms(
        self, state: int, step: Sequence[Operator], all_exact: bool = False
    ) -> int | None:
        """The state after a step, with the old derived values; None if the order matters."""
        added = deleted = 0
        for _, _, add, delete, effects, keyed in step:
            if keyed:
                effects = tuple(map(self.operator, keyed.candidates(state)))
            self.tests += 1 + len(effects)
            for effect in effects:
                if effect.applies(state):
                    add |= effect.add
                    delete |= effect.delete
            added |= add
            deleted |= delete & ~add
        if (in_doubt := added & deleted) and (all_exact or in_doubt & self._exact):
            return None
        return (state | added) & ~deleted

    def may_add(self, actions: Iterable[int]) -> int:
        """The fluents that these actions add under any condition."""
        operators = list(map(self.operator, actions))
        adds = [part.add for operator in operators for part in (operator, *operator.effects)]
        return reduce(
            or_, [*adds, *(operator.keyed.adds for operator in operators if operator.keyed)], 0
        )

    def run(self, state: int, actions: Iterable[int]) -> int:
        """The state after a sequence of applicable actions."""
        for action in actions:
            state = self.after(state, [self.operator(action)]) or 0  # one action has one order
        return state

    @cached_property
    def _actions_named(self) -> dict[str, list[int]]:
        numbers = defaultdict[str, list[int]](list)
        for action, name in enumerate(self._task.actions):
            numbers[name].append(action)
        return numbers

    def applicable(self, name: str, state: int) -> list[int]:
        """The actions of one name that apply in a state. Compilation can give several one name."""
        named = self._actions_named.get(name, ())
        return [action for action in named if self.operator(action).applies(state)]

    def replay(self, names: Iterable[str]) -> Replay:
        """Run a plan by its names, and pass over those that the task lacks or that do not apply."""
        actions, state = list[int](), self.initial
        for name in names:
            if applicable := self.applicable(name, state):
                actions.append(applicable[0])
                state = self.run(state, applicable[:1])
        return Replay(actions, state)

    def trace(self, actions: Iterable[int]) -> list[int]:
        """The initial state, and the state after each of a sequence of applicable actions."""
        states = [self.initial]
        for action in actions:
            states.append(self.run(states[-1], [action]))
        return states

    def relied_on(self, plan: Sequence[int]) -> list[int]:
        """For each state of a plan's trace, the basic fluents on which the rest of the plan relies.

        The rest also reaches the goal from any other state that agrees with it on these.
        """
        needed = [self._goal.true]
        for operator in map(self.operator, reversed(plan)):
            needed.append(needed[-1] & ~operator.add | operator.true)
        return [(fluents | self._exact) & ~self._derived for fluents in reversed(needed)]

    @cached_property
    def _keys(self) -> Ints:
        """For each operator, the fluent under which an index files it.

        The key is the last basic fluent that the operator needs, since fluents for numeric values
        come last. Failing that, it is the last derived one, or -1.
        """
        task = self._task
        keys, positive = np.full(len(task.owner), -1), task.pre.where(task.pre.values >= 0)
        for is_kind in (task.is_derived, ~task.is_derived):
            pre = positive.where(is_kind[positive.values])
            keys[pre.row_of] = -1
            np.maximum.at(keys, pre.row_of, pre.values)
        return keys

    @cached_property
    def _strata(self) -> list[list[Operator] | _Keyed]:
        task = self._task
        axioms = np.flatnonzero(task.is_axiom)
        levels = task.stratum[task.add.take(axioms).values]
        strata = (axioms[levels == level] for level in distinct(levels))
        if task.has_counters:
            return [_Keyed(task, stratum, self._keys) for stratum in strata]
        return [list(map(self.operator, stratum.tolist())) for stratum in strata]

    def axioms_above(self, action: int, further: list[int]) -> tuple[list[list[Operator]], int]:
        """The axioms that an action or the `further` fluents can affect, and a mask of their heads.

        The axioms come as one list for each stratum.
        """
        task, heads = self._task, set[int]()
        if not self._derived:
            return [], 0
        made = task.makes.take(np.append(task.effects_of[action], action)).values
        fresh = {*fluents_of(made).tolist(), *further}
        while fresh:
            readers = task.needed_by.take(
                ints([*fresh, *(len(task.fluents) * 2 + ~fluent for fluent in fresh)])
            ).values
            fresh = set(task.add.take(readers[task.is_axiom[readers]]).values.tolist()) - heads
            heads |= fresh
        strata = defaultdict[int, list[Operator]](list)
        for head in sorted(heads):
            strata[int(task.stratum[head])] += map(self.operator, task.made_by[head].tolist())
        return [strata[level] for level in sorted(strata)], _mask(heads)

    def _with_derived(self, state: int) -> int:
        return self.derived_by(self._strata, state & ~self._derived)

    def derived_by(self, strata: Sequence[list[Operator] | _Keyed], state: int) -> int:
        """The state with the heads of these axioms: the least fixpoint of each stratum in turn."""
        for stratum in strata:
            waiting = (
                list(map(self.operator, stratum.candidates(state)))
                if isinstance(stratum, _Keyed)
                else stratum
            )
            before = None
            while state != before:
                before, rest = state, []
                for axiom in waiting:
                    if axiom.applies(state):
                        state |= axiom.add
                    else:
                        rest.append(axiom)
                self.tests += len(waiting)
                waiting = rest
                if isinstance(stratum, _Keyed):
                    waiting += map(self.operator, stratum.filed_under(state ^ before))
        return state
