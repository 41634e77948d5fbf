"""The earliest time of each fact if nothing is ever deleted, for many states at once.

This temporal relaxed planning graph bounds the makespan, and finds the states from which a deadline
cannot be met.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Rows, flags, ints
from aspplan.model.lifted import DurativeSchema
from aspplan.plans.temporal.earliest_times import TICKS, Move
from aspplan.plans.temporal.network import TemporalNetwork
from aspplan.search.heuristics.relaxed_graph import conditions_of
from aspplan.search.numeric.arithmetic import Floats
from aspplan.search.spaces.circuit import Gates
from aspplan.search.temporal.space import TimedSpace
from aspplan.task import AXIOM, by_literal
from aspplan.transforms.temporal.bookkeeping import Purpose
from aspplan.transforms.temporal.event_task import Kind

_SLACK = 1e-9  # of a time, for the rounding of floats


class Missed(NamedTuple):
    """An action that needs a literal, and cannot come before that is gone for good."""

    action: int
    literal: int
    deadline: float
    earliest: float


class RelaxedTimes:
    """Computes relaxed times in rounds, until none gets earlier.

    A round is a circuit: the latest condition of each operator, then the earliest achiever of each
    literal. Its inputs are the literals, the slots of a simple temporal network, and the time 0.
    """

    def __init__(self, space: TimedSpace, moves: Sequence[Move]) -> None:
        self._space, self._task = space, (task := space.task)
        self._literals = literals = 2 * len(task.fluents)
        self._zero = zero = literals + space.moves.slot_count
        owner = np.where(task.owner == AXIOM, len(moves), task.owner)  # by operator
        pre = conditions_of(task)
        self._pre = pre = Rows(pre.count, pre.row_of, pre.values % max(1, literals))
        slots = Rows.from_lists([*(move.first.needs for move in moves), ()]).take(owner)
        everyone = np.arange(len(owner))
        needs = Rows.from_parts(
            len(owner),
            (pre.row_of, pre.values),
            (slots.row_of, literals + slots.values),
            (everyone, np.full(len(owner), zero)),
        )
        self._latest_condition = Gates(needs, zero + 1, share=True)
        self._is_timed = np.array([*(move.kind is Kind.TIMED for move in moves), False])[owner]
        makes = self._makes()
        self._achiever, self._made = makes.row_of, np.unique(makes.values)
        self._delays = self._delays_of(makes, moves, owner)[:, None]
        achievers = Rows.from_pairs(literals, makes.values, np.arange(len(makes.values)))
        self._earliest_achiever = Gates(achievers.take(self._made), len(makes.values))
        self._deadline = self._deadlines(makes, moves, owner)
        self._first, self._last = self._limits(moves, owner)
        self._goals = task.goal % max(1, literals)
        # A goal that a timed change may reach need not lengthen the plan.
        is_idle = flags(literals, makes.values[self._is_timed[makes.row_of]])
        is_idle |= by_literal(task.is_derived, task.is_derived) & self._is_timed.any()
        self._lengthening_goals = self._goals[~is_idle[self._goals]]
        running = space.moves.events.names_for(Purpose.RUNNING)
        self._running = {
            move.run: int(fluent)
            for action, move in enumerate(moves)
            for fluent in (task.add[action] if move.kind is Kind.START else ())
            if task.predicate_of(fluent) in running
        }
        self.has_deadlines = bool((self._last[~self._is_timed[:, None]] < np.inf).any())
        self.reads = (
            self._latest_condition.reads + self._earliest_achiever.reads + 3 * len(makes.values)
        )
        space.meter.add(300, entries=12 * self.reads)

    def _makes(self) -> Rows:
        """By operator, the needed literals that it may make true.

        A comparison may change either way with any action that updates one of its numbers.
        """
        task, numeric = self._task, self._space.numeric
        by_update: list[list[int]] = [[] for _ in numeric.updates]
        for fluent in numeric.inequalities:
            for update in self._space.updates_beneath(fluent):
                by_update[update] += fluent, ~fluent
        flips = Rows.from_lists(by_update).take(numeric.updates_of.values)
        makes = Rows.from_parts(
            len(task.owner),
            (task.makes.row_of, task.makes.values),
            (numeric.updates_of.row_of[flips.row_of], flips.values),
        )
        makes = Rows(makes.count, makes.row_of, makes.values % max(1, self._literals))
        needed = np.concatenate((self._pre.values, task.goal % max(1, self._literals)))
        return makes.where(flags(self._literals, needed)[makes.values])

    def _delays_of(self, makes: Rows, moves: Sequence[Move], owner: np.ndarray) -> Floats:
        """For each entry of `makes`, the time from the operator to its literal.

        An action's duration lies before the end effects of a whole action, and before the fact that
        lets a started one end. A duration that depends on the state counts as 0.
        """
        task, events = self._task, self._space.moves.events
        predicates = list(map(task.predicate_of, range(len(task.fluents))))
        running, inequalities = events.names_for(Purpose.RUNNING), self._space.numeric.inequalities
        changed_at_start, is_static = dict[str, set[str]](), dict[str, bool]()
        for name, role in events.roles.items():
            is_static[name] = role.bounds.are_static(events.original)
            if isinstance(role.source, DurativeSchema):
                changed_at_start[name] = role.source.start.changed_names
        schemas = list(map(task.schema_of, range(len(moves))))

        def delay(action: int, fluent: int) -> float:
            is_axiom = action == len(moves)
            if is_axiom or not is_static[schemas[action]]:
                return 0
            if moves[action].kind is Kind.WHOLE:
                early = changed_at_start.get(schemas[action], ())
                is_late = fluent not in inequalities and predicates[fluent] not in early
            else:
                is_late = predicates[fluent] in running
            return moves[action].least / TICKS if is_late else 0

        is_positive = makes.values < len(predicates)
        fluents = np.where(is_positive, makes.values, self._literals + ~makes.values)
        self._space.meter.work += len(fluents) + 2 * len(moves)
        delays = map(delay, owner[makes.row_of].tolist(), fluents.tolist())
        return np.array(list(delays), dtype=np.float64)

    def _deadlines(self, makes: Rows, moves: Sequence[Move], owner: np.ndarray) -> Floats:
        """By literal, when a timed change makes it false for good; else infinity."""
        task, deadline = self._task, np.full(self._literals, np.inf)
        for action, move in enumerate(moves):  # timed changes come in their order
            if move.kind is Kind.TIMED and move.windows:
                deadline[~task.makes[action]] = move.windows[0][0] / TICKS
                deadline[task.makes.take(np.append(task.effects_of[action], action)).values] = (
                    np.inf
                )
        deadline[makes.values[~self._is_timed[makes.row_of]]] = np.inf
        return deadline

    def _limits(self, moves: Sequence[Move], owner: np.ndarray) -> tuple[Floats, Floats]:
        """By operator, the first and the last time at which it can be."""
        spans = [(0, np.inf) if move.windows is None else _span(move) for move in moves]
        first, last = np.array([*spans, (0, np.inf)], dtype=np.float64)[owner].T
        pre = self._pre.where(~self._is_timed[self._pre.row_of])
        np.minimum.at(last, pre.row_of, self._deadline[pre.values])
        return first[:, None], (last * (1 + _SLACK))[:, None]

    def makespans(self, rows: Bits, networks: Sequence[TemporalNetwork]) -> Floats:
        """For each state, a time that no plan from it can beat; infinity for a dead end."""
        times, _ = self._fixpoint(rows, networks, self._last)
        bounds: Floats = times[self._lengthening_goals].max(axis=0, initial=0)
        return np.where(times[self._goals].max(axis=0, initial=0) < np.inf, bounds, np.inf)

    def missed_at_first(self) -> Missed | None:
        """A deadline that puts the goal out of reach from the initial state, if there is one.

        If it can, it names one without which the goal would be in reach.
        """
        start = self._space.batches.start, [TemporalNetwork.at_first()]
        starts = self._fixpoint(*start, self._last)[1][:, 0]
        late = np.flatnonzero(
            (starts < np.inf) & (starts > self._last[:, 0]) & self._task.is_action
        )
        options = []
        for action in late.tolist():
            literal = int(min(self._pre[action], key=self._deadline.__getitem__, default=0))
            if literal >= len(self._task.fluents):
                literal -= self._literals
            options.append(
                Missed(action, literal, float(self._deadline[literal]), float(starts[action]))
            )
        options = sorted(
            (option for option in options if option.deadline < np.inf),
            key=lambda option: option.earliest,
        )
        for missed in {option.literal: option for option in options[::-1]}.values():
            last = np.where(
                self._pre.any(flags(self._literals, ints([missed.literal])))[:, None],
                np.inf,
                self._last,
            )
            if (self._fixpoint(*start, last)[0][self._goals] < np.inf).all():
                return missed
        return options[0] if options else None

    def _fixpoint(
        self, rows: Bits, networks: Sequence[TemporalNetwork], last: Floats
    ) -> tuple[Floats, Floats]:
        """The times of the literals, and those of the operators before their deadlines bar them."""
        task, literals, count = self._task, self._literals, len(rows)
        is_true: Flags = bitsets.unpack(rows[:, : self._space.batches.words], len(task.fluents)).T
        nodes = np.zeros((self._latest_condition.end, count))
        times = nodes[:literals]
        times[:] = np.where(by_literal(is_true, ~is_true | task.is_derived[:, None]), 0, np.inf)
        for lane, network in enumerate(networks):
            slots = [slot for slot in network.earliest if isinstance(slot, int)]
            nodes[literals + ints(slots), lane] = [network.earliest[slot] / TICKS for slot in slots]
            for run in network.running.keys() & self._running.keys():
                times[self._running[run], lane] = network.end_of(run) / TICKS
            self._space.meter.work += 8 + 0.25 * len(slots)
        arrivals = np.empty((self._earliest_achiever.end, count))
        while True:
            self._latest_condition.evaluate(np.maximum, nodes)
            starts = np.maximum(nodes.take(self._latest_condition.outputs, axis=0), self._first)
            allowed = np.where(starts > last, np.inf, starts)
            np.add(
                allowed.take(self._achiever, axis=0),
                self._delays,
                out=arrivals[: len(self._delays)],
            )
            self._earliest_achiever.evaluate(np.minimum, arrivals)
            new, old = arrivals.take(self._earliest_achiever.outputs, axis=0), times[self._made]
            self._space.meter.add(25, words=2 * (self.reads + 3 * len(starts)) * count)
            if not (new < old).any():
                return times, starts
            times[self._made] = np.minimum(new, old)


def _span(move: Move) -> tuple[float, float]:
    """From the first window of a move to its last, in units of time; empty if it has none."""
    return (move.windows[0][0] / TICKS, move.windows[-1][1] / TICKS) if move.windows else (0, -1)
