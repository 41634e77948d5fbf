"""Refutation by parity and by counting."""

import math
from itertools import product

import pytest
from ground_space import GroundSpace, mixed_tasks
from helpers import solve, sources, task
from hypothesis import given

from aspplan.options import MODES, Options
from aspplan.pipeline.stages import Pipeline
from aspplan.search.invariants.changes import FactChanges
from aspplan.search.invariants.counting import is_certificate, refute_by_counting
from aspplan.search.invariants.parity import refute_by_parity
from aspplan.search.packed.abstraction import Abstraction
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import Meter


def changes_of(problem):
    abstraction = Abstraction(problem, respect_costs=False)
    transitions = [
        abstraction.transitions[variable] for variable in range(len(abstraction.variables))
    ]
    return FactChanges(abstraction.variables, transitions)


def refutes(argument, problem):
    try:
        list(argument(changes_of(problem), Meter()))
    except Unsolvable:
        return True
    return False


@pytest.mark.parametrize("argument", [refute_by_parity, refute_by_counting])
@given(random_task=mixed_tasks)
def test_no_solvable_task_is_refuted(argument, random_task):
    space = GroundSpace(random_task.pddl())
    assert not refutes(argument, space.problem) or space.true_costs()[space.initial] == math.inf


def lamps(count):
    """Neighbours in a row are switched together, and all are to be on."""
    actions = " ".join(
        f"""(:action flip-{a}-{b} :parameters (?a ?b)
             :precondition (and (next ?a ?b) ({a} ?a) ({b} ?b))
             :effect (and (not ({a} ?a)) (not ({b} ?b)) ({x} ?a) ({y} ?b)))"""
        for (a, x), (b, y) in product([("on", "off"), ("off", "on")], repeat=2)
    )
    init = " ".join(f"(off l{lamp}) (next l{lamp} l{lamp + 1})" for lamp in range(count - 1))
    return task(
        actions,
        "(forall (?l) (on ?l))",
        "(on ?l) (off ?l) (next ?a ?b)",
        f"{init} (off l{count - 1})",
        " ".join(f"l{lamp}" for lamp in range(count)),
    )


def pigeons(count, holes):
    """Each pigeon fits into all holes but one, so that no two are interchangeable."""
    birds, places = [f"p{bird}" for bird in range(count)], [f"h{hole}" for hole in range(holes)]
    fits = (f"(fits {p} {h})" for p, h in product(birds, places) if p[1:] != h[1:])
    return task(
        """(:action enter :parameters (?p ?h) :precondition (and (out ?p) (free ?h) (fits ?p ?h))
            :effect (and (in ?p ?h) (home ?p) (not (out ?p)) (not (free ?h))))
           (:action leave :parameters (?p ?h) :precondition (and (in ?p ?h) (home ?p))
            :effect (and (out ?p) (free ?h) (not (home ?p)) (not (in ?p ?h))))""",
        f"(and {' '.join(f'(home {p})' for p in birds)})",
        "(out ?p) (home ?p) (free ?h) (in ?p ?h) (fits ?p ?h)",
        " ".join([*fits, *(f"(out {p})" for p in birds), *(f"(free {h})" for h in places)]),
        " ".join(birds + places),
    )


@pytest.mark.parametrize(
    ("text", "by_parity", "by_counting"),
    [
        (lamps(9), True, False),
        (lamps(10), False, False),
        (pigeons(8, 6), False, True),
        (pigeons(6, 6), False, False),
    ],
    ids=["odd lamps", "even lamps", "crowded", "room for all"],
)
def test_what_each_argument_sees(text, by_parity, by_counting):
    problem = Pipeline(sources(text)).problem_after_h2(Options())
    assert refutes(refute_by_parity, problem) == by_parity
    assert refutes(refute_by_counting, problem) == by_counting


def test_weights_that_an_action_lowers_prove_nothing():
    changes = changes_of(Pipeline(sources(lamps(4))).problem_after_h2(Options()))
    assert not is_certificate(changes, (~changes.variables.may_end).astype(int).tolist())


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_refutes_a_task_of_too_many_states(mode):
    result = solve(lamps(61), mode=mode)
    assert (result.status, result.stats["proof"]) == ("unsolvable", "parity")
