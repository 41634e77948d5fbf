"""A task without numbers that has a plan for each real one, by the intervals of the variables.

Each variable gets an interval that holds all values that it can reach. A comparison that some of
those values would pass can be made true or false at will, by two further actions. Any other never
holds. Trajectory constraints are left out.
"""

import math
from collections import ChainMap, Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aspplan.analysis.planning_graph import NEVER, first_layers
from aspplan.analysis.simplify import restrict, simplify
from aspplan.arrays.rows import Flags, flags, ints
from aspplan.grounding.expressions import Ground, variables_in
from aspplan.grounding.grounder import Grounding
from aspplan.model.generated_names import auxiliary_atom
from aspplan.support.work import Work
from aspplan.task import Task
from aspplan.transforms.extension import NewAction, with_actions
from aspplan.transforms.numbers.intervals import Box, Interval, hull, may_hold, values_of
from aspplan.transforms.numbers.transitions import NumberTransitions

# An interval that grows for this many rounds jumps to where its actions' preconditions stop it.
# One that goes on growing jumps to infinity.
_ROUNDS_BEFORE_JUMP, _MOST_ROUNDS = 2, 5
_WORK_PER_EXPRESSION: Work = 20


def relaxed_by_intervals(grounding: Grounding) -> Task:
    """A task without numbers that has a plan for each real one, computed in one go."""
    relaxation = IntervalRelaxation(grounding)
    for _ in relaxation.rounds():
        pass
    return simplify(relaxation.task)


class IntervalRelaxation:
    """Finds an interval for each variable, and so a task without numbers that loses no plan.

    The work comes in pieces, to suit an engine: run `rounds` to the end, then take `task`.
    """

    def __init__(self, grounding: Grounding) -> None:
        task, numbers, _, metric = grounding
        self._transitions = transitions = NumberTransitions(
            task, numbers, metric and metric.expression
        )
        self._task = _with_switches(task, list(transitions.relations))
        self._first_switch = len(task.actions)
        self._usable = np.ones(len(self._task.owner), dtype=bool)
        self._usable[len(task.actions) :][: len(transitions.relations)] = False
        initial = {variable: numbers.initial[variable] for variable in transitions.variables}
        self._box = {
            variable: None if value is None else Interval(value, value)
            for variable, value in initial.items()
        }
        self._may_lack_value = {variable for variable, value in initial.items() if value is None}
        self._values = defaultdict[int, list[Ground]](list)  # that reachable actions assign
        self._readers = defaultdict[int, set[int]](set)
        self._growths = Counter[int]()

    @property
    def box(self) -> Box:
        return self._box

    @property
    def task(self) -> Task:
        return restrict(self._task, np.ones_like(self._task.initial), self._usable)

    def rounds(self) -> Iterator[Work]:
        """In turn, let the intervals allow comparisons, and those allow actions."""
        waiting = dict(self._transitions.actions)
        while True:
            yield _WORK_PER_EXPRESSION * len(self._transitions.relations) + self._allow()
            is_reached: Flags = first_layers(self._task, usable=self._usable).operator < NEVER
            fresh = [
                transition for transition, actions in waiting.items() if is_reached[actions].any()
            ]
            if not fresh:
                return
            for transition in fresh:
                del waiting[transition]
                self._values[transition.variable].append(transition.guarded)
                for source in variables_in(transition.guarded):
                    self._readers[source].add(transition.variable)
            stale = {transition.variable for transition in fresh}
            while stale:
                yield (
                    2
                    * _WORK_PER_EXPRESSION
                    * sum(len(self._values[variable]) for variable in stale)
                )
                grown = [variable for variable in sorted(stale) if self._grow(variable)]
                stale = set[int]().union(*(self._readers[variable] for variable in grown))

    def _allow(self) -> Work:
        for switch, relation in enumerate(self._transitions.relations.values(), self._first_switch):
            if not self._usable[switch]:
                self._usable[switch] = may_hold(relation, self._box, self._may_lack_value)
        return 1_000 + len(self._task.pre.values) / 5

    def _grow(self, variable: int) -> bool:
        old, box = self._box[variable], self._box
        reached = {value: values_of(value, box) for value in self._values[variable]}
        if (new := hull([old, *reached.values()])) == old:
            return False
        self._growths[variable] += 1
        if old and new and self._growths[variable] > _ROUNDS_BEFORE_JUMP:
            falling = [
                value for value, interval in reached.items() if interval and interval.low < old.low
            ]
            rising = [
                value
                for value, interval in reached.items()
                if interval and interval.high > old.high
            ]
            lowest = self._after_jump(variable, falling, new._replace(low=-math.inf))
            highest = self._after_jump(variable, rising, new._replace(high=math.inf))
            new = Interval(
                min([new.low, *(interval.low for interval in lowest)]),
                max([new.high, *(interval.high for interval in highest)]),
            )
        box[variable] = new
        return True

    def _after_jump(self, variable: int, values: list[Ground], endless: Interval) -> list[Interval]:
        """What each of these values can be, if the variable has no bound on one side."""
        if self._growths[variable] > _MOST_ROUNDS:
            return [endless for _ in values]
        box = ChainMap[int, Interval | None]({variable: endless}, self._box)
        return [interval for value in values if (interval := values_of(value, box))]


def _with_switches(task: Task, fluents: list[int]) -> Task:
    """The task with an action that sets each of these fluents, and then one that clears each."""
    literals = [*fluents, *(~fluent for fluent in fluents)]
    task = with_actions(
        task, [NewAction(auxiliary_atom("switch"), 0, (), (literal,)) for literal in literals]
    )
    return replace(task, stratum=task.stratum * ~flags(len(task.fluents), ints(fluents)))
