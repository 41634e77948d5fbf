"""Slips of the pen: which are passed over with a warning, and which are errors."""

import pytest
from helpers import solve, task

import aspplan

FLICK = task("(:action flick :effect (p))", "(p)")


def trip(values):
    ride = "(:action ride :parameters (?v) :effect (and (p) (increase (total-cost) (fare ?v))))"
    more = {"domain": "(:functions (fare ?v))", "problem": "(:metric minimize (total-cost))"}
    return task(ride, "(p)", init=values, objects="tram cab", **more)


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ("(= (fair tram) 2) (= (fare cab) 40)", "fair"),
        ("(= (ticket tram) 2) (= (ticket cab) 40)", "ticket"),  # renamed in the domain alone
    ],
)
def test_a_skipped_value_that_a_declared_function_lacks_is_an_error(values, name):
    cause = rf"function '{name}'; did you mean 'fare'\? \(fare tram\) has no value"
    with pytest.raises(aspplan.InputError, match=cause):
        solve(trip(values), mode="cost")
    assert [diagnostic.severity for diagnostic in aspplan.check(trip(values))] == ["error"]


@pytest.mark.parametrize("spare", ["(= (fair tram) 9)", "(= (fair) 9)", "(= (total-time) 0)"])
def test_a_skipped_value_that_nothing_lacks_is_a_warning(spare):
    result = solve(trip(f"(= (fare tram) 2) (= (fare cab) 40) {spare}"), mode="cost")
    assert (result.plan.cost, len(result.warnings)) == (2, 1)


@pytest.mark.parametrize(
    "prose",
    [
        "End of page",
        "(c) 2020, the lab",
        "1) it\u2019s done :-)",
        "(flick)",
        "Notes: none",
        "It uses :typing, ?c and the (domain ferry)",
    ],
)
@pytest.mark.parametrize("place", ["after", "between", "before"])
def test_prose_outside_the_definitions_is_skipped(prose, place):
    between = FLICK.replace("(define (problem", f"{prose}\n(define (problem")
    result = solve(
        {"after": f"{FLICK}\n{prose}", "before": f"{prose}\n{FLICK}"}.get(place, between)
    )
    assert list(result.plan) == ["(flick)"]
    assert ["outside (define ...)" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize("rest", [")", "(q))", "(:metric minimize (total-time))", ":effect (q)"])
def test_pddl_after_a_definition_is_an_error(rest):
    with pytest.raises(aspplan.InputError):
        solve(f"{FLICK} {rest}")


def inn(types, objects):
    book = "(:action book :parameters (?v - view) :effect (p))"
    return task(book, "(p)", objects=objects, domain=f"(:types {types})")


def test_a_type_that_objects_and_parameters_share_needs_no_declaration():
    result = solve(inn("room", "attic - room sea - view"))
    assert list(result.plan) == ["(book sea)"]
    assert "'view' is missing from :types" in result.warnings[0]


@pytest.mark.parametrize(
    ("types", "objects"), [("room", "sea - veiw"), ("view", "sea - veiw"), ("views", "sea - view")]
)
def test_a_misspelt_type_stays_an_error(types, objects):
    with pytest.raises(aspplan.InputError, match="undeclared type"):
        solve(inn(types, objects))


@pytest.mark.parametrize("operator", ["=", "+=", "set"])
def test_an_effect_with_another_languages_operator_points_to_assign(operator):
    text = task(f"(:action a :effect ({operator} (x) 1))", "(p)", domain="(:functions (x))")
    with pytest.raises(aspplan.InputError, match="with 'assign'"):
        solve(text)


def test_a_forgotten_type_that_is_used_like_another_is_an_error():
    text = """
        (define (domain d) (:types vehicle) (:predicates (ready ?v - vehicle) (full ?t - truck))
          (:action go :parameters (?v - vehicle) :effect (ready ?v)))
        (define (problem p) (:domain d) (:objects t - truck) (:goal (ready t)))"""
    with pytest.raises(aspplan.InputError, match="type 'truck'; it is used like vehicle"):
        solve(text)


def test_a_renamed_resource_is_an_error():
    burn = "(:action burn :precondition (>= (fuel) 1) :effect (and (p) (decrease (fuel) 1)))"
    with pytest.raises(aspplan.InputError, match="'gas'; did you mean 'fuel'"):
        solve(task(burn, "(p)", init="(= (gas) 5)", domain="(:functions (fuel))"))


def test_a_short_misspelt_preference_is_an_error():
    metric = "(:metric minimize (+ (is-violated p1) (is-violated p3)))"
    goal = "(and (preference p1 (p)) (preference p2 (q)))"
    with pytest.raises(aspplan.InputError, match="'p3'; did you mean 'p2'"):
        solve(task("(:action flick :effect (p))", goal, problem=metric), mode="cost")


@pytest.mark.parametrize("encoding", ["shift_jis", "gbk"])
@pytest.mark.parametrize("padding", ["", " "])
def test_comments_in_an_asian_encoding_are_passed_over(tmp_path, encoding, padding):
    comments = "; \u81ea\u52d5\u8a08\u753b\u554f\u984c\n" * 40
    (tmp_path / "t.pddl").write_bytes((comments + FLICK + padding).encode(encoding))
    assert list(aspplan.Planner(tmp_path / "t.pddl").solve().plan) == ["(flick)"]
