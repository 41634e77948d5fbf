"""Our validator against brute force and VAL."""

from itertools import product

import pytest
from helpers import solve, sources
from helpers import task as task_text
from hypothesis import assume, given, strategies
from random_tasks import adl_tasks, any_tasks

from aspplan.model.formulas import Literal
from aspplan.model.matching import AtomSet
from aspplan.pddl.reader import read_task
from aspplan.validation.judging import final_verdict
from aspplan.validation.lifted_state import LiftedState
from aspplan.validation.simulator import simulate


@pytest.mark.val
@given(any_tasks, strategies.randoms(use_true_random=False))
def test_validator_agrees_with_brute_force_and_val(task, random):
    assume(task.actions)
    state, actions = task.init, []
    for _ in range(random.randint(1, 5)):
        choices = task.graph[state] if random.random() < 0.9 else task.actions
        actions.append(random.choice(sorted(choices or task.actions)))
        state = task.graph[state].get(actions[-1], state)
    if task.cheapest() and random.random() < 0.5:
        actions = list(solve(task.pddl(), mode="fast").plan)
    files = sources(task.pddl())
    simulated = simulate(read_task(files), actions)
    assert simulated.valid == task.is_plan(actions)
    verdict = final_verdict(files, [(actions, simulated)])
    assert (verdict.judge, verdict.valid) == ("VAL", simulated.valid)


@given(adl_tasks, strategies.randoms(use_true_random=False))
def test_derived_atoms_follow_every_change(task, random):
    atoms = [
        (name, *terms)
        for name, xs, _ in task.rules
        for terms in product(task.objects, repeat=len(xs))
    ]
    state, before = LiftedState(read_task(sources(task.pddl())), []), frozenset()
    for after in random.choices(list(task.graph), k=4):
        state.change(((atom[0], atom[1:]), atom in after) for atom in sorted(before ^ after))
        asked, before = random.sample(atoms, len(atoms) // 2), after
        derived = {atom for atom in asked if state.holds(Literal(atom[0], atom[1:]), {})}
        assert derived == task.closed(after).intersection(asked)


def test_a_closure_takes_work_linear_in_its_size_and_a_static_one_is_derived_once(monkeypatch):
    count, tests = 40, []
    text = task_text(
        """(:derived (path ?a ?b) (or (edge ?a ?b) (exists (?m) (and (path ?a ?m) (edge ?m ?b)))))
        (:action visit :parameters (?x) :precondition (path n0 ?x) :effect (seen ?x))""",
        goal="(seen n1)",
        predicates="(edge ?a ?b) (path ?a ?b) (seen ?x)",
        objects=" ".join(f"n{node}" for node in range(count)),
        init=" ".join(f"(edge n{node} n{node + 1})" for node in range(count - 1)),
    )
    contains = AtomSet.__contains__
    monkeypatch.setattr(AtomSet, "__contains__", lambda *both: tests.append(1) or contains(*both))
    assert simulate(
        read_task(sources(text)), [f"(visit n{node})" for node in range(1, count)]
    ).valid
    assert len(tests) < 6 * count * (count - 1) / 2
