"""Which actions bring an inequality nearer to being true, and by how much each time."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aspplan.arrays.rows import Flags, Ints, Rows, ints
from aspplan.grounding.expressions import (
    Choice,
    Ground,
    Sum,
    difference,
    filled,
    variables_in,
    weighted_sum,
)
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.numeric.arithmetic import Floats, FormTable, as_float
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.thresholds import Thresholds, inequalities_on_wires
from aspplan.search.numeric.units import unit_of
from aspplan.transforms.numbers.numeric_task import Inequality

MOST_REPEATS = 1e6  # that count for one subgoal
_CONSTANT = -1  # in place of the form of a step


class _Mover(NamedTuple):
    """An action that may raise a form, or that lowers it by a fixed step."""

    action: int
    step: float  # where the real step varies, one to reckon with while that is not positive
    step_form: int = _CONSTANT
    enabler: int = -1  # a wire without which the step is not positive, if one is known
    ceiling: float = np.inf  # the most that it makes of the form


class SubgoalAchievers:
    """The numeric subgoals of a task, each with all the actions that may help to achieve it.

    A subgoal is an inequality, such as `fuel >= 20`, and has a wire: a number among the literals.
    An achiever's *step* is how much it raises the left side. Where a step varies, "the step is
    positive" is a further subgoal: a boat gets nowhere before it has some speed. The wires of these
    further subgoals come after the task's.
    """

    def __init__(self, space: NumericSpace, is_read: Flags) -> None:
        numeric, wires = space.numeric, space.bits.wires
        self._space, self._meter = space, space.meter
        self._arithmetic = FormTable(space.units, numeric.switches, space.meter)
        self._touching = numeric.updates_of.mapped(space.targets).inverted(len(space.units))
        self._updates_of = numeric.updates_of.lists()
        self._fixed: dict[tuple[int, int], float] = {}  # by form and action
        self._known_ways: dict[object, list[_Mover]] = {}
        self._further: dict[Inequality, int] = {}
        self._first_further = wires.count
        wanted = inequalities_on_wires(numeric, wires, is_read)
        tables = [self._table(wanted, 0, adds_subgoals=True)]
        further = {wire: inequality for inequality, wire in self._further.items()}
        tables.append(self._table(further, len(wanted), adds_subgoals=False))
        self.wire_count = wires.count + len(further)
        self.wires = ints([*wanted, *further])  # by subgoal
        self.forms, self.least, subgoal, movers = map(np.concatenate, zip(*tables, strict=True))
        # From here, one entry for each achiever.
        self.subgoal, self.action = subgoal, ints(movers[:, 0])
        self.enabler = np.where(movers[:, 3] < 0, wires.true, ints(movers[:, 3]))
        self.step, self._step_form = movers[:, 1], ints(movers[:, 2])

    def fixed_steps(self, subgoals: Ints, actions: Ints) -> Floats:
        """The fixed step by which `actions[i]` lowers `subgoals[i]`, as a negative number, or 0."""
        keys = zip(self.forms[subgoals].tolist(), actions.tolist(), strict=True)
        return np.array([self._fixed.get(key, 0) for key in keys], dtype=np.float64)

    def keep_best(self, kind_of_action: Ints) -> None:
        """Of achievers that differ only in their fixed step, keep the one with the largest step."""
        varying_id = (1 + np.arange(len(self.action))) * self._is_varying
        keys = self.subgoal, kind_of_action[self.action], self.enabler, varying_id
        order = np.lexsort((-self.step, *keys[::-1]))
        kept = order[np.any([np.diff(key[order], prepend=-1) != 0 for key in keys], axis=0)]
        self.subgoal, self.action = self.subgoal[kept], self.action[kept]
        self.enabler, self.step = self.enabler[kept], self.step[kept]
        self._step_form = self._step_form[kept]

    @property
    def _is_varying(self) -> Flags:
        return np.not_equal(self._step_form, _CONSTANT)

    def _table(
        self, subgoals: dict[int, Inequality], first: int, adds_subgoals: bool
    ) -> tuple[Ints, Floats, Ints, Floats]:
        """The subgoals' forms and thresholds; and for each achiever, its subgoal and its mover."""
        tests = Thresholds(subgoals.values(), self._space.units, self._arithmetic)
        _, examples, kind = np.unique(tests.forms, return_index=True, return_inverse=True)
        listed = [inequality.expression._replace(constant=0) for inequality in subgoals.values()]
        parts = [
            self._movers(listed[example], tests.scales[example], adds_subgoals)
            for example in examples
        ]
        for form, part in zip(tests.forms[examples].tolist(), parts, strict=True):
            self._fixed |= {
                (form, int(action)): step for action, step in part[part[:, 1] < 0, :2].tolist()
            }
        parts = [part[part[:, 1] > 0] for part in parts]
        movers = np.concatenate([np.empty((0, len(_Mover._fields))), *parts])
        owners = np.arange(len(parts)).repeat(ints([len(part) for part in parts]))
        pairs = Rows(len(parts), owners, np.arange(len(movers))).take(kind)
        pairs = pairs.where(movers[pairs.values, 4] >= tests.least[pairs.row_of])
        self._meter.add(60 * len(parts), entries=3 * len(pairs.values))
        self._meter.work += 12 * len(listed)
        return tests.forms, tests.least, first + pairs.row_of, movers[pairs.values]

    def _movers(self, terms: Sum, scale: Fraction, adds_subgoals: bool) -> Floats:
        """A row for each `_Mover` of one form."""
        space, numeric, reads = self._space, self._space.numeric, variables_in(terms)
        touching = self._touching.take(
            ints([space.column_of[variable] for variable in reads])
        ).values
        alike = dict[tuple[int, ...], list[int]]()
        for action in sorted(set(touching.tolist())):
            relevant = (
                update
                for update in self._updates_of[action]
                if numeric.updates[update].variable in reads
            )
            alike.setdefault(tuple(relevant), []).append(action)
        self._meter.work += 2 * len(touching) + 3 * len(alike)
        rows, weights = list[tuple[float, ...]](), dict(terms.terms)
        is_linear = all(isinstance(term, int) for term in weights)
        for updates, actions in alike.items():
            # The terms that an action leaves alone have no say in its step, if they are linear.
            changed = [weights.get(numeric.updates[update].variable) for update in updates]
            is_partial = is_linear and len(changed) < len(weights)
            key = updates, scale.as_integer_ratio(), tuple(changed) if is_partial else terms
            if key not in self._known_ways:
                self._known_ways[key] = list(self._ways(terms, scale, updates, adds_subgoals))
                self._meter.work += 25
            rows += [(action, *way[1:]) for way in self._known_ways[key] for action in actions]
        return np.array(rows, dtype=np.float64).reshape(-1, len(_Mover._fields))

    def _ways(
        self, terms: Sum, scale: Fraction, updates: tuple[int, ...], adds_subgoals: bool
    ) -> Iterator[_Mover]:
        """How some updates together may raise a form."""
        numeric = self._space.numeric
        new = dict(numeric.updates[update] for update in updates)
        is_linear = all(isinstance(term, int) for term, _ in terms.terms)
        changes = {numeric.updates[update].variable: numeric.changes[update] for update in updates}
        step: Ground
        if is_linear:
            step = weighted_sum(
                (changes[variable], weight)
                for variable, weight in terms.terms
                if variable in changes
            )
            if not isinstance(step, Sum):
                if step:
                    yield _Mover(0, as_float(step / scale))
                return
        after = filled(terms, new)
        if not isinstance(after, Sum):
            if after is not None:
                yield _Mover(0, np.inf, ceiling=as_float(after / scale))
            return
        step = difference(after, terms)
        is_defined = is_linear and all(numeric.initial[variable] is not None for variable in new)
        if is_defined and (cases := _conditional_steps(step)) is not None:
            for switch, size in cases:
                wires = self._space.bits.wires
                wire = -1 if switch is None else int(wires.of_literal[numeric.switches[~switch]])
                yield _Mover(0, as_float(size / scale), enabler=-1 if wire == wires.false else wire)
            return
        mover = _Mover(0, np.inf, self._arithmetic.form(step, scale))
        reads = variables_in(step)
        if isinstance(step, Sum) and min(reads) >= 0 and reads.isdisjoint(new):
            unit = unit_of(step, self._space.units) or 1
            mover = mover._replace(step=as_float(unit / scale))
            if adds_subgoals:
                wire = self._first_further + len(self._further)
                mover = mover._replace(
                    enabler=self._further.setdefault(Inequality(step, True), wire)
                )
        yield mover

    @np.errstate(all="ignore")
    def gaps(self, batch: Batch) -> tuple[Floats, Floats]:
        """By state: how much each subgoal lacks, and the values of all forms."""
        forms = self._arithmetic.evaluate(batch.numbers, batch.rows)
        return self.least[:, None] - forms.take(self.forms, axis=0), forms

    @np.errstate(all="ignore")
    def steps(self, achievers: Ints, states: Ints, forms: Floats) -> Floats:
        """How much `achievers[i]` raises its subgoal in `states[i]`."""
        real = forms[self._step_form[achievers], states]
        return np.where(
            (self._step_form[achievers] != _CONSTANT) & (real > 0), real, self.step[achievers]
        )

    @np.errstate(all="ignore")
    def repeats(self, gaps: Floats, forms: Floats) -> np.ndarray:
        """By state, how often each achiever is needed to close these gaps."""
        repeats = gaps.astype(np.float32).take(self.subgoal, axis=0)
        varying = np.flatnonzero(self._is_varying)
        real, first = forms.take(self._step_form[varying], axis=0), repeats[varying]
        repeats /= self.step.astype(np.float32)[:, None]
        repeats[varying] = np.where(real > 0, first / real, repeats[varying] + 1)
        np.fmax(repeats, 1, out=repeats)  # which also replaces what is undefined
        self._meter.add(25, words=3 * (gaps.size + repeats.size) + 8 * real.size)
        return np.minimum(repeats, MOST_REPEATS, out=repeats)


def _conditional_steps(step: Ground) -> list[tuple[int | None, Fraction]] | None:
    """The positive parts of a step that is a sum of constants under switches; else None."""
    constant, terms = step if isinstance(step, Sum) else (step or 0, ())
    parts: list[tuple[int | None, Fraction]] = [(None, Fraction(constant))]
    for term, weight in terms:
        if not isinstance(term, Choice) or term.otherwise != 0 or isinstance(term.then, Sum):
            return None
        switch = min(variables_in(term.relations[0].expression))
        parts.append((switch, Fraction(weight * (term.then or 0))))
    return [part for part in parts if part[1] > 0]
