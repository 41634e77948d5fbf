"""The user's own rules."""

import re

import pytest
from helpers import COURIER, FERRY, INSTANCES, TOLLS, solve, sources, task, towers

import aspplan
from aspplan.asp.rules.user_rules import read_rules
from aspplan.options import MODES
from aspplan.pddl.reader import read_task


def step_of(plan, prefix):
    return next(
        position
        for position, step in enumerate(plan.steps)
        if any(action.startswith(prefix) for action in step)
    )


@pytest.mark.parametrize("mode", ["steps", "fast"])
def test_the_bundled_rules_are_obeyed(mode):
    plan = solve(*COURIER, rules=(INSTANCES / "courier/rules.lp").read_text(), mode=mode).plan
    assert step_of(plan, "(deliver book") < step_of(plan, "(deliver keys")
    assert sum(action.startswith("(ride") for action in plan) <= 5
    assert not any(action.startswith("(collect cake blue") for action in plan)
    assert mode == "fast" or plan.makespan == 6


def test_a_required_action_survives_pruning_and_shortening():
    text = task(
        "(:action useful :effect (p)) (:action idle :effect (q)) (:action spare :effect (r))", "(p)"
    )
    assert solve(text, rules=':- not occurs(action("idle"), _).').plan.steps == [
        ["(useful)", "(idle)"]
    ]


def test_rules_see_changing_and_static_atoms():
    rules = ':- holds(fluent("at", X), T), holds(fluent("road", "home", X), T), last(T), T < 2.'
    assert solve(*TOLLS, rules=rules).plan.makespan == 8


def test_own_predicates_do_not_clash_with_the_encoding():
    rules = """#const t = 1. #const n = 1.
        goal(1). deleted(X,T) :- goal(X), step(T). -query(t). :- not -query(n)."""
    assert solve(*FERRY, rules=rules).plan == solve(*FERRY).plan


@pytest.mark.parametrize("mode", MODES)
def test_banning_a_needed_action_is_unsolvable(mode):
    result = solve(*FERRY, rules=':- occurs(A, _), name(A, "board").', mode=mode)
    assert result.status == "unsolvable"
    assert "constraints" in result.message


def test_a_banned_action_is_still_an_action():
    rules = ':- occurs(action("sail", "a", "c"), _). :- action(action("sail", "a", "c")).'
    assert solve(*FERRY, rules=rules, max_steps=6).status == "step_limit"


def test_a_constant_names_an_object_in_several_files():
    files = ['#const far = "c".', '#const far = "c". :- occurs(action("sail", "b", far), _).']
    assert aspplan.Planner(*FERRY).solve(constraints=files).plan.makespan == 6
    with pytest.raises(aspplan.InputError, match="another value"):
        aspplan.Planner(*FERRY).solve(constraints=[*files, '#const far = "a".'])


def test_a_ban_at_one_step_only_delays():
    assert solve(*FERRY, rules=':- occurs(action("board", _, _), T), T < 5.').plan.makespan == 7
    assert solve(*FERRY, rules=":- last(T), T < 99.", max_steps=7).status == "step_limit"


def test_cost_under_rules():
    result = solve(*TOLLS, rules=":- last(T), T > 20.", mode="cost")
    assert (result.plan.cost, result.optimal) == (0.8, True)
    result = solve(*TOLLS, rules=":- last(T), T > 3.", mode="cost", max_steps=10)
    assert (result.plan.cost, result.optimal) == (9.5, False)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (":- ocurs(A, T).", "did you mean 'occurs/2'"),
        (':- occurs(action("bord", _, _), _).', "did you mean 'board'"),
        (':- occurs(action("board", _), _).', "takes 2 arguments"),
        (':- occurs(action("board", van, _), _).', "in quotes"),
        (":- occurs(board(_, _), _).", "expected a variable or action"),
        (':- occurs(A, _), A = action("BOARD", _, _).', "did you mean 'board'"),
        ('bad(action("bord", "van", "a")).', "did you mean 'board'"),
        (':- occurs(A, _), name(A, N), N = "bord".', "did you mean 'board'"),
        ("occurs(a, 1).", "cannot derive"),
        (":- not step(T).", "unsafe"),
        (":- step(T) step(U).", "syntax error"),
        (":- step(@f(1)).", "'@' cannot be used"),
        (":- é.", "cannot be used"),
        (":- last(4294967301).", "integers end"),
        (":- #sum { 1000000000,A,T : occurs(A,T) } > 2000000000.", "common factor"),
        ("#script (python)\n#end.", "cannot be used"),
        (":~ stp(T). [1,T]", "did you mean 'step/1'"),
        ("#heuristic step(1). [1,true]", "not supported"),
    ],
)
def test_faulty_rules(rules, cause):
    with pytest.raises(aspplan.Error, match=re.escape(cause)) as caught:
        solve(*FERRY, rules=f"% é\n{rules}")
    assert (caught.value.file, caught.value.line) == ("rules.lp", 2)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("rules", ["% none", ":- occurs(A, T), occurs(A, T + 1).", ":- last(1)."])
def test_a_plan_found_without_the_rules_may_obey_them(mode, rules):
    result = solve(towers(6), rules=rules, mode=mode)
    assert result.stats["engine"] == "states"
    assert mode == "fast" or (len(result.plan), result.optimal) == (63, True)


@pytest.mark.parametrize(
    ("rules", "is_layered"),
    [
        (':- occurs(action("sail", _, _), T), not holds(fluent("loading"), T - 1).', True),
        (':- occurs(action("sail", _, _), T), not holds(fluent("loading"), T + 1).', False),
        (":- step(T), #count { U : occurs(_, U), U < T } = 3.", True),
        (":- step(T), #count { U : occurs(_, U), U > T } = 3.", False),
        (":- 5 < #count { A, T : occurs(A, T) }.", True),
        (":- 5 > #count { A, T : occurs(A, T) }.", False),
        (":- #sum { -1, T : step(T); 9 } > 5.", False),
        ("a(T) :- occurs(_, T). b(T) :- a(U), step(T), U < T. :- b(T), a(T).", True),
        ("a(T) :- occurs(_, T + 1). :- a(3).", False),
        ("{ a(T) } :- step(T). :- a(3).", False),
        (":- last(3).", False),
    ],
)
def test_only_rules_that_never_look_ahead_are_grounded_by_layer(rules, is_layered):
    read = read_rules(sources(rules), read_task(sources(*FERRY)))
    assert (read.layered is not None) == is_layered


SPARE_HANDS = task(
    "(:action use :parameters (?x) :precondition (p) :effect (and (q) (used ?x)))",
    goal="(q)",
    predicates="(p) (q) (used ?x) (left ?x)",
    init="(p) (left a)",
    objects="a b c",
)


@pytest.mark.parametrize(
    ("rules", "action"),
    [
        (':- not occurs(action("use", "c"), 1).', "(use c)"),
        (':- occurs(action("use", X), _), action(action("use", Y)), X < Y.', "(use c)"),
        (':- occurs(action("use", X), _), not holds(fluent("left", X), 0).', "(use a)"),
    ],
)
def test_symmetry_spares_the_objects_that_the_rules_tell_apart(rules, action):
    assert list(solve(SPARE_HANDS, rules=rules, max_steps=2).plan) == [action]


@pytest.mark.parametrize("mode", MODES)
def test_a_preference_chooses_among_equal_plans(mode):
    for name in "abc":
        rules = f':~ occurs(action("use", X), T), X != "{name}". [2@1, X, T] :~ last(_). [3]'
        result = solve(SPARE_HANDS, rules=rules, mode=mode)
        assert list(result.plan) == [f"(use {name})"]
        assert result.stats["preferences"] == {"penalty": {"0": 3}, "proven": True}


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (':- occurs(action("sail", X, X), _).', "no action that can apply fits it"),
        (':- occurs(A, _), name(A, "sail"), argument(A, 1, "van").', "no action that can apply"),
        (':- holds(fluent("loading"), T), occurs(_, 0).', "steps count from 1"),
    ],
)
def test_a_rule_that_can_never_match_gets_a_warning(rules, cause):
    (warning,) = solve(*FERRY, rules=f':- occurs(action("sail", "a", _), 9).\n{rules}').warnings
    assert warning.startswith("rules.lp:2:") and cause in warning


@pytest.mark.parametrize("mode", MODES)
def test_classical_negation_binds(mode):
    rules = '-fine(T) :- occurs(action("use", X), T), X != "b". :- -fine(_).'
    assert list(solve(SPARE_HANDS, rules=rules, mode=mode).plan) == ["(use b)"]


def test_a_recursion_that_the_last_step_ends_is_grounded_for_one_length():
    rules = "end(T) :- last(T). on(0). on(T+1) :- on(T), not end(T). :- not on(5)."
    assert read_rules(sources(rules), read_task(sources(SPARE_HANDS))).needs_length
    assert solve(SPARE_HANDS, rules=rules, mode="fast").plan.makespan == 5


@pytest.mark.parametrize(
    "rules", [":~ occurs(A, T). [1500000000, A]", ":~ X = 1..2. [1500000000, X]"]
)
def test_penalties_beyond_clingos_integers_prove_nothing(rules):
    result = solve(SPARE_HANDS, rules=rules)
    assert (result.status, result.optimal) == ("solved", True)
    assert "weights are too large" in result.message
    assert not result.stats.get("preferences", {}).get("proven")
