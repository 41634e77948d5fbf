"""The mutexes against the reachable states, and against a plain fixpoint."""

from itertools import combinations, product
from unittest.mock import patch

import numpy as np
import pytest
from ground_space import mixed_tasks
from helpers import edges_of, solve, sources, task, towers
from hypothesis import given, strategies
from oracle import text
from random_tasks import any_tasks, strips_tasks

from aspplan import Planner
from aspplan.analysis import pair_fixpoint
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.solving.problem import Unsolvable


@given(any_tasks, strategies.booleans())
def test_no_reachable_state_holds_a_mutex_pair(random_task, keep_irrelevant):
    planner = Planner.from_text(random_task.pddl())
    graph = planner.mutex_graph(keep_irrelevant=True)
    for state in random_task.graph:
        atoms = set(map(text, state))
        false = {f"(not {name})" for name in planner.task.fluents if name not in atoms}
        true = [name in atoms or name in false for name in graph.vertices]
        assert not [edge for edge in graph.edges() if true[edge[0]] and true[edge[1]]]
    cover = planner.cover("nested", keep_irrelevant=keep_irrelevant)
    assert edges_of(cover) == set(planner.mutex_graph(keep_irrelevant=keep_irrelevant).edges())


def plain_mutexes(ground):
    actions = list(zip(ground.pre.lists(), ground.add.lists(), ground.delete.lists(), strict=True))
    pairs = set(product(np.flatnonzero(ground.initial).tolist(), repeat=2))
    size = None
    while size != (size := len(pairs)):
        for pre, add, delete in actions:
            if pairs.issuperset(product(pre, repeat=2)):
                reached = {f for f, g in pairs if f == g} - set(delete)
                after = [f for f in reached if all((f, p) in pairs for p in pre)] + add
                pairs |= {*product(add, after), *product(after, add)}
    reached = sorted(f for f, g in pairs if f == g)
    return {
        (ground.fluents[f], ground.fluents[g])
        for f, g in combinations(reached, 2)
        if (f, g) not in pairs
    }


def named_edges(graph):
    return {(graph.vertices[first], graph.vertices[second]) for first, second in graph.edges()}


@pytest.mark.parametrize("tuning", [(0, 16), (1000, 0)], ids=["as narrow", "as wide and sparse"])
@given(strips_tasks.map(lambda drawn: drawn.pddl()) | strategies.just(towers(9)))
def test_mutexes_are_exactly_the_fixpoint(tuning, text):
    planner = Planner.from_text(text)
    with patch.multiple(pair_fixpoint, _SPARSE=tuning[0], _WORDS_PER_ADDER=tuning[1]):
        graph = planner.mutex_graph(keep_irrelevant=True)
    assert named_edges(graph) == plain_mutexes(planner.task)


def states_on_plans(random_task):
    alive, size = set(filter(random_task.is_goal, random_task.graph)), None
    while size != (size := len(alive)):
        alive |= {state for state, moves in random_task.graph.items() if alive & {*moves.values()}}
    return alive


@given(mixed_tasks)
def test_backward_mutexes_spare_every_state_and_action_of_a_plan(random_task):
    alive, stages = states_on_plans(random_task), Pipeline(sources(random_task.pddl()))
    graph = stages.mutex_graph(keep_irrelevant=True, backward=True)
    for state in alive:
        atoms, fluents = set(map(text, state)), set(stages.task().fluents)
        true = atoms & fluents | {f"(not {name})" for name in fluents - atoms} & fluents
        assert {name for name in true if name in atoms} <= set(graph.vertices)
        assert not [pair for pair in named_edges(graph) if true.issuperset(pair)]
    try:
        kept = stages.problem_after_h2(Options(), keep_irrelevant=True).task.actions
    except Unsolvable:
        assert not alive
        return
    taken = {
        name
        for state in alive
        for name, after in random_task.graph[state].items()
        if after in alive
    }
    assert taken & set(stages.task().actions) <= set(kept)


def test_a_pair_that_holds_only_in_dead_ends():
    text = task(
        """(:action seal :precondition (and (before) (wax)) :effect (and (sealed) (not (wax))))
        (:action pass :precondition (before) :effect (and (behind) (not (before))))""",
        goal="(and (sealed) (behind))",
        predicates="(before) (behind) (sealed) (wax)",
        init="(before) (wax)",
    )
    planner = Planner.from_text(text)
    backward, forward = (named_edges(planner.mutex_graph(backward=flag)) for flag in (True, False))
    assert [set(pair) for pair in backward - forward] == [{"(behind)", "(wax)"}]
    assert solve(text, engine="clingo").stats["graph"]["edges"] == len(backward)


def test_an_action_that_uses_up_what_the_goal_needs_is_pruned():
    text = task(
        """(:action careful :precondition (p) :effect (q))
        (:action hasty :precondition (p) :effect (and (r) (not (p)) (not (q))))
        (:action finish :precondition (q) :effect (r))""",
        goal="(and (q) (r))",
        init="(p)",
    )
    stages = Pipeline(sources(text))
    assert len(stages.task(keep_irrelevant=False).actions) == 3
    assert set(stages.problem_after_h2(Options()).task.actions) == {"(careful)", "(finish)"}


def test_a_precondition_that_the_action_adds_again_held_before_it():
    text = task(
        """(:action first :effect (and (p) (q)))
        (:action second :precondition (p) :effect (and (p) (r) (when (r) (p))))""",
        goal="(and (p) (q) (r))",
    )
    assert solve(text, engine="clingo").plan.makespan == 2
