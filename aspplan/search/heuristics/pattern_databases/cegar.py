"""Grow a pattern by the flaws of its abstract plans, after Rovner, Sievers and Helmert."""

from collections.abc import Iterator

import numpy as np

from aspplan.analysis.domain_transitions import INDIFFERENT, DomainTransitions
from aspplan.analysis.sas_variables import NO_VARIABLE
from aspplan.arrays.rows import Flags, Ints, Rows, flags, ints
from aspplan.search.heuristics.pattern_databases.projection import DEAD, Projection, project
from aspplan.support.work import Meter

_TIE_BREAKS = 16  # random amounts on each cost, which also keep free actions from going in circles
_MOST_OVERSIZED = 3  # variables that do not fit, before the pattern counts as full
_UNRELATED_GOAL = 0.01  # the weight of a goal that the pattern has no bearing on; 1 is full bearing


class CEGAR:
    """Runs an abstract plan on a real state, and adds a variable on which the plan fails.

    A plan for a parcel alone loads it at once. Really the truck is elsewhere, so the truck's place
    joins the pattern.
    """

    def __init__(
        self, transitions: DomainTransitions, random: "np.random.Generator", meter: Meter
    ) -> None:
        self._transitions = transitions
        self._variables = variables = transitions.variables
        self._random = random
        self._meter = meter
        pre = variables.task.pre.where(variables.task.pre.values >= 0)
        self._pre = pre.where(variables.variable_of[pre.values] != NO_VARIABLE)
        makes = variables.task.add.where(~variables.task.is_axiom[variables.task.add.row_of])
        self._setters = Rows.from_pairs(
            len(variables), variables.variable_of[makes.values], variables.task.owner[makes.row_of]
        ).take(variables.goals)

    def grow(
        self, start: Projection, state: Ints, costs: Ints, most_arcs: float, greed: float
    ) -> Iterator[Projection]:
        """Yield each projection whose plan fails only on goals, and then the last that fits.

        `greed` is the chance of adding a goal while preconditions still fail.
        """
        projection, oversized = start, 0
        is_settled = flags(len(self._variables), ints(start.pattern))
        flaws = None
        while oversized < _MOST_OVERSIZED:
            if flaws is None:
                if (number := int(projection.numbers(state))) == DEAD:
                    break
                flaws = self._flaws(projection, number, state, costs, is_settled)
                if not flaws[0].any():
                    yield projection
            failed, missed = (np.where(is_settled, 0, weights) for weights in flaws)
            is_greedy = missed.any() and self._random.random() < greed
            chances = missed if is_greedy or not failed.any() else failed
            if not chances.any():
                break
            variable = int(self._random.choice(len(chances), p=chances / chances.sum()))
            is_settled[variable] = True
            pattern = (*projection.pattern, variable)
            if larger := project(self._transitions, pattern, most_arcs, self._meter):
                projection, flaws = larger, None
            else:
                oversized += 1
        yield projection

    def _flaws(
        self, projection: Projection, number: int, state: Ints, costs: Ints, is_settled: Flags
    ) -> tuple[np.ndarray, np.ndarray]:
        """Two weights for each variable: as a precondition that fails, and as a goal missed."""
        task, variables = self._variables.task, self._variables
        variable_of, value_of = variables.variable_of, variables.value_of
        noise = self._random.integers(1, _TIE_BREAKS, projection.actions.count)
        label_costs = projection.label_costs(costs) * _TIE_BREAKS**2 + noise
        plan = projection.backward.path_back(projection.distances(label_costs), label_costs, number)
        state, failed = state.copy(), np.zeros(len(variables))
        for label in plan:
            actions = projection.actions[label]
            actions = actions[costs[actions] == costs[actions].min()]
            pre = self._pre.take(actions)
            needed = variable_of[pre.values]
            fails = (state[needed] != value_of[pre.values]) & ~is_settled[needed]
            counts = np.bincount(pre.row_of[fails], minlength=len(actions))
            chosen = int((counts + self._random.random(len(actions))).argmin())
            failed[needed[fails & (pre.row_of == chosen)]] += 1
            deleted, added = task.delete[actions[chosen]], task.add[actions[chosen]]
            was_true = state[variable_of[deleted]] == value_of[deleted]
            state[variable_of[deleted[was_true]]] = 0
            state[variable_of[added]] = value_of[added]
            self._meter.add(30, entries=len(needed))
        self._meter.add(60, entries=len(projection.backward) / 2)
        missed = np.zeros(len(variables))
        missed[variables.goals] = self._bearing_on_goals(projection.pattern)
        missed[variables.may_end[variables.first_fact[:-1] + state]] = 0
        return failed, missed

    def _bearing_on_goals(self, pattern: tuple[int, ...]) -> np.ndarray:
        """For each goal variable, the share of its actions that depend on the pattern."""
        setters = self._setters
        depends = np.any(
            [self._transitions[variable].kind_of != INDIFFERENT for variable in pattern], axis=0
        )
        counts = np.bincount(setters.row_of[depends[setters.values]], minlength=setters.count)
        self._meter.add(2 * len(pattern), words=len(pattern) * len(depends) + len(setters.values))
        shares: np.ndarray = _UNRELATED_GOAL + counts / np.maximum(setters.sizes, 1)
        return shares
