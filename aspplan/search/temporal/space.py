"""An event task as the searches with time see it: states, moves, and the value of a plan."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from aspplan.grounding.expressions import Sum, variables_in
from aspplan.model.expressions import Atom, functions_in, terms_of
from aspplan.model.formulas import atom_text
from aspplan.plans.temporal.earliest_times import TICKS, Move
from aspplan.plans.temporal.moves import Moves
from aspplan.search.numeric.arithmetic import Floats
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.stepper import State, Stepper
from aspplan.search.numeric.values import PathValues
from aspplan.support.ground_names import words_of
from aspplan.support.work import Meter, Work
from aspplan.transforms.numbers.intervals import Box
from aspplan.transforms.numbers.numeric_task import NumericTask
from aspplan.transforms.temporal.bookkeeping import Purpose

_WORK_PER_NEW_MOVE: Work = 200
_WORK_PER_DURATION: Work = 25

# Schedules and checks a sequence of actions, offers it, and says whether it was a plan.
Offer = Callable[[Sequence[str]], bool]


class TimedSpace:
    """The states of a ground event task, with the move and the cost of each action.

    A plan is worth `time_weight` times its makespan, plus `offset`. If `box` has the intervals of
    the numbers, the task's valuation is added as the rest of the metric.
    """

    def __init__(
        self,
        numeric: NumericTask,
        moves: Moves,
        time_weight: Fraction,
        box: Box | None,
        offset: Fraction,
    ) -> None:
        self.numeric, self.task, self.moves = numeric, numeric.task, moves
        self.time_weight, self.meter = time_weight, Meter()
        self.batches = NumericSpace(numeric, self.meter)
        self.stepper = Stepper(self.batches)
        self.start = self.stepper.state_of(self.batches.start[0])
        self.values = None if box is None else PathValues(self.batches, box)
        self._offset = float(offset)
        self._fixed: dict[int, Move] = {}
        self._varying: dict[tuple[float, ...], Move] = {}
        self._duration_reads: dict[int, list[tuple[Atom, int]]] = {}

    @cached_property
    def action_named(self) -> dict[str, int]:
        return {name: action for action, name in enumerate(self.task.actions)}

    def fluents_for(self, purpose: Purpose) -> int:
        """A mask of the fluents that the event task has added for a purpose."""
        names, task = self.moves.events.names_for(purpose), self.task
        fluents = range(len(task.fluents) if names else 0)
        return sum(1 << fluent for fluent in fluents if task.predicate_of(fluent) in names)

    def updates_beneath(self, inequality: int) -> list[int]:
        """The updates that change a number which the inequality with this fluent reads."""
        variables = variables_in(self.numeric.inequalities[inequality].expression)
        return [update for variable in variables for update in self._updates_of[variable]]

    @cached_property
    def _updates_of(self) -> defaultdict[int, list[int]]:
        updates = defaultdict[int, list[int]](list)
        for number, update in enumerate(self.numeric.updates):
            updates[update.variable].append(number)
        return updates

    @cached_property
    def durations(self) -> Floats:
        """Each action's duration in units of time. One that varies has its initial value."""
        known, durations = dict[tuple[str, ...], float](), []
        columns = {name: self._parameters_read(name) for name in self.moves.events.roles}
        for name in self.task.actions:
            words = words_of(name)
            if (key := tuple([words[position] for position in columns[words[0]]])) not in known:
                known[key] = self.moves.least_duration(name) / TICKS
            durations.append(known[key])
        self.meter.work += 2 * len(durations) + _WORK_PER_DURATION * len(known)
        return np.array(durations, dtype=np.float64)

    def _parameters_read(self, schema: str) -> list[int]:
        """The positions of the words in an action's name on which its duration depends."""
        events = self.moves.events
        terms = set(terms_of(*events.roles[schema].bounds.lows, *events.roles[schema].bounds.highs))
        parameters = events.lifted.schemas_named[schema][0].parameters
        return [
            0,
            *(
                position
                for position, parameter in enumerate(parameters, 1)
                if parameter.name in terms
            ),
        ]

    def move(self, action: int, state: State) -> Move:
        """The move of an action, with the duration that it has in the state before it."""
        if (move := self._fixed.get(action)) is not None:
            return move
        name = self.task.actions[action]
        if action not in self._duration_reads:
            self.meter.work += _WORK_PER_NEW_MOVE
            if not (reads := self._numbers_read(name)):
                return self._fixed.setdefault(action, self.moves.move(name))
            self._duration_reads[action] = reads
        reads, column_of = self._duration_reads[action], self.batches.column_of
        numbers = [state[1][column_of[variable]] for _, variable in reads]
        if (key := (action, *numbers)) not in self._varying:
            self.meter.work += _WORK_PER_DURATION
            values = ChainMap(
                {
                    atom: Fraction(number) * (self.batches.units[variable] or 1)
                    for (atom, variable), number in zip(reads, numbers, strict=True)
                    if math.isfinite(number)
                },
                self.moves.events.lifted.function_values,
            )
            self._varying[key] = self.moves.in_state(name, values)
        return self._varying[key]

    def _numbers_read(self, name: str) -> list[tuple[Atom, int]]:
        """The numbers of the state on which the duration of an action depends."""
        role, binding = self.moves.role_of(name)
        atoms = (term.atom(binding) for term in functions_in(*role.bounds.lows, *role.bounds.highs))
        return [
            (atom, self._variables[text])
            for atom in atoms
            if (text := atom_text(*atom)) in self._variables
        ]

    @cached_property
    def _variables(self) -> dict[str, int]:
        return {self.numeric.names[variable]: variable for variable in self.batches.column_of}

    def cost(self, action: int, state: State) -> float:
        """What an action adds to the metric, apart from the time that it takes."""
        return self.values.cost_in(state, action) * float(self.values.unit) if self.values else 0

    def least_cost(self, action: int) -> float:
        """What an action surely adds to the metric, in whichever state it is taken."""
        cost = self.numeric.valuation.costs[action] if self.values else 0
        return 0 if cost is None or isinstance(cost, Sum) else max(0, float(cost))

    def value(self, makespan: float, costs: float, last: State) -> float:
        """A plan's value, from its makespan in ticks, its actions' costs, and its last state."""
        value = float(self.time_weight) * makespan / TICKS + costs + self._offset
        if values := self.values:
            value += float(values.origin) + values.final_in(last) * float(values.unit)
        return math.inf if math.isnan(value) else value

    def bound(self, time: float, costs: float) -> float:
        """A lower bound on the value of any plan that lasts so long and has paid so much."""
        if self.time_weight < 0:
            return -math.inf
        bound = float(self.time_weight) * time + costs + self._offset
        if values := self.values:
            bound += float(values.origin) + values.least_ahead * float(values.unit)
        return bound
