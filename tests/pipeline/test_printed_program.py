"""`--paper` against the paper's planning graph and its printed rules, both taken to the letter."""

from itertools import count, product
from random import Random

import clingo
import pytest
from helpers import FERRY, sources, task
from hypothesis import assume, given, strategies

import aspplan
from aspplan.analysis.planning_graph import first_layers
from aspplan.asp.controller import Controller
from aspplan.asp.facts import action_terms, fluent_terms
from aspplan.asp.steps_program import steps_program
from aspplan.options import Options
from aspplan.pipeline.requests import TaskText
from aspplan.pipeline.stages import Pipeline
from aspplan.result import GRAPH_NEEDS_STRIPS, GRAPH_TOO_LARGE
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import Meter

PRINTED = """
holds(F,K) :- goal(F); finalStep(K).
happens(A,K-1) : add(A,F), validAct(A,K-1) :- holds(F,K); K > 0.
holds(F,K) :- pre(A,F); happens(A,K); validFluent(F,K).
:- mutex(F,G); holds(F,K); holds(G,K).

used_preserved(F,K) :- happens(A,K); pre(A,F); not del(A,F).
deleted_unused(F,K) :- happens(A,K); del(A,F); not pre(A,F).
:- { used_preserved(F,K); deleted_unused(F,K); happens(A,K) : pre(A,F), del(A,F) } > 1;
   validFluent(F,K).
deleted(F,K) :- happens(A,K); del(A,F).
:- holds(F,K); deleted(F,K-1).

#show happens(A,K+1) : happens(A,K).
#show.
"""


def random_strips(seed):
    """Most actions use up what they need, so that the graph has mutexes that last a while."""
    random = Random(seed)
    atoms = [f"(p{number})" for number in range(random.randint(5, 7))]

    def action(number):
        pre = random.sample(atoms, random.choice((1, 1, 1, 2, 2, 0)))
        gone = [atom for atom in atoms if random.random() < (0.7 if atom in pre else 0.1)]
        effect = [*random.sample(atoms, random.randint(1, 2)), *(f"(not {atom})" for atom in gone)]
        body = f":precondition (and {' '.join(pre)}) :effect (and {' '.join(effect)})"
        return f"(:action a{number} {body})"

    random.shuffle(atoms)
    goal, init = f"(and {' '.join(atoms[: random.randint(2, 3)])})", " ".join(atoms[-2:])
    return task(" ".join(map(action, range(random.randint(6, 10)))), goal, " ".join(atoms), init)


class PlanningGraph:
    """Blum and Furst's graph, on sets. Actions, the preserving ones too, are (pre, add, delete)."""

    def __init__(self, ground):
        names = fluent_terms(ground)
        tables = [
            [{names[fluent] for fluent in row} for row in table.lists()]
            for table in (ground.pre, ground.add, ground.delete)
        ]
        self.actions = dict(zip(action_terms(ground), zip(*tables, strict=True), strict=True))
        self.actions |= {f"preserve({name})": ({name}, {name}, set()) for name in names}
        self.goals = {names[fluent] for fluent in ground.goal}
        initial = {name for name, is_true in zip(names, ground.initial, strict=True) if is_true}
        self.layers = [set(product(initial, initial))]  # the pairs that may hold together
        while len(self.layers) < 2 or self.layers[-1] != self.layers[-2]:
            self.layers.append(self._after(self.layers[-1]))

    def pairs(self, layer):
        return self.layers[min(layer, len(self.layers) - 1)]

    def fluents(self, layer):
        return {fluent for fluent, _ in self.pairs(layer)}

    def valid(self, pairs):
        return [name for name, (pre, *_) in self.actions.items() if {*product(pre, pre)} <= pairs]

    def _after(self, pairs):
        grown = set()
        for one, other in product(self.valid(pairs), repeat=2):
            (pre, add, delete), (pre2, add2, delete2) = self.actions[one], self.actions[other]
            if one == other or (
                {*product(pre, pre2)} <= pairs and not (pre & delete2 or pre2 & delete)
            ):
                grown.update(product((add | add2) - delete - delete2, repeat=2))
        return grown

    def facts(self, horizon):
        lines = [f"finalStep({horizon}).", *(f"goal({goal})." for goal in self.goals)]
        for name, parts in self.actions.items():
            for predicate, fluents in zip(("pre", "add", "del"), parts, strict=True):
                lines += (f"{predicate}({name},{fluent})." for fluent in fluents)
        for layer in range(horizon + 1):
            lines += (f"validFluent({fluent},{layer})." for fluent in self.fluents(layer))
            lines += (f"validAct({name},{layer})." for name in self.valid(self.pairs(layer)))
        mutexes = {*product(self.fluents(len(self.layers)), repeat=2)} - self.layers[-1]
        return "\n".join([*lines, *(f"mutex({one},{other})." for one, other in mutexes)])


def steps_of(model, shift=0):
    shown = (atom.arguments for atom in model.symbols(shown=True) if atom.name == "happens")
    return sorted((step.number + shift, str(action)) for action, step in shown)


def answer_sets(program):
    control, found = clingo.Control(["0", "--warn=none", "--opt-mode=ignore"]), []
    control.add(program)
    control.ground()
    control.solve(on_model=lambda model: found.append(steps_of(model)))
    return sorted(found)


@pytest.mark.outcomes(several=0.1, later=0.1, refuted=0.1)
@given(strategies.integers(0, 2**32))
def test_the_answer_sets_are_those_of_the_printed_rules(seed):
    text, options = random_strips(seed), Options.given(paper=True)
    try:
        problem = Pipeline(TaskText(tuple(sources(text))).under(options)).problem_after_h2(options)
    except Unsolvable:
        assume(False)
    graph, built = PlanningGraph(problem.task), steps_program(problem, options, named=True)
    first = next(layer for layer in count() if graph.goals <= graph.fluents(layer))
    assert built.first_horizon == first
    for name, layer in zip(action_terms(problem.task), problem.layers.operator, strict=True):
        assert layer == next(depth for depth in count() if name in graph.valid(graph.pairs(depth)))
    solver = Controller(problem, built.text, options, Monitor(), Meter(), ["0"], named=True)
    exported = aspplan.Planner.from_text(text).export(first + 2, paper=True)
    sizes = []
    for horizon in range(first, first + 3):
        expected, found = answer_sets(PRINTED + graph.facts(horizon)), []
        solver.solve(horizon, 10**9, lambda model: found.append(steps_of(model, horizon + 1)))  # noqa: B023
        solver.retire(horizon)
        assert sorted(found) == expected == answer_sets(f"{exported}:- not query({horizon}).")
        sizes.append(len(expected))
    is_later = (problem.layers.operator > first_layers(problem.task).operator).any()
    return "later" if is_later else "refuted" if not sizes[0] else "several" * (sizes[-1] > 1)


@pytest.mark.parametrize(("encoding", "expected"), [("aspplan", 1), ("aspplan-guess", 12)])
def test_the_ferry_has_only_what_its_goal_needs(encoding, expected):
    program = aspplan.Planner(*FERRY).export(paper=True, encoding=encoding, keep_irrelevant=True)
    assert len(answer_sets(program)) == expected


def test_a_remark_says_where_the_graph_is_not_blum_and_fursts(monkeypatch):
    def layers_of(planner):
        return [layer.horizon for layer in planner.layers(paper=True)]

    assert aspplan.Planner(*FERRY).solve(paper=True).warnings == ()
    beyond = task("(:action a :effect (when (q) (p))) (:action b :effect (q))", "(p)")
    assert aspplan.Planner.from_text(beyond).solve(paper=True).warnings[-1] == GRAPH_NEEDS_STRIPS
    assert layers_of(aspplan.Planner(*FERRY)) == [5]
    monkeypatch.setattr("aspplan.analysis.graphplan._MOST_WORDS_AS_PUBLISHED", 1)
    planner = aspplan.Planner(*FERRY)
    assert layers_of(planner) == [4, 5]
    assert planner._pipeline_for(Options.given(paper=True)).monitor.result.warnings == (
        GRAPH_TOO_LARGE,
    )


def test_a_further_rule_binds_the_steps_that_an_export_shows():
    program = aspplan.Planner(*FERRY).export(5, paper=True)
    assert answer_sets(program + ':- happens(action("sail","a","b"),1).') == []
    assert len(answer_sets(program + ':- happens(action("sail","a","b"),2).')) == 1
