"""Rank the ways to make one literal true in a state, quickly enough for a local search.

The estimate of a fact is the shortest chain of actions to it from a true fact that it is mutex
with, as a place of a truck is with all its others. Those chains do not depend on the state.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from heapq import heappop, heappush

import numpy as np

from aspplan.analysis.execution import Operator
from aspplan.analysis.mutexes import find_mutexes
from aspplan.arrays import bitsets
from aspplan.arrays.rows import Flags, Rows, flags, ints
from aspplan.graph import MAX_VERTICES
from aspplan.grounding.expressions import Sum
from aspplan.search.temporal.space import TimedSpace
from aspplan.task import by_literal

_MUTEX_OPERATIONS = 300_000_000
_MOST_ESTIMATED, _MOST_RANKED = 60, 5  # achievers of one literal in one state
_MOST_REMEMBERED = 200_000  # rankings

Ranking = list[tuple[float, int]]  # operators with their estimates, the least first


class EventAchievers:
    """Knows the achievers of each literal, and which actions are transits.

    A transit, such as a drive, is found again whenever a plan needs it; see repair.py.
    """

    def __init__(self, space: TimedSpace) -> None:
        self._space, self._meter, self._operator = space, space.meter, space.stepper.operator
        self._task = task = space.task
        self.is_inequality = flags(len(task.fluents), ints(list(space.numeric.inequalities)))
        self.inequalities = bitsets.as_integer(bitsets.pack(self.is_inequality))
        actions = np.arange(len(task.actions))
        self._consumed = (task.pre & task.delete).take(actions)
        self.is_transit: list[bool] = self._transits().tolist()
        self._has_effects = bool(task.is_effect.any())
        self._weights = self._action_weights()
        self.typical = max(float(np.mean(self._weights)) if len(actions) else 0, 1e-3)
        self._of: dict[int, list[tuple[int, Operator]]] = {}
        self._chains: dict[int, tuple[int, dict[int, float]]] = {}
        self._steps_into: dict[int, list[tuple[int, float, bool]]] = {}
        self._relevant: dict[int, int] = {}
        self._rankings: dict[tuple[int, int], Ranking] = {}
        self._meter.add(100, entries=10 * len(task.pre.values))

    def _transits(self) -> Flags:
        """By action, whether it adds facts, and only of predicates of which it consumes one."""
        task = self._task
        names = list(map(task.predicate_of, range(len(task.fluents))))
        predicate = np.unique(names, return_inverse=True)[1] if names else ints([])
        added = (task.add - task.pre).take(np.arange(len(task.actions)))
        gains = added.mapped(predicate) - self._consumed.mapped(predicate)
        is_transit: Flags = (added.sizes > 0) & (gains.sizes == 0)
        return is_transit

    def _action_weights(self) -> list[float]:
        """About what each action adds to the objective; never 0, so that no loop is free."""
        space = self._space
        weights = space.durations * max(float(space.time_weight), 1e-3)
        if space.values:
            weights = weights + space.values.typical_costs() * float(space.values.unit)
        return list((weights + 0.01 * weights.mean() + 1e-6).tolist()) if len(weights) else []

    @cached_property
    def _mutexes(self) -> bitsets.Bits | None:
        task, is_numeric = self._task, by_literal(self.is_inequality, self.is_inequality)
        without_numbers = replace(task, pre=task.pre.where(~is_numeric[task.pre.values]))
        is_small = len(task.fluents) <= MAX_VERTICES
        mutexes = find_mutexes(without_numbers, _MUTEX_OPERATIONS) if is_small else None
        if is_small:
            self._meter.work += (mutexes.operations if mutexes else _MUTEX_OPERATIONS) / 300
        return mutexes.graph.adjacency if mutexes else None

    def mutex_with(self, fluent: int) -> int:
        """A mask of the fluents that are mutex with one; of all, if the task is too large."""
        return -1 if self._mutexes is None else bitsets.as_integer(self._mutexes[fluent])

    def of(self, literal: int) -> list[tuple[int, Operator]]:
        """The actions and axioms that may make a literal true, each with what it needs for that."""
        if literal not in self._of:
            task, found = self._task, []
            is_numeric = self.is_inequality[max(literal, ~literal)]
            for number in (
                self._changing(literal)
                if is_numeric
                else task.made_by[literal % (2 * len(task.fluents))].tolist()
            ):
                operator, owner = self._operator(number), int(task.owner[number])
                if task.is_effect[number]:
                    action = self._operator(number := owner)
                    operator = action._replace(
                        true=action.true | operator.true, false=action.false | operator.false
                    )
                needed = operator.true if literal >= 0 else operator.false
                if not needed >> max(literal, ~literal) & 1:
                    found.append((number, operator))
            self._meter.work += 20 + 12 * len(found)
            self._of[literal] = found
        return self._of[literal]

    def needs(self, literal: int, achiever: int) -> Operator:
        """What one of the achievers of a literal needs, its effect's condition included."""
        if not self._has_effects:
            return self._operator(achiever)
        return next(number for operator, number in self.of(literal) if operator == achiever)

    @cached_property
    def _updaters(self) -> Rows:
        return self._space.numeric.updates_of.inverted(len(self._space.numeric.updates))

    def _changing(self, literal: int) -> list[int]:
        """The actions that may move the numbers of an inequality in the wanted direction."""
        numeric, fluent = self._space.numeric, max(literal, ~literal)
        weights = dict(numeric.inequalities[fluent].expression.terms)
        direction, helpful = 1 if literal >= 0 else -1, []
        for update in self._space.updates_beneath(fluent):
            change, weight = numeric.changes[update], weights.get(numeric.updates[update].variable)
            if isinstance(change, Sum) or weight is None or (change or 0) * weight * direction > 0:
                helpful.append(update)
        self._meter.work += 0.3 * len(numeric.updates)
        return sorted(set(self._updaters.take(ints(helpful)).values.tolist()))

    def estimate(self, fluent: int, bits: int) -> float:
        """About how much it adds to the objective to make a false fluent true."""
        mask, distances = self._chains.get(fluent) or self._chains_to(fluent)
        if not (sources := bits & mask):
            return distances[-1]
        if sources.bit_count() > 1:
            return min(distances[source] for source in bitsets.integer_members(sources))
        return distances[sources.bit_length() - 1]

    def missing(self, operator: Operator, bits: int) -> float:
        """The estimate for all that an operator lacks, but for numbers."""
        lacking, total = operator.true & ~bits & ~self.inequalities, 0.0
        while lacking:
            total += self.estimate(fluent := lacking.bit_length() - 1, bits)
            lacking ^= 1 << fluent
        return total + 3 * self.typical * (operator.false & bits & ~self.inequalities).bit_count()

    def _chains_to(self, target: int) -> tuple[int, dict[int, float]]:
        """A mask of the facts from which a chain leads to a target, and the weight of each chain.

        Dijkstra's search finds them backward. Under -1 stands the estimate where none is true.
        """
        rivals, distances = self.mutex_with(target) & ~self.inequalities, dict[int, float]()
        waiting, mask, penalty = [(0.0, target, False)], 0, 2 * self.typical
        while waiting:
            distance, fluent, has_side_condition = heappop(waiting)
            if fluent not in distances:
                distances[fluent] = distance + penalty if has_side_condition else distance
                mask |= 1 << fluent
                self._meter.work += 3 + 0.3 * len(steps := self._steps(fluent))
                for source, weight, needs_more in steps:
                    if source not in distances and rivals >> source & 1:
                        heappush(
                            waiting, (distance + weight, source, has_side_condition or needs_more)
                        )
        has_chain = len(distances) > 1 or not self._task.made_by.sizes[target]
        distances[-1] = max(distances.values()) + (20 if has_chain else 5) * self.typical
        return self._chains.setdefault(target, (mask, distances))

    def _steps(self, fluent: int) -> list[tuple[int, float, bool]]:
        """The facts that an action exchanges for this one, at what weight, and if it needs more."""
        if fluent not in self._steps_into:
            task, best = self._task, defaultdict[int, tuple[float, bool]](lambda: (np.inf, True))
            makers = task.made_by[fluent]
            consumed = self._consumed.take(makers := makers[makers < len(task.actions)])
            actions = makers[consumed.row_of]
            needs_more = self._conditions[actions] > 1
            for action, source, more in zip(
                actions.tolist(), consumed.values.tolist(), needs_more.tolist(), strict=True
            ):
                weight = self._weights[action] + 4 * self.typical * (not self.is_transit[action])
                best[source] = min(best[source], (weight, more))
            self._meter.work += 30 + len(actions)
            self._steps_into[fluent] = [(source, *step) for source, step in best.items()]
        return self._steps_into[fluent]

    @cached_property
    def _conditions(self) -> np.ndarray:
        """By operator, how many facts it needs."""
        pre = self._task.pre
        return pre.where((pre.values >= 0) & ~self.is_inequality[pre.values.clip(0)]).sizes

    def ranked(self, literal: int, bits: int) -> Ranking:
        """The most promising achievers of a literal."""
        if (relevant := self._relevant.get(literal)) is None:
            relevant = self._relevant[literal] = self._relevant_to(literal)
        if (ranking := self._rankings.get(key := (literal, bits & relevant))) is None:
            options, false, weights = self.of(literal), ~bits & ~self.inequalities, self._weights
            self._meter.work += 4 + 0.25 * len(options) + 2 * min(len(options), _MOST_ESTIMATED)
            if len(options) > _MOST_ESTIMATED:
                options = sorted(options, key=lambda option: (option[1].true & false).bit_count())
            ranking = sorted(
                (
                    self.missing(number, bits)
                    + (weights[operator] if operator < len(weights) else 0),
                    operator,
                )
                for operator, number in options[:_MOST_ESTIMATED]
            )[:_MOST_RANKED]
            if len(self._rankings) > _MOST_REMEMBERED:
                self._rankings.clear()
            self._rankings[key] = ranking
        return ranking

    def _relevant_to(self, literal: int) -> int:
        """The fluents that a ranking depends on."""
        true = false = 0
        for _, operator in self.of(literal):
            true, false = true | operator.true, false | operator.false
        if (true := true & ~self.inequalities).bit_count() > 4 * _MOST_ESTIMATED:
            return -1
        for fluent in bitsets.integer_members(true):
            true |= (self._chains.get(fluent) or self._chains_to(fluent))[0]
        return (true | false) & ~self.inequalities
