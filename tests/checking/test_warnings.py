"""What is legal but surely a slip, and the features that files use."""

import pytest
from helpers import COURIER, WARD, counting, durative, sources, task, timed
from hypothesis import given
from random_tasks import any_tasks

import aspplan
from aspplan.checking import reach
from aspplan.checking.report import checked

GO = """(:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b) {})
    :effect (and (not (at ?a)) (at ?b) {}))"""


def roads(goal="(at c)", init="(road a b) (road b c)", condition="", effect=""):
    predicates, functions = "(at ?a) (road ?a ?b) (p)", "(:functions (length ?a ?b) (fuel))"
    return task(
        GO.format(condition, effect), goal, predicates, f"(at a) {init}", "a b c", functions
    )


def codes(text):
    return [warning.code for warning in aspplan.check(text)]


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        (roads(condition="(p)"), "never-true", "action 'go' requires 'p'"),
        (roads(effect="(at ?a)"), "adds-and-deletes", "both adds and deletes (at ?a)"),
        (roads(effect="(when (p) (not (at ?b)))"), "adds-and-deletes", "deletes (at ?b)"),
        (roads().replace("(?a ?b)", "(?a ?b ?c)"), "unused-parameter", "'?c' of action 'go'"),
        (roads(condition="(> (fuel) 0)"), "no-value", "'fuel' never has a value"),
        (roads(effect="(increase (total-cost) (length ?a ?b))"), "no-value", "'length' never"),
        (
            roads(
                init="(road a b) (road b c) (= (length a b) 1)", condition="(< (length ?a ?b) 5)"
            ),
            "no-value",
            "(length b c) has no value, so (go b c) never applies",
        ),
        (roads("(< (length a c) 1)", "(road a b) (= (length a b) 1)"), "no-value", "(length a c)"),
        (roads(init="(road a b) (road c b)"), "unreachable-goal", "the goal (at c)"),
        (roads("(forall (?x) (at ?x))", "(road a b)"), "unreachable-goal", "the goal (at c)"),
        (roads("(not (road a b))"), "unreachable-goal", "the goal (not (road a b))"),
        (timed(durative("a", 1, "(O (q))", "(E (p))"), goal="(p)"), "never-true", "'q'"),
        (timed(durative("a", 1, "", "(E (p))"), goal="(q)"), "unreachable-goal", "(q)"),
        (timed(durative("a", 1, "", "(E (p))", "?o"), goal="()"), "unused-parameter", "'?o'"),
    ],
)
def test_a_slip_gives_one_warning(text, code, message):
    (warning,) = aspplan.check(text)
    assert (warning.severity, warning.code) == ("warning", code)
    assert message in warning.message


@pytest.mark.parametrize(
    "text",
    [
        roads(condition="(not (p))"),
        roads(condition="(or (p) (at ?a))"),
        roads(effect="(when (p) (at ?a))"),
        roads("(or (p) (at c))"),
        roads("(not (at a))"),
        roads("(at b)", "(= (length a b) 1)", "(< (length ?a ?b) 5)").replace(
            "(road ?a ?b) (<", "(<"
        ),
        counting({"a": ("", "(assign (z) 1)"), "b": ("(> (z) 0)", "(p)")}, "(p)"),
        timed(durative("a", 1, "(E (p))", "(S (p)) (E (not (p))) (E (q))"), goal="(q)"),
        timed(
            durative("a", "(n ?o)", "(S (p))", "", "?o"),
            goal="(p)",
            objects="o",
            init="(at 5 (p)) (= (n o) 1)",
        ),
        timed(durative("a", 1, "", "(when (S (p)) (E (q)))"), goal="(q)", init="(p)"),
    ],
)
def test_what_only_looks_like_a_slip(text):
    assert codes(text) == []


def test_a_warning_points_at_its_place():
    text = roads("(and (at b)\n (at c))", "(road a b)", effect="(at ?a)")
    places = [
        text.split("\n")[warning.line - 1][warning.column - 1 :] for warning in aspplan.check(text)
    ]
    assert places[0].startswith("(not (at ?a))")
    assert places[1].startswith("(at c)")


def test_an_error_hides_no_warning_that_is_independent_of_it():
    text = roads("(at d)", condition="(p) (> (fuel) 0)")
    assert codes(text) == ["never-true", "no-value", "undeclared-object"]


def test_swapped_arguments_do_not_also_put_the_goal_out_of_reach():
    domain, problem = (path.read_text() for path in COURIER)
    found = aspplan.check(domain, problem.replace("(at keys market)", "(at market keys)"))
    assert [warning.code for warning in found] == ["wrong-type"] * 2


def test_a_domain_alone_may_leave_its_facts_and_values_to_a_problem():
    assert codes(roads(condition="(p) (> (fuel) 0)").partition("(define (problem")[0]) == []


def test_a_large_task_gets_a_coarser_bound(monkeypatch):
    monkeypatch.setattr(reach, "_MOST_INSTANCES", 4)
    action = "(:action a :parameters (?x ?y) :precondition (and (u ?x) (v ?y)) :effect (w ?x))"
    text = task(action, "(w {})", "(u ?x) (v ?x) (w ?x)", "(u a) (u b) (v a) (v b)", "a b c")
    assert (codes(text.format("b")), codes(text.format("c"))) == ([], ["unreachable-goal"])
    monkeypatch.setattr(reach, "_MOST_RULES", 0)
    assert codes(text.format("c")) == []
    assert codes(text.replace("(w {})", "(u c)")) == ["unreachable-goal"]


@pytest.mark.parametrize("most", [3, 20_000])
@pytest.mark.outcomes(solvable=0.3)
@given(random_task=any_tasks)
def test_no_goal_that_brute_force_reaches_is_called_unreachable(most, random_task):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reach, "_MOST_INSTANCES", most)
        found = aspplan.check(random_task.pddl())
    assert all(warning.severity == "warning" for warning in found)
    if random_task.cheapest() is not None:
        assert all(warning.code != "unreachable-goal" for warning in found)
        return "solvable"


@pytest.mark.parametrize(
    ("text", "features"),
    [
        (roads().replace("(:pred", "(:requirements :adl :fluents) (:pred"), ""),
        (roads(condition="(not (= ?a ?b))"), "equality"),
        (roads(condition="(imply (p) (p))"), "disjunctive-preconditions negative-preconditions"),
        (roads("(not (forall (?x) (not (at ?x))))"), "existential-preconditions"),
        (roads(effect="(increase (total-cost) 2)"), "action-costs"),
        (roads(effect="(when (p) (increase (fuel) 2))"), "conditional-effects numeric-fluents"),
        (roads("(preference (p))"), "preferences"),
        (
            "".join(path.read_text() for path in WARD),
            "durative-actions numeric-fluents timed-initial-literals typing",
        ),
    ],
)
def test_features_are_those_in_use(text, features):
    expected = sorted(f":{feature}" for feature in ["strips", *features.split()])
    assert checked(lambda: sources(text)).features == expected
