"""Add fluents, conditions, effects and axioms to a ground task."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from aspplan.arrays.rows import Ints, Rows, ints
from aspplan.grounding.conditions import Condition, stratum_of
from aspplan.grounding.instances import SharedRows
from aspplan.task import AXIOM, Task

Literals = tuple[int, ...]


class Change(NamedTuple):
    """An effect: the literals that become true under a condition."""

    condition: Literals
    literals: Literals


class NewAction(NamedTuple):
    """An action that the task as written lacks. Its name comes from `auxiliary_atom`."""

    name: str
    cost: int
    pre: Literals
    literals: Literals


def with_actions(task: Task, new: Sequence[NewAction]) -> Task:
    """The task with further actions after its own."""
    actions, count = len(task.actions), len(task.owner) + len(new)
    moved = np.arange(len(task.owner)) + len(new) * ~task.is_action
    pre = Rows.from_lists([action.pre for action in new])
    makes = Rows.from_lists([action.literals for action in new])

    def table(old: Rows, more: Rows) -> Rows:
        parts = (moved[old.row_of], old.values), (actions + more.row_of, more.values)
        return Rows.from_parts(count, *parts)

    return replace(
        task,
        actions=task.actions + tuple(action.name for action in new),
        pre=table(task.pre, pre),
        add=table(task.add, makes.where(makes.values >= 0)),
        delete=table(task.delete, makes.where(makes.values < 0).negated()),
        owner=np.concatenate((np.arange(actions + len(new)), task.owner[actions:])),
        costs=task.costs + tuple(action.cost for action in new),
    )


def all_of(*conditions: Condition) -> Condition:
    """The conjunction of conditions. A condition is a tuple of literals, or None for false.

    >>> all_of((1, 2), (2, 3)), all_of((1,), (~1,))
    ((1, 2, 3), None)
    """
    literals: dict[int, None] = {}
    for condition in conditions:
        if condition is None:
            return None
        literals.update(dict.fromkeys(condition))
    return None if any(~literal in literals for literal in literals) else tuple(literals)


class Extension:
    """Collects fluents, conditions, effects and axioms to add to a task.

    The task itself stays as it is. `built` gives a new one with all the additions.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.goal: list[int] = task.goal.tolist()
        self._names = list(task.fluents)
        self._initial: list[bool] = task.initial.tolist()
        self._strata: list[int] = task.stratum.tolist()
        self._axioms: list[Change] = []
        self._disjunctions: dict[frozenset[Literals], int] = {}
        self._requirements = SharedRows()
        self._changes: list[Change] = []
        self._uses = SharedRows()  # by action, the positions of its effects in `_changes`
        self._copies: list[tuple[int, Change]] = []

    def fluent(self, name: str, is_true: bool = False, stratum: int = 0) -> int:
        self._names.append(name)
        self._initial.append(is_true)
        self._strata.append(stratum)
        return len(self._names) - 1

    def any_of(self, options: Iterable[Condition], subject: str) -> Condition:
        """A disjunction, as a derived fluent unless it is trivial. `subject` is for its name."""
        distinct = list(dict.fromkeys(option for option in options if option is not None))
        if () in distinct:
            return ()
        if len(distinct) < 2:
            return distinct[0] if distinct else None
        if (key := frozenset(distinct)) not in self._disjunctions:
            name = f"(case {len(self._names)} of {subject})"
            self._disjunctions[key] = self.fluent(name, stratum=stratum_of(key, self._strata))
            self.define(self._disjunctions[key], distinct)
        return (self._disjunctions[key],)

    def conjunction(self, literals: Literals, subject: str) -> int:
        """A new derived fluent that holds where all the literals do."""
        name = f"(case {len(self._names)} of {subject})"
        head = self.fluent(name, stratum=stratum_of([literals], self._strata))
        self.define(head, [literals])
        return head

    def negation(self, condition: Condition, subject: str) -> Condition:
        return (
            ()
            if condition is None
            else self.any_of([(~literal,) for literal in condition], subject)
        )

    def define(self, head: int, options: Iterable[Literals]) -> None:
        self._axioms += [Change(option, (head,)) for option in options]

    def literals(self, condition: Condition, name: str) -> Literals:
        """The condition, or else a fluent of this name that nothing makes true."""
        return (self.fluent(name),) if condition is None else condition

    def require(self, actions: Sequence[int], condition: Condition, name: str) -> None:
        if literals := self.literals(condition, name):
            self._requirements.add(ints(actions), [literals], np.zeros(len(actions), np.int64))

    def add_effects(self, actions: Sequence[int], changes: Sequence[Change]) -> None:
        positions = range(len(self._changes), len(self._changes) + len(changes))
        self._changes += changes
        self._uses.add(ints(actions), [positions], np.zeros(len(actions), np.int64))

    def add_copy(self, action: int, change: Change) -> None:
        """Add an action with the original precondition of `action`, and just one effect."""
        self._copies.append((action, change))

    def built(self, inlined: Mapping[int, Literals] | None = None) -> Task:
        """The task. Where a condition needs a fluent of `inlined`, it gets those literals instead.

        The operators are the actions, the copies, the old others, the new effects and axioms.
        """
        task, originals = self.task, ints([action for action, _ in self._copies])
        actions, copies = len(task.actions), len(originals)
        moved = np.arange(len(task.owner)) + copies * ~task.is_action
        owners, used = self._uses.entries()
        is_effect = Rows.from_lists([change.condition for change in self._changes]).sizes[used] > 0
        first_axiom = len(moved) + copies + int(is_effect.sum())
        count = first_axiom + len(self._axioms)
        effect_rows = np.where(is_effect, len(moved) + copies + is_effect.cumsum() - 1, owners)
        copy_rows = actions + np.arange(copies)
        new_rows = np.concatenate((effect_rows, copy_rows, np.arange(first_axiom, count)))
        new = [*self._changes, *(change for _, change in self._copies), *self._axioms]
        which = np.concatenate((used, np.arange(len(self._changes), len(new))))
        conditions = Rows.from_lists([change.condition for change in new]).take(which)
        makes = Rows.from_lists([change.literals for change in new]).take(which)

        table = partial(Rows.from_parts, count)

        def placed(rows: Rows, places: Ints) -> tuple[Ints, Ints]:
            return places[rows.row_of], rows.values

        pre = table(
            placed(task.pre, moved),
            placed(task.pre.take(originals), copy_rows),
            placed(conditions, new_rows),
            self._requirements.entries(),
        )
        size, inlined = len(self._names), inlined or {}
        stands_for = Rows.from_lists(
            [inlined.get(literal, (literal,)) for literal in (*range(size), *range(-size, 0))]
        )
        new_owners = (owners[is_effect], np.full(len(self._axioms), AXIOM))
        return replace(
            task,
            fluents=tuple(self._names),
            actions=task.actions + tuple(task.actions[action] for action in originals),
            initial=np.array(self._initial, dtype=bool),
            goal=ints(list(dict.fromkeys(stands_for.take(ints(self.goal)).values.tolist()))),
            pre=table(placed(stands_for.take(pre.values), pre.row_of)),
            add=table(placed(task.add, moved), placed(makes.where(makes.values >= 0), new_rows)),
            delete=table(
                placed(task.delete, moved),
                placed(makes.where(makes.values < 0).negated(), new_rows),
            ),
            owner=np.concatenate((np.arange(actions + copies), task.owner[actions:], *new_owners)),
            stratum=ints(self._strata),
            costs=task.costs + tuple(task.costs[action] for action in originals),
        )
