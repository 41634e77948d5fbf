"""Covers of graphs, and their files."""

from itertools import combinations, product
from random import Random

import clingo
import networkx
import numpy as np
import pytest
from helpers import FERRY, edges_of
from hypothesis import given, strategies

import aspplan
from aspplan.cover.graph_objects import as_graph
from aspplan.cover.greedy import split
from aspplan.cover.network import Network
from aspplan.cover.rewiring import rewire
from aspplan.cover.schemes import build_cover
from aspplan.graph_files import writers
from aspplan.options import COVER_SCHEMES

FIVE_VERTICES = ["ae", "ab", "ac", "ec", "ed", "bc", "cd", "eb"]
schemes = strategies.sampled_from(COVER_SCHEMES)


@strategies.composite
def matrices(draw, most):
    """Random graphs, and noisy unions of bicliques, which have structure to find."""
    random = np.random.default_rng(draw(strategies.integers(0, 2**32)))
    size = random.integers(most + 1)
    matrix = random.random((size, size)) < random.choice((0.02, 0.1, 0.4, 0.8))
    for _ in range(random.integers(6)):
        matrix |= np.outer(random.random(size) < 0.3, random.random(size) < 0.3)
    matrix |= matrix.T
    np.fill_diagonal(matrix, False)
    return matrix


def edge_set(matrix):
    return set(map(tuple, np.argwhere(np.triu(matrix)).tolist()))


def answer_sets(program):
    control = clingo.Control(["0", "--project", "--warn=none"])
    control.add(program)
    control.ground()
    with control.solve(yield_=True) as models:
        return {
            frozenset(str(atom.arguments[0]).strip('"') for atom in model.symbols(shown=True))
            for model in models
        }


def test_the_five_vertex_example_of_the_paper():
    graph = as_graph(FIVE_VERTICES)
    parts = split(graph.adjacency, [list(range(5))])
    assert {"".join(sorted(graph.vertices[v] for v in part)) for part in parts} == {"abd", "c", "e"}
    cover = aspplan.find_cover(FIVE_VERTICES)
    assert edges_of(cover) == set(graph.edges())
    assert cover.literals == 7  # the cliques abce and cde


def test_the_ferry_of_the_paper():
    cover = aspplan.Planner(*FERRY).cover(keep_irrelevant=True)
    assert (len(cover.vertices), cover.edges, cover.covered_edges) == (11, 22, 22)
    assert cover.literals <= 25


@given(matrices(80))
def test_every_scheme_covers_exactly_the_edges(matrix):
    for scheme in COVER_SCHEMES:
        cover = aspplan.find_cover(matrix, scheme)
        assert edges_of(cover) == edge_set(matrix)
        assert cover.literals <= 2 * cover.edges == 2 * cover.covered_edges
        if scheme != "nested":  # a plain list: each group holds vertices, and is used once
            used = [
                member
                for constraint in cover.constraints
                for member in constraint
                if member >= len(matrix)
            ]
            assert sorted(used) == list(range(len(matrix), len(matrix) + len(cover.groups)))


@given(matrices(50), schemes, strategies.sampled_from([0, 0.3, 0.9]))
def test_partial_coverage(matrix, scheme, coverage):
    cover = aspplan.find_cover(matrix, scheme, coverage=coverage)
    assert edges_of(cover) <= edge_set(matrix)
    assert len(edges_of(cover)) == cover.covered_edges >= coverage * cover.edges - 1e-9
    assert cover.literals <= 2 * cover.edges


@given(matrices(10), schemes)
def test_program_and_cnf_admit_exactly_the_independent_sets(matrix, scheme):
    subsets = (np.flatnonzero(chosen) for chosen in product((0, 1), repeat=len(matrix)))
    independent = {
        frozenset(map(str, subset))
        for subset in subsets
        if not matrix[np.ix_(subset, subset)].any()
    }
    cover = aspplan.find_cover(matrix, scheme)
    assert answer_sets(writers.as_program(cover)) == independent
    header, *clauses = [
        line.split() for line in writers.as_cnf(cover).splitlines() if line[0] != "c"
    ]
    assert int(header[3]) == len(clauses)
    program = f"{{ x(1..{header[2]}) }}. v(V-1) :- x(V), V <= {len(matrix)}. #show v/1."
    for clause in clauses:
        body = (
            f"x({literal[1:]})" if literal[0] == "-" else f"not x({literal})"
            for literal in clause[:-1]
        )
        program += f":- {', '.join(body)}."
    assert answer_sets(program) == independent


def clauses_of(cover):
    lines = (line.split() for line in writers.as_cnf(cover).splitlines() if line[0] not in "cp")
    return [(int(first), int(second)) for first, second, _ in lines]


@given(matrices(60))
def test_unit_propagation_on_a_nested_cnf_excludes_exactly_the_neighbours(matrix):
    cover = build_cover(as_graph(matrix), "nested", for_cnf=True)
    clauses = clauses_of(cover)
    assert 2 * len(clauses) == cover.literals <= 2 * cover.edges
    implies = networkx.DiGraph([(-a, b) for pair in clauses for a, b in (pair, pair[::-1])])
    implies.add_nodes_from(range(1, len(matrix) + 1))
    for vertex, row in enumerate(matrix, 1):
        forced = {
            implied
            for implied in networkx.descendants(implies, vertex)
            if abs(implied) <= len(matrix)
        }
        assert forced == set((~np.flatnonzero(row)).tolist())


def test_a_cover_for_cnf_has_fewer_clauses():
    graph = as_graph([pair for pair in combinations(range(100), 2) if pair[1] - pair[0] > 4])
    plain, fitted = (build_cover(graph, "nested", for_cnf=for_cnf) for for_cnf in (False, True))
    assert len(clauses_of(fitted)) < len(clauses_of(plain))


def test_a_vertex_never_joins_two_sides_of_a_constraint():
    sides = [range(6), range(6, 12)]
    graph = as_graph([*product(*sides), *((12, vertex) for vertex in range(12))])
    position = {name: index for index, name in enumerate(graph.vertices)}
    multiclique = [[position[vertex] for vertex in side] for side in sides]
    stars = [[[position[12]], [position[vertex]]] for vertex in range(12)]
    for seed in range(20):
        network = Network(13, [multiclique, *stars])
        rewire(graph.adjacency, network, Random(seed), lambda text: None)
        cover = aspplan.Cover("nested", graph.vertices, 48, 48, *network.tables())
        assert edges_of(cover) == set(graph.edges())


def test_nesting_pays_on_a_band_graph():
    far_apart = [pair for pair in combinations(range(150), 2) if pair[1] - pair[0] > 4]
    sizes = [
        aspplan.find_cover(far_apart, scheme).literals
        for scheme in ("nested", "multiclique", "naive")
    ]
    assert sizes[0] < 0.8 * sizes[1] < 0.2 * sizes[2]


@given(matrices(40))
def test_a_small_nested_cover_is_no_larger_than_the_multicliques(matrix):
    nested, plain = (aspplan.find_cover(matrix, scheme) for scheme in ("nested", "multiclique"))
    assert nested.literals <= plain.literals


def test_graphs_from_python():
    graph = networkx.petersen_graph()
    matrix = networkx.to_numpy_array(graph)
    for form in (
        graph,
        graph.edges,
        iter(graph.edges),
        np.array(graph.edges),
        matrix,
        matrix > 0,
        (matrix > 0).tolist(),
    ):
        cover = aspplan.find_cover(form)
        assert {frozenset(cover.vertices[end] for end in edge) for edge in edges_of(cover)} == set(
            map(frozenset, graph.edges)
        )
    for bad in (
        [(1, 1)],
        [(1, 2, 3)],
        np.eye(3, dtype=bool),
        np.tri(3, k=-1, dtype=bool),
        "graph.col",
    ):
        with pytest.raises(aspplan.InputError):
            aspplan.find_cover(bad)


def test_names_stay_data_in_a_program():
    cover = aspplan.find_cover([('a"). x. %', "b\\")])
    assert len(answer_sets(writers.as_program(cover))) == 3


@pytest.mark.parametrize("scheme", ["multiclique", "nested", "biclique", "naive"])
def test_a_cover_can_be_made_again_from_its_multicliques(scheme):
    edges = [(f"v{a}", f"v{b}") for a, b in combinations(range(70), 2) if (a * b + a + b) % 5 < 2]
    cover = aspplan.find_cover(edges, scheme, coverage=0.9)
    again = aspplan.Cover.from_multicliques(edges, cover.multicliques)
    assert edges_of(again) == edges_of(cover)
    assert (again.edges, again.covered_edges) == (len(edges), len(edges_of(cover)))


@pytest.mark.parametrize(
    ("multicliques", "error", "words"),
    [
        ([[["a"], ["b"], ["c"]]], aspplan.InputError, "a and c are in different partitions"),
        ([[["a", "b"], ["b"]]], aspplan.InputError, "b and b"),
        ([[["a"], ["bb"]]], aspplan.InputError, "no vertex 'bb'; did you mean 'b'"),
        ([["a", "b"]], aspplan.UsageError, "a partition as a list"),
        (None, aspplan.UsageError, "a list of multicliques"),
    ],
)
def test_multicliques_that_are_none(multicliques, error, words):
    with pytest.raises(error, match=words):
        aspplan.Cover.from_multicliques([("a", "b"), ("b", "c")], multicliques)
