"""The bit-parallel parts against plain versions that take one state at a time."""

import tracemalloc
from unittest import mock

import numpy as np
import pytest
from helpers import sources, task, towers
from hypothesis import assume, example, given, strategies
from random_tasks import any_tasks, random_task
from step_oracle import GroundTask, holds

from aspplan.arrays import bitsets
from aspplan.arrays.rows import ints
from aspplan.pipeline.stages import Pipeline
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.frame.open_list import OpenList
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.heuristics.novelty import Novelty
from aspplan.search.spaces import circuit
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter

texts = any_tasks.map(lambda task: task.pddl()) | strategies.just(towers(5))
# Its actions have effects whose keys lie in several words.
COUNTER = task(
    """(:action up :effect (and (increase (x) 67) (when (not (p)) (p))))
    (:action down :precondition (> (x) 0) :effect (when (p) (decrease (x) 1)))""",
    "(= (x) 130)",
    init="(= (x) 0)",
    domain="(:functions (x))",
)
# Small tasks get the circuits of large ones too: shared gates, and deep trees.
circuits = strategies.sampled_from([{}, {"_SHARED_FROM": 0, "_FAN_INS": (2,)}, {"_FAN_INS": (3,)}])


class Plain(GroundTask):
    """States are sets of fluents, with the derived ones."""

    def __init__(self, text, constants):
        self.task = task = Pipeline(sources(text)).task()
        super().__init__(task)
        with pytest.MonkeyPatch.context() as patch:
            for name, value in constants.items():
                patch.setattr(circuit, name, value)
            self.evaluators = ClassicalModel(Problem(task, None, None, None))
            self.ff = self.evaluators.ff
        self.owners = task.owner.tolist()
        self.needs = [
            pre | self.pre[owner] if owner >= 0 else pre
            for pre, owner in zip(self.pre, self.owners, strict=True)
        ]
        self.start = self.with_derived(self.initial)
        self.paths = {self.start: self.start}  # the fluents passed on the way to each state
        for state in (waiting := [self.start]):
            for after in self.moves(state).values():
                if after not in self.paths and len(waiting) < 150:
                    self.paths[after] = self.paths[state] | after
                    waiting.append(after)
        self.states = list(self.paths)

    def rows(self, states):
        return np.array([self.evaluators.successors.row_of(ints(list(state))) for state in states])

    def moves(self, state):
        found = {}
        for action in self.actions:
            if holds(self.pre[action], state):
                fired = [
                    operator for operator in self.parts[action] if holds(self.pre[operator], state)
                ]
                kept = {fluent for fluent in state if not self.stratum[fluent]}
                kept = kept.difference(*(self.delete[operator] for operator in fired))
                found[action] = self.with_derived(
                    frozenset(kept).union(*(self.add[operator] for operator in fired))
                )
        return found

    def makes(self, operator):
        return self.add[operator] | {~fluent for fluent in self.delete[operator]}

    def layers(self, state, without=None):
        """The first layer of each literal. A derived fluent can be false from layer 1."""
        layer_of = {f if f in state else ~f: 0 for f in range(len(self.stratum))}
        fresh, layer = {~f for f, level in enumerate(self.stratum) if level}, 0
        while True:
            for operator, needs in enumerate(self.needs):
                if needs <= layer_of.keys():
                    fresh |= self.makes(operator)
            if not (fresh := fresh - layer_of.keys() - {without}):
                return layer_of
            layer_of |= dict.fromkeys(fresh, layer := layer + 1)

    def relaxed_plan(self, state):
        """Each subgoal takes the cheapest of its earliest achievers, then that of fewest needs."""
        layer_of = self.layers(state)
        if not layer_of.keys() >= set(self.goal):
            return None
        costs, plan = [*self.task.costs, 0], set()
        for literal in (subgoals := list(self.goal)):
            if layer_of[literal] and not (literal < 0 and self.stratum[~literal]):
                *_, operator = min(
                    (costs[self.owners[operator]], max(1, len(needs)), operator)
                    for operator, needs in enumerate(self.needs)
                    if literal in self.makes(operator)
                    and all(layer_of.get(need, np.inf) < layer_of[literal] for need in needs)
                )
                plan.add(self.owners[operator])
                subgoals += self.needs[operator] - set(subgoals)
        return plan - {-1}


@given(texts, circuits)
@example(COUNTER, {})
def test_successors_and_goals(text, constants):
    plain = Plain(text, constants)
    successors, rows = plain.evaluators.successors, plain.rows(plain.states)
    assert (successors.start == rows[:1]).all()
    state, action = successors.applicable(successors.wires.lanes(rows))
    after = successors.after(rows[state], action)
    found = [
        (s, a, {*bitsets.members(row).tolist()})
        for s, a, row in zip(state, action, after, strict=True)
    ]
    assert sorted(found) == [
        (position, *move)
        for position, state in enumerate(plain.states)
        for move in plain.moves(state).items()
    ]
    assert (successors.goals_left(rows) == 0).tolist() == [
        holds(plain.goal, s) for s in plain.states
    ]


@given(texts, circuits)
def test_ff_heuristic_relaxed_plans_and_dead_ends(text, constants):
    plain = Plain(text, constants)
    for states in (plain.states, plain.states[:3]):  # the second reuses the first one's arrays
        estimates = plain.ff.evaluate(Batch(plain.rows(states)))
        for position, state in enumerate(states):
            plan = plain.relaxed_plan(state)
            assert estimates.is_alive[position] == (plan is not None)
            assert (set(estimates.preferred(position)), estimates.values[position]) == (
                plan or set(),
                len(plan or ()),
            )
            actions = ints(plain.actions)
            assert set(actions[estimates.prefers(np.full(len(actions), position), actions)]) == (
                plan or set()
            )


@given(texts, circuits)
@example(random_task(23, adl=True).pddl(), {})  # goals that contradict each other
def test_landmark_count(text, constants):
    plain = Plain(text, constants)
    assume(plain.relaxed_plan(plain.start) is not None)
    goals, before = {literal for literal in plain.goal if literal >= 0}, {}
    for fluent in range(len(plain.stratum)):
        reached = plain.layers(plain.start, without=fluent).keys()
        is_candidate = fluent in goals or not plain.stratum[fluent]
        if is_candidate and fluent not in plain.start and not reached >= set(plain.goal):
            first = [
                needs
                for operator, needs in enumerate(plain.needs)
                if fluent in plain.add[operator] and needs <= reached
            ]
            before[fluent] = {literal for literal in frozenset.intersection(*first) if literal >= 0}
    landmarks = goals.union(before, *before.values())
    expected = []
    for state, path in plain.paths.items():
        due = goals.union(*(before.get(landmark, ()) for landmark in landmarks - path))
        harmful = {~literal for literal in plain.goal if literal < 0} & state
        expected.append(len((landmarks - path) | (due & path - state) | harmful))
    batch = Batch(plain.rows(plain.states), plain.rows(plain.paths.values()))
    assert plain.evaluators.landmarks.evaluate(batch).values.tolist() == expected


@given(strategies.integers(0, 2**32), strategies.sampled_from([30, 10**6]))
def test_novelty(seed, words_at_once):
    random, novelty, seen = np.random.default_rng(seed), Novelty(2, Meter()), set()
    fluents = [0, 1, 63, 64, 65, 127]
    for size in random.integers(0, 40, size=4):
        true = np.zeros((2, size, 128), dtype=bool)
        true[..., fluents] = random.random((2, size, len(fluents))) < 0.4
        partitions, expected = random.integers(3, size=size), []
        for now, before, partition in zip(*true, partitions, strict=True):
            singles = {(partition, fluent) for fluent in np.flatnonzero(now)}
            pairs = {
                (partition, a, b)
                for a in np.flatnonzero(now & ~before)
                for b in np.flatnonzero(now)
            }
            expected.append(1 if singles - seen else 2 if pairs - seen else 3)
            seen |= singles | pairs
        with mock.patch("aspplan.search.heuristics.novelty._MOST_WORDS_AT_ONCE", words_at_once):
            found = novelty.of(*bitsets.pack(true), partitions, 2 - partitions)
        assert found.tolist() == [expected] * 2


def test_novelty_takes_little_memory_where_many_fluents_are_new(monkeypatch):
    monkeypatch.setattr("aspplan.search.heuristics.novelty._MOST_WORDS_AT_ONCE", 2**12)
    rows = np.zeros((200, 128), dtype=np.uint64)
    rows[:, 0] = 2**64 - 1  # 12,800 new fluents, and so 13 MB of copied rows
    tracemalloc.start()
    (found,) = Novelty(128, Meter()).of(rows, np.zeros_like(rows), np.zeros(200, dtype=int))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert found.tolist() == [1] + [3] * 199
    assert peak < 3 * 2**20


def test_an_open_list_gives_the_lowest_key_first_and_of_those_the_oldest():
    queue = OpenList(Meter())
    queue.push(ints([5, 0, 5, 2]), ints([10, 11, 12, 13]))
    queue.push(ints([2, 5]), ints([14, 15]))
    keys, states = queue.pop(4)
    assert (keys.tolist(), states.tolist()) == ([0, 2, 2, 5], [11, 13, 14, 10])
    queue.put_back(keys[2:], states[2:])
    assert (len(queue), queue.pop(9)[1].tolist(), len(queue)) == (4, [14, 10, 12, 15], 0)
