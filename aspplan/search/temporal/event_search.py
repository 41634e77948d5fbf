"""Forward search over the events of a task, with a simple temporal network in each state."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count, cycle

import numpy as np

from aspplan.plans.temporal.earliest_times import ACTIONS_END, TICKS, Move, NetworkEvent
from aspplan.plans.temporal.network import TemporalNetwork
from aspplan.search.numeric.elimination import without_redundant
from aspplan.search.numeric.relaxed_plans import NumericRelaxedPlans
from aspplan.search.numeric.stepper import State
from aspplan.search.temporal.relaxed_times import RelaxedTimes
from aspplan.search.temporal.space import Offer, TimedSpace
from aspplan.solving.engine import Turns, metered
from aspplan.solving.monitor import Monitor
from aspplan.transforms.temporal.bookkeeping import Purpose
from aspplan.transforms.temporal.event_task import Kind

_NARROWEST, _WIDEST = 4, 64  # states in a batch, which widens while there is no progress
_READS_IN_CACHE = 400_000
_MOST_RIVALS = 40  # of the networks that a state has had, the last so many are compared with
_MOVES_PER_TURN = 200
_BYTES_PER_NODE, _BYTES_PER_ENTRY = 900, 60


@dataclass(eq=False, slots=True)
class _EventNode:
    """A state with its simple temporal network. No plan through it has a value below `bound`."""

    parent: "_EventNode | None"
    action: int
    state: State
    network: TemporalNetwork
    cost: float
    stage: int  # how many timed changes have happened
    bound: float
    visits: int = 0  # of its state, by nodes that did not outdo it
    is_outdone: bool = False


_Queue = list[tuple[float, float, int, _EventNode, list[int]]]


class EventSearch:
    """Best-first search over events: greedy by relaxed plans, or else A* on its lower bounds.

    It keeps only the states that may lead below `target()`, and that no other outdoes: one with the
    same facts, no more cost, and no later network.
    """

    def __init__(
        self,
        space: TimedSpace,
        offer: Offer,
        target: Callable[[], float],
        monitor: Monitor,
        is_greedy: bool,
    ) -> None:
        self._space, self._offer, self._target, self._monitor = space, offer, target, monitor
        self._meter, self._is_greedy = space.meter, is_greedy
        self._counts = monitor.counts_of("greedy event search" if is_greedy else "event A*")
        self._queues: list[_Queue] = [[], []] if is_greedy else [[]]  # all actions; preferred ones
        self._seen = defaultdict[Hashable, list[_EventNode]](list)
        self._order, self._nearest, self._stalls = count(0, -1), math.inf, 0
        self._left_out = math.inf  # the least bound of what it has not followed
        self.overlap_bound = (
            math.inf
        )  # the least bound where an action would have overlapped itself
        self.bytes = 0
        self.has_begun = self.has_met_goal = self.is_hopeless_at_first = False

    @property
    def lower_bound(self) -> float:
        """No sequence that fits any times is better. This holds for A* only, between turns."""
        queued = (queue[0][0] for queue in self._queues if queue)
        return min([self._left_out, self.overlap_bound, *queued]) if self.has_begun else -math.inf

    def turns(self) -> Turns:
        return metered(self._meter, self._batches())

    def _batches(self) -> Iterator[None]:
        space, moves = self._space, list[Move]()
        for action in range(len(space.task.actions)):
            moves.append(space.move(action, space.start))
            if not (action + 1) % _MOVES_PER_TURN:
                yield None
        self._needed = {ACTIONS_END}.union(
            *(move.first.needs + move.last.needs + move.ahead.needs for move in moves)
        )
        self._trimmed: dict[int, tuple[Move, Move]] = {}
        self._deadlines = _deadlines_by_stage(moves)
        self._end_costs = {
            move.run: space.least_cost(action)
            for action, move in enumerate(moves)
            if move.kind is Kind.END
        }
        self._is_timed = [move.kind is Kind.TIMED for move in moves]
        self._broken = space.fluents_for(Purpose.BROKEN)
        self.times, self._plans = RelaxedTimes(space, moves), NumericRelaxedPlans(space.batches)
        widest = min(
            max(_NARROWEST, _READS_IN_CACHE // (self.times.reads + self._plans.reads)), _WIDEST
        )
        nodes = [_EventNode(None, -1, space.start, TemporalNetwork.at_first(), 0, 0, -math.inf)]
        while nodes or any(self._queues):
            if nodes:
                self._evaluate(nodes)
            self.is_hopeless_at_first |= not (self.has_begun or any(self._queues))
            self.has_begun = True
            self._monitor.searching(f"{len(self._seen):,} states")
            yield None
            nodes = self._children(
                min(widest, _NARROWEST + self._stalls if self._is_greedy else widest)
            )

    def _children(self, wanted: int) -> list[_EventNode]:
        children, queues, target = list[_EventNode](), cycle(self._queues[::-1]), self._target()
        for _ in range(20 * wanted):
            if len(children) >= wanted or not any(self._queues):
                break
            if not (queue := next(queues)):
                continue
            *_, parent, actions = queue[0]
            if parent.bound >= target:
                self._left_out = min(self._left_out, parent.bound)
            if parent.is_outdone or parent.bound >= target:
                actions.clear()
            elif child := self._child(parent, actions.pop()):
                children.append(child)
            if not actions:
                heappop(queue)
        return [node for node in children if not node.is_outdone]

    def _move(self, action: int, state: State) -> Move:
        """A move without the slots that nothing needs, which would tell equal networks apart."""
        move = self._space.move(action, state)
        if action not in self._trimmed or self._trimmed[action][0] is not move:
            first, last = (
                NetworkEvent(
                    event.needs,
                    tuple(setting for setting in event.sets if setting[0] in self._needed),
                )
                for event in (move.first, move.last)
            )
            self._trimmed[action] = move, move._replace(first=first, last=last)
        return self._trimmed[action][1]

    def _child(self, parent: _EventNode, action: int) -> _EventNode | None:
        """The node after an action; None if no times fit, or another node outdoes it."""
        space, before = self._space, parent.network
        self._counts.add(generated=1)
        self._meter.work += 12
        if (state := space.stepper.after(parent.state, action)) is None:
            self._left_out = min(self._left_out, parent.bound)  # a number has overflowed
        if state is None or state[0] & self._broken:
            return None
        move = self._move(action, parent.state)
        cost = parent.cost + space.cost(action, parent.state)
        if move.kind is Kind.START and move.run in before.running:
            end = (before.earliest_start(move) + move.least) / TICKS
            bound = space.bound(end, cost + self._owed([move.run, *before.running]))
            self.overlap_bound = min(self.overlap_bound, max(parent.bound, bound))
            return None
        self._meter.work += 10 * len(before.rows) + 0.05 * before.size
        stage = parent.stage + self._is_timed[action]
        if (network := before.after(move)) is None or not network.meets(self._deadlines[stage]):
            return None
        child = _EventNode(parent, action, state, network, cost, stage, parent.bound)
        runs = frozenset((run, start.least, start.most) for run, start in network.running.items())
        rivals = self._seen[state[0], np.array(state[1]).tobytes(), runs]
        for rival in reversed(rivals[-_MOST_RIVALS:]):
            self._meter.work += 3
            if rival.cost <= cost and rival.network.is_no_later_than(network):
                return None
            if cost <= rival.cost and network.is_no_later_than(rival.network):
                rival.is_outdone = True
        child.visits = len(rivals)
        rivals[:] = [*(node for node in rivals if not node.is_outdone), child]
        self.bytes += _BYTES_PER_NODE + _BYTES_PER_ENTRY * network.size
        return child

    def _owed(self, runs: Iterable[Hashable]) -> float:
        """What the ends of these runs will add to the metric."""
        return sum(self._end_costs.get(run, 0) for run in runs)

    def _evaluate(self, nodes: list[_EventNode]) -> None:
        space, target = self._space, self._target()
        rows = np.array([space.stepper.row_of(node.state) for node in nodes])
        ends = np.array([node.network.makespan / TICKS for node in nodes])
        if not self._is_greedy or target < math.inf or self.times.has_deadlines:
            ends = np.maximum(ends, self.times.makespans(rows, [node.network for node in nodes]))
        plans = self._plans.evaluate(batch := space.batches.batch(rows))
        is_alive = plans.is_alive & (ends < np.inf)
        lanes, actions = space.batches.applicable(batch, is_alive)
        self._counts.add(expanded=int(is_alive.sum()), evaluated=len(nodes))
        self._meter.work += 100 + 25 * len(nodes) + 0.2 * len(actions)
        nearest = plans.values[is_alive].min(initial=np.iinfo(np.int64).max)
        self._stalls = 0 if nearest < self._nearest else self._stalls + 1
        self._nearest = min(self._nearest, nearest)
        for lane in np.flatnonzero(is_alive).tolist():
            node, distance = nodes[lane], int(plans.values[lane])
            cost = node.cost + self._owed(node.network.running)
            node.bound = max(node.bound, space.bound(float(ends[lane]), cost))
            if space.stepper.is_goal(node.state):
                self._reach_goal(node)
            if node.bound >= target:
                self._left_out = min(self._left_out, node.bound)
            elif applicable := actions[lanes == lane].tolist():
                self._push(
                    node, distance, applicable, plans.preferred(lane) if self._is_greedy else []
                )

    def _push(
        self, node: _EventNode, distance: int, actions: list[int], preferred: list[int]
    ) -> None:
        """Queue the actions of a node, to be taken from the end. Timed changes come last."""
        keys: tuple[float, float] = (
            (distance * (1 + node.visits / 4), node.bound)
            if self._is_greedy
            else (node.bound, distance)
        )
        applicable = set(actions)
        wanted = sorted(
            (action for action in preferred if action in applicable), key=self._is_timed.__getitem__
        )
        for queue, queued in zip(
            self._queues, (list(applicable.difference(wanted)), wanted[::-1]), strict=False
        ):
            if queued:
                heappush(queue, (*keys, next(self._order), node, queued))

    def _reach_goal(self, goal: _EventNode) -> None:
        """Offer the sequence to a goal. Its value is among the bounds even without a schedule."""
        value = self._space.value(goal.network.makespan, goal.cost, goal.state)
        self._left_out, self.has_met_goal = min(self._left_out, value), True
        if value < (target := self._target()) or target == math.inf:
            space, actions, node = self._space, list[int](), goal
            while node.parent:
                actions.insert(0, node.action)
                node = node.parent
            needed = without_redundant(space.stepper, space.start, actions)
            for sequence in [needed, actions] if len(needed) < len(actions) else [needed]:
                self._offer([space.task.actions[action] for action in sequence])


def _deadlines_by_stage(moves: list[Move]) -> list[dict[int, int]]:
    """After each number of timed changes, the latest times that the others allow the slots."""
    stages = [dict[int, int]()]
    for move in reversed(moves):
        if move.kind is Kind.TIMED and move.windows:
            stages.append(stages[-1] | dict.fromkeys(move.first.needs, move.windows[0][0]))
    return stages[::-1]
