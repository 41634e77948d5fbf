"""The bitset fixpoint against a plain one, and what analysis adds to the search."""

from itertools import combinations, product

import numpy as np
import pytest
from helpers import COURIER, FERRY, solve, sources, task, towers
from hypothesis import given, strategies
from oracle import strips_tasks

from aspplan import Planner
from aspplan.analysis.landmarks import exclusive_landmarks
from aspplan.analysis.symmetry import find_symmetries
from aspplan.arrays import bitsets
from aspplan.options import MODES, Options
from aspplan.running.stages import Stages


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


@pytest.mark.parametrize("words", [1, 3, 40])
def test_transposition(words):
    matrix = np.random.default_rng(words).random((64 * words, 64 * words)) < 0.3
    assert (bitsets.unpack(bitsets.transposed(bitsets.pack(matrix))) == matrix.T).all()


def test_irrelevant_fluents_are_pruned():
    planner = Planner(*FERRY)
    assert "(just-moved a)" in planner.mutex_graph(keep_irrelevant=True).vertices
    assert "(just-moved a)" not in planner.mutex_graph().vertices


def test_unsolvable_names_the_goals_at_fault():
    swap = "(:action swap :precondition (p) :effect (and (q) (not (p))))"
    assert "(r)" in solve(task(swap, "(and (q) (r))", init="(p)")).message
    assert (
        "(p) and (q) are mutually exclusive"
        in solve(task(swap, "(and (p) (q))", init="(p)")).message
    )


@pytest.mark.parametrize("mode", MODES)
def test_an_odd_sliding_puzzle_is_unsolvable(mode):
    cells = list(product(range(2), range(3)))
    near = (
        f"(next c{a}{b} c{x}{y})"
        for (a, b), (x, y) in product(cells, cells)
        if abs(a - x) + abs(b - y) == 1
    )

    def placed(tiles):
        return " ".join(f"(at {tile} c{a}{b})" for tile, (a, b) in zip(tiles, cells, strict=False))

    text = task(
        """(:action slide :parameters (?t ?a ?b)
            :precondition (and (at ?t ?a) (blank ?b) (next ?a ?b))
            :effect (and (at ?t ?b) (blank ?a) (not (at ?t ?a)) (not (blank ?b))))""",
        goal=f"(and {placed('wvxyz')})",
        predicates="(at ?t ?c) (blank ?c) (next ?a ?b)",
        init=f"{placed('vwxyz')} (blank c12) {' '.join(near)}",
        objects="v w x y z " + " ".join(f"c{a}{b}" for a, b in cells),
    )
    result = solve(text, mode=mode)
    assert result.status == "unsolvable"
    assert "360 reachable states" in result.message


def porter(boxes, hands):
    """One porter carries boxes from the yard to the shed."""
    names = [f"box{number}" for number in range(boxes)]
    return task(
        """(:action walk :parameters (?a ?b - place) :precondition (in ?a)
         :effect (and (not (in ?a)) (in ?b)))
        (:action lift :parameters (?x - box ?h - hand ?p - place)
         :precondition (and (in ?p) (at ?x ?p) (free ?h))
         :effect (and (held ?x ?h) (not (at ?x ?p)) (not (free ?h))))
        (:action put :parameters (?x - box ?h - hand ?p - place)
         :precondition (and (in ?p) (held ?x ?h))
         :effect (and (at ?x ?p) (free ?h) (not (held ?x ?h))))""",
        goal="(forall (?x - box) (at ?x shed))",
        predicates="(in ?p) (at ?x ?p) (free ?h) (held ?x ?h)",
        init="(in yard) "
        + " ".join([f"(at {x} yard)" for x in names] + [f"(free {h})" for h in hands]),
        objects=f"yard shed - place {' '.join(hands)} - hand {' '.join(names)} - box",
        domain="(:types place hand box)",
    )


def test_symmetries_are_found_and_keep_the_optimum():
    problem = Stages(sources(porter(5, ["left", "right"]))).problem(Options())
    symmetries = find_symmetries(problem.task, respect_costs=True)
    assert [len(goals) for goals in symmetries.goal_orders] == [5]
    assert len(symmetries.swaps) == 1
    assert solve(porter(11, ["left", "right"])).plan.makespan == 23
    assert solve(porter(5, ["left", "right"]), mode="cost").plan.cost == 15


def test_landmarks_count_only_what_cannot_share_a_step():
    def bound(*texts):
        problem = Stages(sources(*texts)).problem(Options())
        return len(exclusive_landmarks(problem.task, problem.graph))

    assert 6 <= bound(porter(6, ["only"])) <= 23
    assert bound(*COURIER) <= solve(*COURIER, encoding="aspplan").plan.makespan == 5
    assert solve(porter(4, ["only"])).plan.makespan == 15
