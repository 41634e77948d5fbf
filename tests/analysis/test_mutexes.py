"""The mutexes against the reachable states, and against a plain fixpoint."""

from itertools import combinations, product

import numpy as np
from helpers import towers
from hypothesis import given, strategies
from oracle import any_tasks, edges_of, strips_tasks, text

from aspplan import Planner


@given(any_tasks, strategies.booleans())
def test_no_reachable_state_holds_a_mutex_pair(task, keep_irrelevant):
    planner = Planner.from_text(task.pddl())
    graph = planner.mutex_graph(keep_irrelevant=True)
    for state in task.graph:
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


@given(strips_tasks.map(lambda each: each.pddl()) | strategies.just(towers(9)))
def test_mutexes_are_exactly_the_fixpoint(text):
    planner = Planner.from_text(text)
    assert named_edges(planner.mutex_graph(keep_irrelevant=True)) == plain_mutexes(planner.task)
