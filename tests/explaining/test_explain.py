"""Explanations, against brute force and on broken models."""

from dataclasses import replace
from random import Random

import pytest
from helpers import (
    COURIER,
    counting,
    durative,
    run,
    run_json,
    solve,
    sources,
    task,
    time_runs_out,
    timed,
    towers,
    write,
)
from hypothesis import assume, given, strategies
from oracle import text
from random_tasks import any_tasks, strips_tasks

import aspplan
from aspplan.pipeline.requests import ExplainRequest
from aspplan.queries.explain import diagnose
from aspplan.solving.monitor import Monitor

DOMAIN, TOWN = (path.read_text() for path in COURIER)
NO_BIKES = TOWN.replace("(at red depot) (at blue school)", "")
CHAIRS = task(
    """(:action sit :parameters (?g ?c) :precondition (and (guest ?g) (free ?c))
        :effect (and (seated ?g) (not (free ?c))))
    (:action wave :effect (waved))""",
    goal="(and (waved) (seated g1) (seated g2) (seated g3))",
    predicates="(guest ?g) (free ?c) (seated ?g) (waved)",
    init="(guest g1) (guest g2) (guest g3) (free c1) (free c2)",
    objects="g1 g2 g3 c1 c2 c3",
)


def explain(*texts):
    found = []
    diagnose(ExplainRequest(sources(*texts)), Monitor(), found.append)
    return found[-1]


def with_facts(random_task, facts):
    return replace(
        random_task, init=random_task.init | {tuple(fact[1:-1].split()) for fact in facts}
    )


@given(any_tasks)
def test_every_claim_holds_by_brute_force(random_task):
    found = explain(random_task.pddl())
    assert (found.status == "unsolvable") == (random_task.cheapest() is None)
    taken = {name[1:-1].split()[0] for moves in random_task.graph.values() for name in moves}
    assert taken.isdisjoint(dead.action for dead in found.dead_actions)
    assert all(dead.blocked_by for dead in found.dead_actions)
    assert bool(found.conflict) == (found.status == "unsolvable")
    for facts, plan in found.repairs:
        assert with_facts(random_task, facts).is_plan(list(plan))


@given(strips_tasks)
def test_no_goal_of_a_conflict_is_spare(random_task):
    assume(random_task.cheapest() is None)
    goals = {text(goal): goal for goal in random_task.goal[1:]}
    conflict = [goals[name] for name in explain(random_task.pddl()).conflict]
    assert replace(random_task, goal=("and", *conflict)).cheapest() is None
    for goal in conflict:
        rest = [member for member in conflict if member != goal]
        assert replace(random_task, goal=("and", *rest)).cheapest() is not None


@given(strips_tasks, strategies.integers(0, 99))
def test_a_deleted_fact_has_a_repair_of_one_fact(random_task, seed):
    assume(random_task.cheapest() is not None)
    facts = sorted(random_task.init)
    Random(seed).shuffle(facts)
    tasks = (replace(random_task, init=random_task.init - {fact}) for fact in facts)
    assume(broken := next((variant for variant in tasks if variant.cheapest() is None), None))
    assert min(len(repair.add) for repair in explain(broken.pddl()).repairs) == 1


def test_a_missing_bike():
    found = explain(DOMAIN, NO_BIKES)
    assert found.conflict == ("(at book school)",)
    assert dict(found.dead_actions) == {
        "ride": ("(at ?b ?from)",),
        "collect": ("(at ?b ?here)",),
        "deliver": ("(on ?p ?b)", "(at ?b ?here)"),
    }
    assert len(found.repairs) == 3
    assert {repair.add[0].split()[1] for repair in found.repairs} <= {"red", "blue"}


def test_a_repair_that_keeps_the_invariants_comes_first():
    """A second place for the bike would do too."""
    cut_off = TOWN.replace("(street market school)", "").replace("(street harbour school)", "")
    found = explain(DOMAIN, cut_off.replace("(at blue school)", "(at blue depot)"))
    assert {repair.add[0].split()[0] for repair in found.repairs} == {"(street"}


def test_a_shortage_that_ignoring_deletes_cannot_see():
    found = explain(CHAIRS)
    assert found.conflict == ("(seated g1)", "(seated g2)", "(seated g3)")
    assert [repair.add[0].split()[0] for repair in found.repairs] == ["(free"] * 3


def test_two_missing_facts_come_before_the_goal_itself():
    found = explain(task("(:action a :precondition (and (p) (q)) :effect (r))", "(r)"))
    assert [repair.add for repair in found.repairs] == [("(p)", "(q)"), ("(r)",)]


def test_a_universal_goal():
    found = explain(
        task(
            "(:action do :parameters (?x) :precondition (able ?x) :effect (done ?x))",
            "(forall (?x) (imply (due ?x) (done ?x)))",
            "(able ?x) (due ?x) (done ?x)",
            init="(due a) (due b) (able a)",
            objects="a b c",
        )
    )
    assert [repair.add for repair in found.repairs] == [("(able b)",)]


def test_no_added_fact_mends_a_negative_goal():
    found = explain(task("", "(not (p))", init="(p)"))
    assert (found.conflict, found.repairs) == (("(not (p))",), ())
    assert "no repair" in found.message


def test_what_blocks_an_action_of_a_solvable_task():
    found = explain(
        task(
            """(:action flip :precondition (p) :effect (and (q) (not (p))))
            (:action both :precondition (and (p) (r) (q)) :effect (r))
            (:action typed :parameters (?x - none) :effect (r))
            (:action dear :effect (and (r) (increase (total-cost) (price))))""",
            "(q)",
            init="(p) (r)",
            domain="(:types none) (:functions (price))",
        )
    )
    assert (found.status, found.conflict, found.repairs) == ("solved", (), ())
    assert dict(found.dead_actions) == {
        "both": ("(p)", "(q)"),
        "typed": ("an object of type none",),
        "dear": ("a value for its cost",),
    }


def test_solve_gives_the_chain_of_causes():
    actions = """(:action finish :precondition (and (s) (q)) :effect (r))
        (:action start :precondition (p) :effect (q))"""
    assert solve(task(actions, "(r)", "(p) (q) (r) (s)", init="(s)")).message == (
        "no sequence of actions reaches the goal (r); (r) comes from 'finish', which needs (q); "
        "that comes from 'start', which needs (p), which is false at the start, and no action "
        "makes it true; 'aspplan explain' looks for repairs"
    )


@pytest.mark.val
def test_the_command(tmp_path):
    files = write(tmp_path, domain=DOMAIN, problem=NO_BIKES)
    code, report = run_json("explain", *files)
    assert (code, report["status"], report["conflict"]) == (11, "unsolvable", ["(at book school)"])
    assert report["dead_actions"][0] == {"action": "ride", "blocked_by": ["(at ?b ?from)"]}
    repair = report["repairs"][0]
    repaired = NO_BIKES.replace("(:init", f"(:init {repair['add'][0]}")
    verdict = aspplan.validate(DOMAIN, repaired, repair["plan"])
    assert (verdict.valid, verdict.judge) == (True, "VAL")
    assert "  ride  needs (at ?b ?from)\n" in run("explain", *files).stdout
    assert run("explain", *COURIER).returncode == 0


def test_a_limit_keeps_what_was_found(monkeypatch):
    time_runs_out(monkeypatch, lambda run: run.product is not None)
    stuck = towers(24).replace("(:action", "(:action no :precondition (or) :effect ()) (:action", 1)
    found = aspplan.Planner.from_text(stuck).explain()
    assert (found.status, found.dead_actions) == ("timeout", (("no", ("(or)",)),))


def test_html_keeps_names_as_data():
    found = aspplan.Planner.from_text(task("", "(<b>)", "(<b>)")).explain()
    assert "&lt;b&gt;" in found._repr_html_() and "<b>" not in found._repr_html_()
    assert repr(found) == "<Explanation: status=unsolvable, conflict=1, dead_actions=0, repairs=1>"


SHIPPING = """(:action assign :parameters (?o ?s) :precondition (free ?s) :effect (assigned ?o ?s))
    (:action ship :parameters (?o ?s) :precondition (assigned ?o ?s)
     :effect (and (shipped ?o) (free ?s)))
    (:action close :precondition (forall (?o) (shipped ?o)) :effect (closed))"""


@pytest.mark.parametrize(
    "goal",
    [
        "(shipped o1)",
        "(forall (?o) (shipped ?o))",
        "(forall (?o) (imply (order ?o) (shipped ?o)))",
        "(exists (?o) (shipped ?o))",
        "(closed)",
    ],
)
def test_a_chain_looks_into_quantifiers_and_goes_round_a_circle_once(goal):
    predicates = "(free ?s) (assigned ?o ?s) (shipped ?o) (order ?o) (closed)"
    message = solve(task(SHIPPING, goal, predicates, "(order o1)", "o1 s1")).message
    assert "from 'ship', which needs (assigned o1 ?s); that comes from 'assign', which" in message
    assert "needs (free ?s), which never holds" in message and message.count("'assign'") == 1


@pytest.mark.parametrize(
    ("more", "last_need", "blocked_by"),
    [
        ("", 5, ("(>= (fuel) (need ?a ?b))",)),
        (
            "(:action burn :precondition (> (fuel) 0) :effect (decrease (fuel) 1))",
            5,
            ("(>= (fuel) (need ?a ?b))",),
        ),
        ("", 1, ("(at ?a)", "(>= (fuel) (need ?a ?b))")),
    ],
)
def test_a_comparison_that_blocks_an_action_stands_out(more, last_need, blocked_by):
    drive = """(:action drive :parameters (?a ?b)
        :precondition (and (at ?a) (road ?a ?b) (>= (fuel) (need ?a ?b)))
        :effect (and (not (at ?a)) (at ?b) (decrease (fuel) (need ?a ?b))))"""
    init = f"(at a) (road a b) (road b c) (= (fuel) 3) (= (need a b) 4) (= (need b c) {last_need})"
    functions = "(:functions (fuel) (need ?a ?b))"
    text = task(drive + more, "(at c)", "(at ?t) (road ?a ?b)", init, "a b c", functions)
    assert aspplan.Planner.from_text(text).explain().dead_actions == (("drive", blocked_by),)


@pytest.mark.parametrize("has_time", [False, True])
def test_a_strict_comparison_that_meets_equality_is_named(has_time):
    need, use = "(> (x) 4)", "(decrease (x) 4) (increase (y) 1)"
    if has_time:
        go = durative("go", 1, f"(S {need}) (S (u ?o))", "(S (decrease (x) 4)) (E (w ?o))", "?o")
        text = timed(go, goal="(and (w a) (w b))", init="(= (x) 8) (u a) (u b)", objects="a b")
    else:
        actions = {"one": (need, f"{use} (p)"), "two": (f"(p) {need}", f"{use} (q)")}
        text = counting(actions, "(q)", "(= (x) 8) (= (y) 0)")
    explanation = aspplan.Planner.from_text(text).explain(time_limit=60)
    assert "(> (x) 4) does not hold: (x) is 4" in explanation.message
