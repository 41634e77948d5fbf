"""The ground planning task."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspplan.arrays.rows import Flags, Ints, Rows, flags
from aspplan.support.display import Summarised
from aspplan.support.ground_names import head_of, words_of

AXIOM = -1

# A plan of a ground task: the numbers of the actions in each step.
Steps = list[list[int]]


class Range(NamedTuple):
    """The values that were compiled into fluents for a number that could go beyond them."""

    name: str
    size: int
    low: str
    high: str

    def __str__(self) -> str:
        return f"{self.name} at {self.size:,} values from {self.low} to {self.high}"


@dataclass(frozen=True, eq=False, repr=False)
class Task(Summarised):
    """A ground task. `name`, `fluents` and `actions` are public; the tables are internal.

    A literal is a fluent's index `f`, or `~f` for its negation, so that one array of twice the
    number of fluents is indexed by literals directly.

    The rows of `pre`, `add` and `delete` are *operators*: first the actions, then conditional
    effects (`pre` is the condition) and axioms (`pre` is the body, `add` the head). `owner` gives
    the action of each operator, or AXIOM. Where one action adds and deletes a fluent, it is added.
    """

    name: str
    fluents: tuple[str, ...]
    actions: tuple[str, ...]
    initial: Flags  # false for derived fluents
    goal: Ints
    pre: Rows
    add: Rows
    delete: Rows
    owner: Ints
    stratum: Ints  # of each fluent: 0 unless derived; axioms negate lower strata only
    costs: tuple[int, ...]  # of each action, in multiples of `cost_unit`
    cost_unit: Fraction
    has_metric: bool
    warnings: tuple[str, ...] = ()
    has_counters: bool = False  # whether some fluents stand for the values of a number
    ranges: tuple[Range, ...] = ()
    compiled_cases: int = 0  # the size of the numbers that were compiled into fluents
    origins: Ints | None = None  # see `action_origins`; None until an action is pruned

    @property
    def action_origins(self) -> Ints:
        """The number that each action had before any pruning, in rising order."""
        return np.arange(len(self.actions)) if self.origins is None else self.origins

    @cached_property
    def cost_ranks(self) -> Ints:
        """Small numbers in the order of the costs, which may be too large for any numpy type."""
        rank_of = {cost: rank for rank, cost in enumerate(sorted({0, *self.costs}))}
        return np.array([rank_of[cost] for cost in self.costs], dtype=np.int64)

    @cached_property
    def is_action(self) -> Flags:
        return np.arange(len(self.owner)) < len(self.actions)

    @cached_property
    def is_axiom(self) -> Flags:
        return np.equal(self.owner, AXIOM)

    @cached_property
    def is_effect(self) -> Flags:
        return ~self.is_action & ~self.is_axiom

    @cached_property
    def is_derived(self) -> Flags:
        return self.stratum > 0

    @cached_property
    def is_strips(self) -> bool:
        return not (self.needs_exact_value.any() or self.is_effect.any())

    @cached_property
    def needs_exact_value(self) -> Flags:
        """Fluents that may do harm by being true, or that change conditionally.

        For all the others a step may assume "false" where one action adds and another deletes.
        """
        pre = self.pre.where((self.pre.values < 0) | ~self.is_action[self.pre.row_of])
        changed = [rows.values[self.is_effect[rows.row_of]] for rows in (self.add, self.delete)]
        literals = np.concatenate((pre.values, self.goal[self.goal < 0], *changed))
        return flags(len(self.fluents), fluents_of(literals)) | self.is_derived

    @cached_property
    def needed_by(self) -> Rows:
        """The operators that need each literal."""
        return self.pre.inverted(2 * len(self.fluents))

    @cached_property
    def makes(self) -> Rows:
        """The literals that each operator makes true."""
        return self.add | self.delete.negated()

    @cached_property
    def made_by(self) -> Rows:
        """The operators that make each literal true."""
        return self.makes.inverted(2 * len(self.fluents))

    @cached_property
    def effects_of(self) -> Rows:
        """The conditional effects of each operator."""
        effects = np.flatnonzero(self.is_effect)
        return Rows.from_pairs(len(self.owner), self.owner[effects], effects)

    def by_action(self, rows: Rows) -> Rows:
        """A table of operators as one of actions: each has its own entries and its effects'."""
        rows = rows.where(~self.is_axiom[rows.row_of])
        return Rows.from_pairs(len(self.actions), self.owner[rows.row_of], rows.values)

    def predicate_of(self, fluent: int) -> str:
        return head_of(self.fluents[fluent])

    def schema_of(self, action: int) -> str:
        return head_of(self.actions[action])

    def arguments_of(self, action: int) -> list[str]:
        return words_of(self.actions[action])[1:]

    def literal_name(self, literal: int) -> str:
        return self.fluents[literal] if literal >= 0 else f"(not {self.fluents[~literal]})"

    def sizes(self) -> dict[str, int]:
        return {
            "fluents": len(self.fluents),
            "actions": len(self.actions),
            "conditional_effects": int(self.is_effect.sum()),
            "axioms": int(self.is_axiom.sum()),
            "goals": len(self.goal),
        }

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Task {self.name}", dict(self.sizes())


def fluents_of(literals: Ints) -> Ints:
    """The fluent of each literal, which is `f` for both `f` and its negation `~f`."""
    return np.maximum(literals, ~literals)


def by_literal(when_true: Flags, when_false: Flags) -> Flags:
    """One array to index by literal, from two to index by fluent.

    >>> by_literal(np.array([True, False]), np.array([False, True]))[[0, ~0, ~1]].tolist()
    [True, False, True]
    """
    return np.concatenate((when_true, when_false[::-1]))
