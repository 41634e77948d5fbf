"""The search without grounding, against brute force."""

import pytest
from helpers import solve, sources, task
from hypothesis import assume, given
from random_tasks import any_tasks

from aspplan.pddl.reader import read_task
from aspplan.pipeline import ungrounded
from aspplan.search.lifted.space import LiftedSpace, has_plain_conditions
from aspplan.support.work import Meter


def relay(links):
    """One action passes a token along a chain of eight, and so may have 60 ** 8 instances."""
    chain = " ".join(f"(next ?x{number} ?x{number + 1})" for number in range(7))
    return task(
        f"""(:action pass :parameters ({" ".join(f"?x{number}" for number in range(8))})
            :precondition (and (has ?x0) {chain}) :effect (and (not (has ?x0)) (has ?x7)))
        (:action link :parameters (?a ?b) :precondition (and (has ?a) (p))
            :effect (and (next ?a ?b) (not (p))))""",
        f"(has o{links})",
        "(has ?a) (next ?a ?b) (p)",
        "(has o0) " + " ".join(f"(next o{number} o{number + 1})" for number in range(39)),
        " ".join(f"o{number}" for number in range(60)),
    )


@pytest.mark.outcomes(compared=0.9)
@given(any_tasks.filter(lambda drawn: has_plain_conditions(read_task(sources(drawn.pddl())))))
def test_the_lifted_space_has_the_true_successors(random_task):
    lifted = read_task(sources(random_task.pddl()))
    space, distinct = LiftedSpace(lifted, Meter()), list(range(len(lifted.objects.names) + 1))
    pairs = [(space.start, random_task.init)]
    for state, atoms in pairs:
        found = {
            space.name_of(child.schema, child.arguments): child.state
            for child in space.successors(state, distinct)
        }
        expected = random_task.successors(atoms)
        assert {expected[name] for name in found} == set(expected.values())
        assert len(set(found.values())) == len(set(expected.values()))
        pairs += {(found[name], expected[name]) for name in found} - set(pairs)
    return "compared"


@pytest.mark.outcomes(found=0.8)
@given(any_tasks.filter(lambda drawn: has_plain_conditions(read_task(sources(drawn.pddl())))))
def test_lifted_plans_are_valid_and_the_usual_engines_go_on(random_task):
    assume(cheapest := random_task.cheapest())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ungrounded, "_excess_digits", lambda lifted: 1)
        first, best = (solve(random_task.pddl(), mode=mode) for mode in ("fast", "cost"))
    assert random_task.is_plan(first.plan) and best.optimal
    assert best.plan.cost == pytest.approx(float(cheapest))
    return "found" if list(first.stats["searches"]) == ["lifted search"] else "missed"


def test_a_task_with_a_huge_action_is_solved_without_grounding():
    result = solve(relay(21), mode="fast")
    assert len(result.plan) == 3 and "grounding" not in result.stats["seconds"]


def test_where_it_finds_nothing_grounding_gives_the_proof():
    result = solve(relay(20), mode="fast")
    assert result.status == "unsolvable" and result.stats["searches"]["lifted search"]["expanded"]


def test_objects_that_are_alike_give_one_successor():
    text = task(
        "(:action pair :parameters (?a ?b) :precondition (not (= ?a ?b)) :effect (on ?a ?b))",
        "(p)",
        "(p) (on ?a ?b)",
        objects="a b c d e f",
    )
    space = LiftedSpace(read_task(sources(text)), Meter())
    assert len(list(space.successors(space.start, space.colours(space.start)))) == 1
